"""For each picker, the survey of its first micrographs, which is kept across restarts."""

import json
import logging
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from streamrecon.formats.errors import FormatError
from streamrecon.ingest.cut.images import Header
from streamrecon.ingest.cut.layouts import Layout, believed
from streamrecon.ingest.cut.matching import Match
from streamrecon.ingest.cut.pickers import Picker
from streamrecon.ingest.cut.rows import Cut, cut_of
from streamrecon.ingest.cut.survey import Survey, Verdict
from streamrecon.ingest.options import IngestOptions

log = logging.getLogger(__name__)

FILE_NAME = "surveys.json"
FORMAT_VERSION = 1


@dataclass(eq=False)
class Plan:
    """For one picker's picks on micrographs of one size and sampling."""

    picker: Picker
    survey: Survey
    members: dict[str, Match] = field(default_factory=dict)
    """By micrograph."""
    due: dict[str, tuple[int, ...]] = field(default_factory=dict)
    """The members that have not been surveyed, and when each was whole."""
    sample: dict[str, str] = field(default_factory=dict)
    """Those that have, and a digest of what they then held."""
    verdict: Verdict | None = None


class Plans:
    """`changed` collects the micrographs that are to be cut anew."""

    def __init__(self, state_dir: Path, options: IngestOptions, pulse: Callable[[], None]) -> None:
        self._path, self._options, self._pulse = state_dir / FILE_NAME, options, pulse
        self._stored = self._load()
        self._plans: dict[str, Plan] = {}
        self._homes: dict[str, Plan] = {}
        self.changed: dict[str, None] = {}

    @property
    def busy(self) -> bool:
        return any(plan.due for plan in self._plans.values())

    def in_use(self) -> list[Plan]:
        return [plan for _, plan in sorted(self._plans.items()) if plan.members]

    def match(self, micrograph: str) -> Match | None:
        return plan.members[micrograph] if (plan := self._homes.get(micrograph)) else None

    def cut(self, micrograph: str) -> Cut | None:
        """None while its picker's layout is unsettled, and once its picks have gone."""
        plan = self._homes.get(micrograph)
        if not plan or not (layout := self.layout(plan)):
            return None
        match = plan.members[micrograph]
        assert isinstance(match.header, Header), "only a whole micrograph is added"
        return cut_of(match, match.header, layout, plan.verdict, self._options)

    def count(self, micrograph: str) -> int:
        """Of its picks."""
        return len(believed(self._homes[micrograph].members[micrograph].picks, self._options).picks)

    def layout(self, plan: Plan) -> Layout | None:
        """With a box given, the expected layout serves until the picks show better."""
        if plan.verdict:
            return plan.verdict.layout
        return plan.survey.assumed if self._options.extract_box_angstrom else None

    def add(self, match: Match, header: Header) -> None:
        name, plan = match.micrograph, self._plan(match.picker, header)
        if self._homes.get(name) is not plan:
            self.remove(name)
        self._homes[name] = plan
        plan.members[name], self.changed[name] = match, None
        if plan.sample.get(name, digest := _digest(match, header)) != digest:
            self._begin_again(plan)  # It has been replaced, or picked anew.
        elif not plan.verdict and name not in plan.sample:
            plan.due[name] = _when(match)

    def remove(self, micrograph: str) -> None:
        if plan := self._homes.pop(micrograph, None):
            del plan.members[micrograph]
            self.changed[micrograph] = None
            plan.due.pop(micrograph, None)
            if micrograph in plan.sample and not plan.verdict:
                self._begin_again(plan)

    def step(self) -> None:
        """Survey one micrograph."""
        key, plan = next((key, plan) for key, plan in self._plans.items() if plan.due)
        name = min(plan.due, key=lambda name: (plan.due[name], name))
        match, before = plan.members[name], self.layout(plan)
        del plan.due[name]
        assert isinstance(match.header, Header), "only a whole micrograph is added"
        try:
            plan.survey.add(match.path, believed(match.picks, self._options))
            plan.sample[name] = _digest(match, match.header)
            plan.verdict = plan.survey.verdict(self._pulse)
        except (FormatError, OSError) as error:
            log.info("left out of the survey of %s: %s", plan.picker, error)
        if plan.verdict:
            plan.due.clear()
            if key in self._stored:
                plan.verdict = plan.verdict.keeping_size_of(_restored(self._stored[key])[0])
            self._stored[key] = {"verdict": asdict(plan.verdict), "sample": plan.sample}
            self._save()
        if plan.verdict or self.layout(plan) != before:
            self.changed.update(dict.fromkeys(plan.members))

    def _plan(self, picker: Picker, header: Header) -> Plan:
        options = self._options
        given = options.pick_y, options.pick_anchor, options.pick_scale, options.min_pick_score
        sampling = header.width, header.height, f"{header.pixel_angstrom:.3g}"
        key = json.dumps([*asdict(picker).values(), *sampling, *given])
        if key not in self._plans:
            self._plans[key] = plan = Plan(picker, Survey(picker.form, options))
            if key in self._stored:
                plan.verdict, plan.sample = _restored(self._stored[key])
        return self._plans[key]

    def _begin_again(self, plan: Plan) -> None:
        plan.survey, plan.verdict = Survey(plan.picker.form, self._options), None
        plan.sample, plan.due = {}, {name: _when(match) for name, match in plan.members.items()}

    def _load(self) -> dict[str, Any]:
        try:
            document = json.loads(self._path.read_bytes())
            if document["version"] == FORMAT_VERSION:
                return {key: one for key, one in document["surveys"].items() if _restored(one)}
        except FileNotFoundError:
            pass
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            log.warning("%s cannot be read (%s); the picks are surveyed again", self._path, error)
        return {}

    def _save(self) -> None:
        temporary = self._path.with_suffix(".tmp")
        try:
            temporary.write_text(json.dumps({"version": FORMAT_VERSION, "surveys": self._stored}))
            temporary.replace(self._path)
        except OSError as error:
            log.warning("%s cannot be written (%s); a restart will survey again", self._path, error)


def _restored(stored: Any) -> tuple[Verdict, dict[str, str]]:
    values = stored["verdict"]
    return Verdict(**values | {"layout": Layout(**values["layout"])}), dict(stored["sample"])


def _digest(match: Match, header: Header) -> str:
    return (match.picks.places_digest + header.fingerprint).hex()


def _when(match: Match) -> tuple[int, ...]:
    """A file of many micrographs' picks has one time for all, and then theirs decide."""
    made = match.header.written_ns if isinstance(match.header, Header) else 0
    return max(made, match.written_ns), made
