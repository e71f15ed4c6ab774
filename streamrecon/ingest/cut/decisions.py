"""Deciding whose picks are cut on a micrograph, by the ranking that extractions go through too."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from streamrecon.formats.movie_names import movie_of
from streamrecon.ingest.choose.choice import Source
from streamrecon.ingest.choose.overlap import NEARLY_ALL, Overlap, Points, overlap_of
from streamrecon.ingest.choose.ranking import (
    EXTRACTED,
    TWO_GRIDS,
    Contender,
    Sampling,
    Verdict,
    in_order,
    is_trial,
    knockout,
    rank,
)
from streamrecon.ingest.choose.relations import Relation, of_namesakes
from streamrecon.ingest.cut.extractions import Extracted, Extractions
from streamrecon.ingest.cut.matching import Match
from streamrecon.ingest.cut.pickers import Picker
from streamrecon.ingest.find.names import job_of

UNTRACED = "that may hold the same picks"
DISJOINT = "they have none in common, so one of the two may list rejects"


@dataclass(frozen=True)
class Decision:
    """What becomes of a picker's picks on one micrograph. With no `why`, they are cut."""

    picker: Picker
    why: str = ""
    winner: str = ""
    """Of picks that are cut, the extraction that they replace."""
    doubt: str = ""
    """Why the choice is a guess, if it is one."""


class Decider:
    """Keeps count of each picker's micrographs, since a trial is known by having few."""

    def __init__(self, extractions: Extractions, absolute: Callable[[str], str]) -> None:
        self._extractions, self._absolute = extractions, absolute
        self._movies: dict[Picker, set[str]] = defaultdict(set)
        self._pickers: dict[str, set[Picker]] = {}
        self._trials: dict[tuple[Picker, Picker | Source], bool] = {}

    def count(self, movie: str, matches: list[Match]) -> None:
        for picker in self._pickers.pop(movie, set()):
            self._movies[picker].discard(movie)
        for match in matches:
            self._movies[match.picker].add(movie)
            self._pickers.setdefault(movie, set()).add(match.picker)

    def to_decide_again(self) -> set[str]:
        """The movies to judge again, since a picker has become a trial or has ceased to be one."""
        movies = set()
        for pair, was in self._trials.items():
            if self._is_trial_now(*pair) != was:
                self._trials[pair] = not was
                movies |= self._movies[pair[0]]
        return movies

    def judge(
        self, matches: list[Match], extracted: Sequence[Extracted]
    ) -> tuple[dict[Match, Decision], dict[str, list[Extracted]]]:
        """The decision on each match, and the extractions that each cut micrograph replaces."""
        decisions: dict[Match, Decision] = {}
        replaced: dict[Match, list[Extracted]] = {}
        for match in sorted(matches, key=lambda one: (one.written_ns, one.file, one.micrograph)):
            decisions[match], replaced[match] = self._against(match, extracted)
        running = [match for match, decision in decisions.items() if not decision.why]
        for loser, verdict in knockout(running, self._comparisons).items():
            decisions[loser] = Decision(
                loser.picker, verdict.why, verdict.winner.picker.name, verdict.doubt
            )
        taken = (
            match for match, decision in decisions.items() if not decision.why and replaced[match]
        )
        return decisions, {match.micrograph: replaced[match] for match in taken}

    def _against(
        self, match: Match, extracted: Sequence[Extracted]
    ) -> tuple[Decision, list[Extracted]]:
        """The decision if no other picker had picks, and the extractions that it would replace."""
        if match.thrown_out:
            return Decision(match.picker, match.thrown_out), []
        replaced = []
        for other in extracted:
            path = other.micrograph
            same_file = "/" in path and f"/{match.micrograph}".endswith(f"/{path}")
            doubt = "" if same_file else _likeness(match, other.defocus_angstrom, other.points)
            if doubt is None:
                continue
            if doubt or not self._replaces(match, other):
                return Decision(match.picker, EXTRACTED, other.source.name, doubt), []
            replaced.append(other)
        if why := self._extractions.objection(match, self._absolute):
            return Decision(match.picker, why), []
        if stack := self._extractions.untraced:
            doubt = "holds particles whose table names no micrograph"
            return Decision(match.picker, UNTRACED, stack, doubt), []
        loser = next((one.source.name for one in replaced if not one.lost), "")
        return Decision(match.picker, winner=loser), replaced

    def _replaces(self, match: Match, other: Extracted) -> bool:
        # Our own picks meet an extraction only if the user has asked for them always.
        if match.is_own or (other.lost and not other.refused):
            return True
        # Only job numbers can show that an extraction was not made from these picks.
        project, number = job_of(match.file)
        if self._absolute(project) != other.source.project or not number > other.source.number > 0:
            return False
        new = replace(self._contender(match, other.source), readable=True)
        sampling = Sampling(box=0, pixel_angstrom=0.0)
        old = Contender[object](other, len(other.points), (project, 0), (), sampling=sampling)
        places = overlap_of(match.points, other.points)
        same_picks = _are_same_picks(old.count, new.count, places)
        return rank(old, new, places, same_picks).winner is match

    def _comparisons(
        self, match: Match, winners: Collection[Match]
    ) -> Iterator[tuple[Match, Verdict[Match]]]:
        for other in winners:
            if (doubt := _relation(other, match)) is None:
                continue
            pair = self._contender(other, match.picker), self._contender(match, other.picker)
            old, new = in_order(*pair)
            places = overlap_of(other.points, match.points)
            same_picks = _are_same_picks(old.count, new.count, places)
            verdict = rank(old, new, places, same_picks, _cryolos_choice(other, match))
            if _may_be_rejects(other.picker, match.picker, places):
                doubt = DISJOINT
            yield other, replace(verdict, doubt=doubt or verdict.doubt)

    def _contender(self, match: Match, rival: Picker | Source) -> Contender[Match]:
        if (pair := (match.picker, rival)) not in self._trials:
            self._trials[pair] = self._is_trial_now(*pair)
        project, number = job = job_of(match.file)
        return Contender(
            *(match, len(match.picks.picks), job, (match.written_ns, match.file, match.micrograph)),
            program=("project", project) if number else match.picker.name,
            readable=not match.missing,
            by_hand=match.picker.by_hand,
            is_trial=self._trials[pair],
            has_own_ctf=match.picks.ctf is not None,
        )

    def _is_trial_now(self, picker: Picker, rival: Picker | Source) -> bool:
        own = self._movies[picker]
        if isinstance(rival, Source):
            return is_trial(len(own), self._extractions.size_of(rival), len(own))
        return is_trial(len(own), len(self._movies[rival]), len(own & self._movies[rival]))


def _are_same_picks(count: int, other_count: int, places: Overlap | None) -> bool:
    """Whether two lists agree, apart from the few picks that a box loses at the edge."""
    fewer, more = sorted((count, other_count))
    return (not places or places.nested) and fewer >= NEARLY_ALL * more


def _may_be_rejects(one: Picker, other: Picker, places: Overlap | None) -> bool:
    """A second run of a picker finds many of the same molecules. A list of rejects has none."""
    is_beside = one.name == other.name and one.suffix != other.suffix
    is_apart = places is not None and not (places.proven or places.nested)
    return is_beside and is_apart and not (one.by_hand or other.by_hand)


def _cryolos_choice(one: Match, other: Match) -> Verdict[Match] | None:
    if one.picker.name != other.picker.name or one.picker.folder_rank == other.picker.folder_rank:
        return None
    first = min(one, other, key=lambda match: match.picker.folder_rank)
    return Verdict(first, "they are the same picks")


def _relation(one: Match, other: Match) -> str | None:
    """None if they are of two micrographs, and otherwise any doubt that they are of one."""
    if one.micrograph == other.micrograph or one.fingerprint == other.fingerprint != b"":
        return ""
    if movie_of(one.micrograph) != movie_of(other.micrograph):
        return None
    if one.missing or other.missing:
        return ""
    if one.picker == other.picker:
        # In one folder, they are the sums with and without dose weighting.
        return "" if one.path.parent == other.path.parent else None
    return _likeness(one, other.defocus_angstrom, other.points)


def _likeness(match: Match, defocus_angstrom: float | None, points: Points) -> str | None:
    """As `_relation`, for micrographs of one name. Until both have a fit, they count as one."""
    own = match.defocus_angstrom
    if own is None or defocus_angstrom is None:
        return ""
    relation = of_namesakes(own, defocus_angstrom, overlap_of(match.points, points))
    return {Relation.SAME: "", Relation.UNSURE: TWO_GRIDS}.get(relation)
