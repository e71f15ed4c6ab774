"""For each picker, the survey of its first micrographs, which is kept across restarts."""

import json
import logging
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from streamrecon.formats.errors import FormatError
from streamrecon.ingest.cut.images import ImageInfo
from streamrecon.ingest.cut.layouts import Layout, believed
from streamrecon.ingest.cut.matching import Match
from streamrecon.ingest.cut.pickers import Picker
from streamrecon.ingest.cut.rows import Cut, cut_of, pixel_of
from streamrecon.ingest.cut.survey import Calibration, Survey
from streamrecon.ingest.options import IngestOptions

log = logging.getLogger(__name__)

FILE_NAME = "surveys.json"
FORMAT_VERSION = 1


@dataclass(eq=False)
class Plan:
    """How one picker's picks are cut, on micrographs of one size and pixel size."""

    picker: Picker
    survey: Survey
    members: dict[str, Match] = field(default_factory=dict)
    """By micrograph."""
    due: dict[str, tuple[int, ...]] = field(default_factory=dict)
    """The members that have not been surveyed, and when each was whole."""
    sample: dict[str, str] = field(default_factory=dict)
    """Those that have, and a digest of what they then held."""
    calibration: Calibration | None = None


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
        assert isinstance(match.info, ImageInfo), "only a whole micrograph is added"
        return cut_of(match, match.info, layout, plan.calibration, self._options)

    def count(self, micrograph: str) -> int:
        """How many of the micrograph's picks score high enough."""
        return len(believed(self._homes[micrograph].members[micrograph].picks, self._options).picks)

    def layout(self, plan: Plan) -> Layout | None:
        """With a box given, the expected layout serves until the picks show better."""
        if plan.calibration:
            return plan.calibration.layout
        return plan.survey.assumed if self._options.extract_box_angstrom else None

    def add(self, match: Match, info: ImageInfo) -> None:
        name, plan = match.micrograph, self._plan(match.picker, info)
        if self._homes.get(name) is not plan:
            self.remove(name)
        self._homes[name] = plan
        plan.members[name], self.changed[name] = match, None
        if match.is_own and match.fit:
            # Their layout is known, and micrographs without particles have none.
            diameter = match.own_diameter_angstrom / pixel_of(match.fit, info, self._options)
            plan.calibration = Calibration(Layout(), diameter, picker_box=0, band=0, contrast=0)
        elif plan.sample.get(name, digest := _digest(match, info)) != digest:
            self._begin_again(plan)  # It has been replaced, or picked anew.
        elif not plan.calibration and name not in plan.sample:
            plan.due[name] = _when(match)

    def remove(self, micrograph: str) -> None:
        if plan := self._homes.pop(micrograph, None):
            del plan.members[micrograph]
            self.changed[micrograph] = None
            plan.due.pop(micrograph, None)
            if micrograph in plan.sample and not plan.calibration:
                self._begin_again(plan)

    def step(self) -> None:
        """Survey one micrograph."""
        key, plan = next((key, plan) for key, plan in self._plans.items() if plan.due)
        name = min(plan.due, key=lambda name: (plan.due[name], name))
        match, before = plan.members[name], self.layout(plan)
        del plan.due[name]
        assert isinstance(match.info, ImageInfo), "only a whole micrograph is added"
        try:
            plan.survey.add(match.path, believed(match.picks, self._options))
            plan.sample[name] = _digest(match, match.info)
            plan.calibration = plan.survey.calibration(self._pulse)
        except (FormatError, OSError) as error:
            log.info("left out of the survey of %s: %s", plan.picker, error)
        if plan.calibration:
            plan.due.clear()
            if key in self._stored:
                plan.calibration = plan.calibration.keeping_size_of(_restored(self._stored[key])[0])
            self._stored[key] = {"verdict": asdict(plan.calibration), "sample": plan.sample}
            self._save()
        if plan.calibration or self.layout(plan) != before:
            self.changed.update(dict.fromkeys(plan.members))

    def _plan(self, picker: Picker, info: ImageInfo) -> Plan:
        options = self._options
        given = options.pick_y, options.pick_anchor, options.pick_scale, options.min_pick_score
        sampling = info.width, info.height, f"{info.pixel_angstrom:.3g}"
        key = json.dumps([*asdict(picker).values(), *sampling, *given])
        if key not in self._plans:
            self._plans[key] = plan = Plan(picker, Survey(picker.form, options))
            if key in self._stored:
                plan.calibration, plan.sample = _restored(self._stored[key])
        return self._plans[key]

    def _begin_again(self, plan: Plan) -> None:
        plan.survey, plan.calibration = Survey(plan.picker.form, self._options), None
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


def _restored(stored: Any) -> tuple[Calibration, dict[str, str]]:
    values = stored["verdict"]
    return Calibration(**values | {"layout": Layout(**values["layout"])}), dict(stored["sample"])


def _digest(match: Match, info: ImageInfo) -> str:
    return (match.picks.places_digest + info.fingerprint).hex()


def _when(match: Match) -> tuple[int, ...]:
    """When both picks and micrograph were there. The micrograph's own time breaks a tie."""
    made = match.info.written_ns if isinstance(match.info, ImageInfo) else 0
    return max(made, match.written_ns), made
