"""What is cut, what is not, and what is missing, in words for the operator."""

import time
from collections import Counter
from collections.abc import Hashable

from streamrecon.formats.files import written_ns
from streamrecon.ingest.choose.account import at_most, micrographs
from streamrecon.ingest.choose.catalogue import MAX_NAMED
from streamrecon.ingest.cut.cuts import Cuts
from streamrecon.ingest.cut.decisions import DISJOINT, UNTRACED, Decision
from streamrecon.ingest.cut.images import ImageInfo, ImageOrError
from streamrecon.ingest.cut.inventory import Inventory
from streamrecon.ingest.cut.matching import DESELECTED
from streamrecon.ingest.cut.plans import Plan
from streamrecon.ingest.cut.rows import Tally
from streamrecon.ingest.problems import Problems

# Real picks show their particles within a hundred or so. With this many, waiting will not help.
ENOUGH_PICKS = 500
# A micrograph that the picker has passed over may be one in which it found nothing.
PASSED_OVER_SECONDS = 50.0
_OPTIONS = "--pick-y, --pick-anchor and --pick-scale"


class Account:
    """`tallies` has, for each micrograph that was cut, what became of its picks."""

    def __init__(self, cuts: Cuts, inventory: Inventory, problems: Problems) -> None:
        self._cuts, self._inventory, self._problems = cuts, inventory, problems
        self._owners: set[Hashable] = set()
        self._passed_over: list[str] = []
        self.tallies: dict[str, Tally] = {}
        self.empty: set[str] = set()
        """The micrographs whose picks land on nothing, unlike their picker's others."""

    def update_problems(self, has_extractions: bool) -> None:
        """Report the waits and refusals that concern a whole picker, and not one file."""
        found: dict[Hashable, tuple[str, str, int | None]] = {}
        for plan in self._cuts.plans.in_use():
            if not plan.calibration and not plan.due and plan.survey.picks:
                found["survey", id(plan)] = plan.picker.name, *self._unsettled(plan)
        awaited, self._passed_over = ([], []) if has_extractions else self._unpicked()
        for file in awaited[-MAX_NAMED:]:
            more = f", and those of {len(awaited) - 1:,} more" if awaited[MAX_NAMED:] else ""
            found["unpicked", file] = file, f"waiting for its picks{more}", None
        for owner in self._owners - found.keys():
            self._problems.note(owner, "")
        for owner, (path, reason, count) in found.items():
            wait, refusal = (reason, None) if count is None else (None, reason)
            self._problems.note(owner, path, wait, refusal, count or 0)
        self._owners = set(found)

    def _unsettled(self, plan: Plan) -> tuple[str, int | None]:
        """Why a survey has no result, and how many picks are lost; None if more may settle it."""
        count, leaders = plan.survey.picks, plan.survey.leaders()
        if self._cuts.plans.layout(plan):
            reason = f"its {count:,} picks show no particles, and are cut only for --extract-box"
            return f"{reason}; check {_OPTIONS}", None if count < ENOUGH_PICKS else 0
        if plan.survey.is_bare_ice and not leaders:
            return (
                f"waiting for particles: its {count:,} picks so far seem to be on empty ice",
                None,
            )
        if leaders:
            ways = " or ".join(f"`{one.options(plan.picker.form)}`" for one in leaders[:3])
            reason = f"its {count:,} picks land on something when read in several ways; pass {ways}"
        else:
            reason = (
                f"its {count:,} picks land on nothing that stands out from the noise, however they "
                f"are read; check that they are of these micrographs, or pass {_OPTIONS}, with "
                "--extract-box to cut them regardless"
            )
        return (
            (f"waiting for more picks: {reason}", None) if count < ENOUGH_PICKS else (reason, count)
        )

    def _unpicked(self) -> tuple[list[str], list[str]]:
        """The files of the micrographs that the picker is yet to come to, and of the rest."""
        if not self._cuts.unpicked or self._cuts.own.is_the_only_picker:
            return [], []
        present, recent = self._inventory.present, time.monotonic() - PASSED_OVER_SECONDS
        picked = {name: m for plan in self._cuts.plans.in_use() for name, m in plan.members.items()}
        sizes = {_size(match.info) for match in picked.values()}
        newest = max((written_ns(present.get(name, "")) for name in picked), default=-1)
        awaited, rest = list[str](), list[str]()
        for file, info, since in self._cuts.unpicked.values():
            if sizes and info and _size(info) not in sizes:
                continue  # A spectrum, a template or a mask.
            is_awaited = since > recent or written_ns(present.get(file, "")) > newest
            (awaited if is_awaited else rest).append(file)
        return awaited, rest

    def describe(self) -> list[str]:
        lines = [self._cut(plan) for plan in self._cuts.plans.in_use()]
        for decision, count in self._decisions():
            own, number = f"picks of {decision.picker}", micrographs(count)
            if decision.winner and decision.why:
                lines.append(f"{own}: give way to {decision.winner} on {number}, as {decision.why}")
            elif decision.why:
                lines.append(f"{own}: left out on {number}: {decision.why}")
            elif decision.winner:
                lines.append(
                    f"{own}: replace {decision.winner} on {number}, as they are later picks"
                )
        if count := len(self._cuts.deferred):
            lines.append(
                f"picks on {micrographs(count)}: left for the extraction that follows them"
            )
        if count := self._cuts.deselected:
            lines.append(f"extracted particles: left out on {micrographs(count)}: {DESELECTED}")
        if self.empty:
            lines.append(
                f"no particles at the picks of {micrographs(len(self.empty))}, as on empty ice "
                f"(--extract-box cuts them regardless): {', '.join(at_most(sorted(self.empty), 3))}"
            )
        if self._passed_over:
            lines.append(f"no picks on: {', '.join(at_most(self._passed_over))}")
        lines += self._cuts.own.describe()
        return at_most(list(dict.fromkeys(lines)))

    def _cut(self, plan: Plan) -> str:
        tallies = [self.tallies[name] for name in plan.members if name in self.tallies]
        line = f"picks of {plan.picker}: cut from {micrographs(len(tallies))}"
        if not tallies:
            return line
        first, left = tallies[0], sum((tally.left_out for tally in tallies), Counter[str]())
        line += f" as {first.layout}, in {first.box} px ({first.box * first.pixel_angstrom:.0f} Å)"
        return line + "".join(f"; {count:,} {why}" for why, count in sorted(left.items()))

    def doubts(self) -> list[str]:
        doubts = (
            _doubt(decision, micrographs(count))
            for decision, count in self._decisions()
            if decision.doubt
        )
        return list(dict.fromkeys(doubts))

    def _decisions(self) -> list[tuple[Decision, int]]:
        return sorted((+self._cuts.decisions).items(), key=lambda item: str(item[0]))


def _size(info: ImageOrError) -> tuple[int, int] | None:
    return (info.width, info.height) if isinstance(info, ImageInfo) else None


def _doubt(decision: Decision, number: str) -> str:
    own, other = decision.picker.name, decision.winner
    if decision.doubt == DISJOINT:
        return (
            f"{own} has two lists of picks for {number}, and {DISJOINT}. {decision.picker} is left "
            "out: if that is the wrong one, name the other's files in --exclude."
        )
    both = f"{other} and {own} both have picks on {number}, and {decision.doubt}"
    if decision.why == UNTRACED:
        both = f"{own} has picks on {number}, and {other} {decision.doubt}"
    return (
        f"{both}. So that no pick counts twice, only {other} is used there: pass --exclude {own} "
        f"to confirm that, or --include {own} to use the picks in its place."
    )
