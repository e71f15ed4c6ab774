"""Whether two offers are of one micrograph. Names suggest it; places and defoci decide."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from itertools import combinations

from streamrecon.ingest.choose.offers import Offer, fit_of
from streamrecon.ingest.choose.overlap import Overlap, overlap_of
from streamrecon.ingest.find.names import beginnings, job_folder, session_of

# Two fits of one micrograph agree to within this share of the defocus, and one fit that two
# programs have written to within this many Å.
REFIT, SAME_FIT_ANGSTROM = 0.03, 1.0
# A name or a defocus that more stacks share does not mark a micrograph.
MAX_NAMESAKES = 32


class Relation(Enum):
    SAME = auto()
    UNSURE = auto()
    """The names agree and the defoci are near, but the places are not the same."""
    NAMESAKE = auto()
    """Only the names agree."""


@dataclass(frozen=True)
class Pair:
    short: Offer
    """The one with fewer picks."""
    long: Offer
    relation: Relation
    places: Overlap | None
    """None if either has no coordinates."""


def pairs_of(offers: list[Offer]) -> Iterator[Pair]:
    """The pairs of offers that may be of one micrograph."""
    groups: dict[tuple[str, str], list[int]] = defaultdict(list)
    movies = {offer.movie for offer in offers}
    for number, offer in enumerate(offers):
        for movie in movies.intersection([offer.movie, *beginnings(offer.movie)]):
            groups["movie", movie].append(number)
        groups["fit", fit_of(offer.rows)].append(number)
    small = (group for group in groups.values() if len(group) <= MAX_NAMESAKES)
    for numbers in sorted({pair for group in small for pair in combinations(group, 2)}):
        short, long = sorted((offers[n] for n in numbers), key=lambda offer: len(offer.rows))
        if pair := _pair(short, long):
            yield pair


def _pair(short: Offer, long: Offer) -> Pair | None:
    named = bool(short.micrograph and long.micrograph)
    alike = short.movie in beginnings(long.movie) or long.movie in beginnings(short.movie)
    if short.pixels.path == long.pixels.path or (named and not alike and short.movie != long.movie):
        return None
    if short.source == long.source and not (named and short.micrograph == long.micrograph):
        return None
    places = overlap_of(short.points, long.points, short.pixel_angstrom / long.pixel_angstrom)
    proven = bool(places and places.proven)
    if short.claim.table == long.claim.table:
        relation = Relation.SAME if proven else None
    elif short.movie == long.movie and named:
        relation = of_namesakes(short.defocus_angstrom, long.defocus_angstrom, places)
        relation = Relation.SAME if _name_one_file(short, long) else relation
    else:
        # With no name in common, it takes more than a near defocus.
        related = alike or short.movie == long.movie
        same_fit = _gap(short, long) <= SAME_FIT_ANGSTROM or fit_of(short.rows) == fit_of(long.rows)
        hinted = related or (not places and _may_be_renamed(short, long))
        same = (proven and (same_fit or _is_near(short, long))) or (same_fit and hinted)
        relation = Relation.SAME if same else None
        if not same and related and not (places or named) and _is_near(short, long):
            relation = Relation.UNSURE if alike or short.micrograph or long.micrograph else None
    return Pair(short, long, relation, places) if relation else None


def of_namesakes(defocus: float, other_defocus: float, places: Overlap | None) -> Relation:
    """For two sets of picks on micrographs of one name. Defoci are in Å."""
    gap = abs(defocus - other_defocus)
    if (places and places.proven) or gap <= SAME_FIT_ANGSTROM:
        return Relation.SAME
    return Relation.UNSURE if gap <= REFIT * abs(defocus) else Relation.NAMESAKE


def _name_one_file(one: Offer, other: Offer) -> bool:
    """Only in a job's folder or in Warp's is a name sure to stand for one file."""
    same = (one.source.project, one.micrograph) == (other.source.project, other.micrograph)
    in_a_job = job_folder(one.micrograph) or session_of(one.micrograph)
    return same and bool(in_a_job or (one.source.is_warp and other.source.is_warp))


def _may_be_renamed(one: Offer, other: Offer) -> bool:
    shared = set(beginnings(one.movie)).intersection(beginnings(other.movie))
    return bool(shared or one.micrograph or other.micrograph)


def _gap(one: Offer, other: Offer) -> float:
    return abs(one.defocus_angstrom - other.defocus_angstrom)


def _is_near(one: Offer, other: Offer) -> bool:
    return _gap(one, other) <= REFIT * abs(one.defocus_angstrom)
