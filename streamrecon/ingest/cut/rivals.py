"""Which picks of a micrograph are cut: none if it has been extracted, and else one picker's."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

from streamrecon.ingest.choose.choice import Source
from streamrecon.ingest.choose.kinship import REFIT, SAME_FIT_ANGSTROM
from streamrecon.ingest.choose.overlap import NEARLY_ALL, Overlap, Points, are_places, overlap
from streamrecon.ingest.cut.extractions import Extracted, Extractions, is_later
from streamrecon.ingest.cut.files import Picker, job_of
from streamrecon.ingest.cut.matching import DESELECTED, Match

EXTRACTED = "an extraction lists it"
UNTRACED = "that may hold the same picks"
OWN_PICKS = "each has picks that the other lacks"
# Later picks that are no more than this share of the earlier do not replace them.
FEW = 0.25
TWO_GRIDS = "they may be of two grids whose movies have the same names"


@dataclass(frozen=True)
class Fate:
    """Of a picker's picks on a micrograph. With no `why`, they are cut."""

    picker: Picker
    why: str = ""
    winner: str = ""
    """Of picks that are cut, the extraction that they replace."""
    doubt: str = ""
    """Why the user may want otherwise."""


class Rivals:
    """Keeps count of each picker's micrographs, since a trial is known by having few."""

    def __init__(self, extractions: Extractions, absolute: Callable[[str], str]) -> None:
        self._extractions, self._absolute = extractions, absolute
        self._outgrown: dict[tuple[Picker, Source], bool] = {}
        self._movies: dict[Picker, set[str]] = defaultdict(set)
        self._pickers: dict[str, set[Picker]] = {}
        self._is_trial: dict[tuple[Picker, Picker], bool] = {}

    def judge(
        self, movie: str, matches: list[Match], extracted: Sequence[Extracted]
    ) -> tuple[dict[Match, Fate], dict[str, list[Extracted]]]:
        """Also, by micrograph, what is to give way once that has been cut."""
        self._count(movie, {match.picker for match in matches})
        fates: dict[Match, Fate] = {}
        replaced: dict[Match, list[Extracted]] = {}
        for match in sorted(matches, key=lambda one: (one.written_ns, one.file)):
            fate, replaced[match] = self._against(match, extracted)
            duels = [
                self._duel(other, match, doubt)
                for other in fates
                if not (fate or fates[other].why) and (doubt := _kinship(other, match)) is not None
            ]
            lost = (fate for loser, fate in duels if loser is match)
            loser = next((one.source.name for one in replaced[match] if not one.lost), "")
            fates[match] = fate or next(lost, Fate(match.picker, winner=loser))
            if not fates[match].why:
                fates.update(duels)
        taken = (match for match, fate in fates.items() if not fate.why and replaced[match])
        return fates, {match.micrograph: replaced[match] for match in taken}

    def _against(
        self, match: Match, extracted: Sequence[Extracted]
    ) -> tuple[Fate | None, list[Extracted]]:
        """Why it is left out, whatever other pickers have; or else the extractions it replaces."""
        replaced = []
        for other in extracted:
            path = other.micrograph
            same_file = "/" in path and f"/{match.micrograph}".endswith(f"/{path}")
            doubt = "" if same_file else _likeness(match, other.defocus_angstrom, other.points)
            if doubt is None:
                continue
            if not doubt and (self._replaces(match, other) or (other.lost and not other.refused)):
                replaced.append(other)
                continue
            return Fate(match.picker, EXTRACTED, other.source.name, doubt), []
        if match.thrown_out:
            return Fate(match.picker, DESELECTED), []
        if why := self._extractions.objection(match, self._absolute):
            return Fate(match.picker, why), []
        if stack := self._extractions.untraced:
            doubt = "holds particles whose table names no micrograph"
            return Fate(match.picker, UNTRACED, stack, doubt), []
        return None, replaced

    def _replaces(self, match: Match, other: Extracted) -> bool:
        """Whether these are other picks than the extracted ones, later, and no trial."""
        if match.picker.by_hand or not is_later(match, other, self._absolute):
            return False
        pair = match.picker, other.source
        if not self._outgrown.setdefault(pair, self._has_outgrown(*pair)):
            return False
        places = _overlap(match.points, other.points)
        own, theirs = len(match.points), len(other.points)
        # A box loses a few picks at the micrograph's edge.
        has_more = NEARLY_ALL * own > theirs
        return has_more or (own > FEW * theirs and not (places and places.nested))

    def _has_outgrown(self, picker: Picker, source: Source) -> bool:
        return 2 * len(self._movies[picker]) > self._extractions.size_of(source)

    def upset(self) -> set[str]:
        """The movies to judge again, since a picker has become a trial or has ceased to be one."""
        movies = set()
        for pair, was in self._outgrown.items():
            if self._has_outgrown(*pair) != was:
                self._outgrown[pair] = not was
                movies |= self._movies[pair[0]]
        for (small, large), was in self._is_trial.items():
            own, others = self._movies[small], self._movies[large]
            now = 2 * len(own) <= len(others) and len(own & others) >= NEARLY_ALL * len(own)
            if now != was:
                self._is_trial[small, large] = now
                movies |= own & others
        return movies

    def _count(self, movie: str, pickers: set[Picker]) -> None:
        for picker in self._pickers.pop(movie, set()):
            self._movies[picker].discard(movie)
        for picker in pickers:
            self._movies[picker].add(movie)
            self._pickers[movie] = pickers
        for one, other in permutations(pickers, 2):
            self._is_trial.setdefault((one, other), False)

    def _duel(self, old: Match, new: Match, doubt: str) -> tuple[Match, Fate]:
        """The loser, and its fate."""
        winner, why, own_doubt = next(self._rules(old, new))
        loser = old if winner is new else new
        return loser, Fate(loser.picker, why, winner.picker.name, doubt or own_doubt)

    def _rules(self, old: Match, new: Match) -> Iterator[tuple[Match, str, str]]:
        """The first that applies decides: the winner, why, and any doubt."""
        a, b = old.picker, new.picker
        if bool(old.missing) != bool(new.missing):
            yield new if old.missing else old, "its own micrograph is missing", ""
        if a.name == b.name and a.folder_rank != b.folder_rank:
            yield old if a.folder_rank < b.folder_rank else new, "they are the same picks", ""
        if a.by_hand != b.by_hand:
            yield new if a.by_hand else old, "its own were picked by hand", ""
        if self._is_trial.get((a, b)) or self._is_trial.get((b, a)):
            yield new if self._is_trial[a, b] else old, "it is a trial on a few of them", ""
        jobs = job_of(old.file), job_of(new.file)
        numbered = jobs[0][0] == jobs[1][0] and 0 != jobs[0][1] != jobs[1][1] != 0
        if numbered and jobs[0] > jobs[1]:
            old, new = new, old
        # Some of the earlier picks and no others are the user's selection of them.
        nested = bool((places := _overlap(old.points, new.points)) and places.nested)
        if len(new.points) <= FEW * len(old.points) and not nested:
            yield old, "that has far more picks", ""
        clear = numbered or a.name == b.name or nested
        yield new, "that has later picks", "" if clear else OWN_PICKS


def _kinship(one: Match, other: Match) -> str | None:
    """None if they are of two micrographs, and otherwise any doubt that they are of one."""
    if one.micrograph == other.micrograph or one.missing or other.missing:
        return ""
    if one.picker == other.picker and one.path.resolve() != other.path.resolve():
        twins = one.path.parent == other.path.parent  # With and without dose weighting.
        return "" if twins else None
    return _likeness(one, other.defocus_angstrom, other.points)


def _likeness(match: Match, defocus_angstrom: float | None, points: Points) -> str | None:
    """As `_kinship`, for namesakes. Until both have a fit, they are taken for one."""
    own = match.defocus_angstrom
    if own is None or defocus_angstrom is None or abs(own - defocus_angstrom) <= SAME_FIT_ANGSTROM:
        return ""
    if (places := _overlap(match.points, points)) and places.proven:
        return ""
    return TWO_GRIDS if abs(own - defocus_angstrom) <= REFIT * abs(own) else None


def _overlap(*lists: Points) -> Overlap | None:
    short, long = sorted(lists, key=len)
    return overlap(short, long) if are_places(short) and are_places(long) else None
