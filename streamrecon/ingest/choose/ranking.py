"""Which of several sets of picks on one micrograph is used, be they extracted or not.

It follows from the files alone, not from their order of discovery, so a run that watched a project
grow agrees with one started afterwards.
"""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from streamrecon.ingest.choose.overlap import NEARLY_ALL, Overlap

# Samplings that differ by less are one, rounded differently.
SAME_GRID = 0.02
# A better picker seldom finds so small a share of what the last one did; a few clicks do.
FEW_PICKS = 0.25
EXTRACTED = "an extraction lists it"
TWO_GRIDS = "they may be of two grids whose movies have the same names"

Item = TypeVar("Item")
Item_co = TypeVar("Item_co", covariant=True)


@dataclass(frozen=True)
class Sampling:
    """How a set of picks was extracted."""

    box: int
    pixel_angstrom: float
    are_original: bool = True
    """The table is that of the program that cut them, and no copy of it."""

    @property
    def width_angstrom(self) -> float:
        return self.box * self.pixel_angstrom


@dataclass(frozen=True, eq=False)
class Contender(Generic[Item_co]):
    """What the ranking needs to know of one set of picks."""

    item: Item_co
    count: int
    job: tuple[Hashable, int]
    """A project, and the job's number in it; 0 outside a job."""
    written: tuple[object, ...]
    """When it was written, followed by values that break a tie."""
    program: Hashable = None
    """Equal for two sets of which the later was surely meant to replace the earlier."""
    sampling: Sampling | None = None
    readable: bool = True
    held: bool = False
    """Some of its particles are in the map."""
    finished: bool = True
    by_hand: bool = False
    is_trial: bool = False
    has_own_ctf: bool = False


@dataclass(frozen=True)
class Verdict(Generic[Item]):
    winner: Item
    why: str
    """Words that complete "the other gives way, as ..."."""
    doubt: str = ""
    """Why the choice is a guess, if it is one."""


def is_trial(size: int, other_size: int, shared: int) -> bool:
    """Whether a source has at most half of another's micrographs, and hardly any of its own."""
    return 2 * size <= other_size and shared >= NEARLY_ALL * size


def in_order(
    one: Contender[Item], other: Contender[Item]
) -> tuple[Contender[Item], Contender[Item]]:
    """The earlier first. Job numbers outlast a copy that loses the files' times."""
    (project, number), (other_project, other_number) = one.job, other.job
    if project == other_project and 0 != number != other_number != 0:
        return (one, other) if number < other_number else (other, one)
    return (other, one) if one.written > other.written else (one, other)


def rank(
    old: Contender[Item],
    new: Contender[Item],
    places: Overlap | None,
    same_picks: bool,
    setting: Verdict[Item] | None = None,
) -> Verdict[Item]:
    """`setting` is the choice of a program that wrote both, where it has made one."""
    return next(_rules(old, new, places, same_picks, setting))


def knockout(
    items: Iterable[Item],
    verdicts: Callable[[Item, Collection[Item]], Iterable[tuple[Item, Verdict[Item]]]],
) -> dict[Item, Verdict[Item]]:
    """The losers. `verdicts` ranks an item against each winner so far that is on its micrograph."""
    winners: dict[Item, None] = {}
    losers: dict[Item, Verdict[Item]] = {}
    for item in items:
        comparisons = dict(verdicts(item, winners))
        if lost := [verdict for verdict in comparisons.values() if verdict.winner is not item]:
            losers[item] = lost[0]
            continue
        losers |= comparisons
        for other in comparisons:
            del winners[other]
        winners[item] = None
    return losers


def _rules(
    old: Contender[Item],
    new: Contender[Item],
    places: Overlap | None,
    same_picks: bool,
    setting: Verdict[Item] | None,
) -> Iterator[Verdict[Item]]:
    """The verdict of each rule that applies, in order of precedence. The first one decides."""

    def having(why: str, quality: Callable[[Contender[Item]], object]) -> Iterator[Verdict[Item]]:
        if bool(quality(old)) != bool(quality(new)):
            yield Verdict(old.item if quality(old) else new.item, why)

    yield from having("its own files are missing or incomplete", lambda one: one.readable)
    if not old.readable:  # As when the share drops out.
        yield from having("the files of both are missing", lambda one: one.held)
    yield from having("its own first run has not ended", lambda one: one.finished)
    if setting:
        yield setting
    yield from having("its own were picked by hand or for training", lambda one: not one.by_hand)
    same_width = False
    if same_picks and old.sampling and new.sampling:
        widths = old.sampling.width_angstrom, new.sampling.width_angstrom
        same_width = math.isclose(*widths, rel_tol=SAME_GRID)
        if same_width and old.sampling.box == new.sampling.box:
            first = new if new.sampling.are_original > old.sampling.are_original else old
            yield Verdict(first.item, "they are the same picks in the same box")
    yield from having("it is a trial on a few of them", lambda one: not one.is_trial)
    if same_picks and old.sampling and new.sampling:
        if same_width or (old.job[1] and old.job == new.job):
            finer = old if old.sampling.box > new.sampling.box else new
            yield Verdict(finer.item, "that has the same picks in more pixels")
        yield Verdict(new.item, "that has the same picks in a later box")
    if same_picks:
        yield from having(EXTRACTED, lambda one: one.sampling)
        yield from having("that has a defocus for each pick", lambda one: one.has_own_ctf)
    nested = bool(places and places.nested)
    # Some of a picker's picks are the user's selection of them. Some of an extraction's are a test.
    if old.sampling and new.count < old.count and not places:
        doubt = "no coordinates tell whether their picks are the same"
        yield Verdict(old.item, "that has more picks", doubt)
    if old.sampling and new.count < old.count and nested:
        yield Verdict(old.item, "that has the same picks and more", _doubt_on_subset(old, new))
    if new.count <= FEW_PICKS * old.count and not nested:
        doubt = "the smaller set is the later, with picks of its own" if new.sampling else ""
        yield Verdict(old.item, "that has many more picks", doubt)
    is_clear = _are_of_one_program(old, new) or not places or nested
    doubt = "" if is_clear else "each has picks that the other lacks"
    yield Verdict(new.item, "that has later picks", doubt)


def _doubt_on_subset(old: Contender[Item], new: Contender[Item]) -> str:
    if not (old.sampling and new.sampling):
        return ""
    if new.sampling.pixel_angstrom < (1 - SAME_GRID) * old.sampling.pixel_angstrom:
        return "the smaller set has finer pixels"
    if _are_of_one_program(old, new) and 2 * new.count > old.count:
        return "the smaller set is the later, and may be a selection"
    return ""


def _are_of_one_program(one: Contender[Item], other: Contender[Item]) -> bool:
    return one.program is not None and one.program == other.program
