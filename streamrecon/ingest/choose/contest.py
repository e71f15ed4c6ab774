"""Which offer is taken of each micrograph. It follows from the files alone, not from their order
of discovery, so a run that watched a project grow agrees with one started afterwards."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from streamrecon.ingest.choose.choice import Kind, Source
from streamrecon.ingest.choose.kinship import Kinship, Pair, pairs_of
from streamrecon.ingest.choose.offers import Offer, Slots
from streamrecon.ingest.choose.overlap import NEARLY_ALL, Overlap, nearest
from streamrecon.ingest.choose.owners import FILTERED

Rivals = frozenset[Source]
# Samplings that differ by less are one, rounded differently.
SAME_GRID = 0.02
# A better picker seldom finds so small a share of what the last one did; a few clicks do.
FEW_PICKS = 0.25


@dataclass(frozen=True)
class Standing:
    """What all the micrographs that two sources have in common say about the two."""

    same: frozenset[Kinship]
    """The kinships that mean one micrograph."""
    confirmed: bool
    """Some of their micrographs are certainly the same."""
    trial: Source | None


def standing(rivals: Rivals, kinships: Counter[Kinship], sizes: Counter[Source]) -> Standing:
    sure, unsure, namesakes = (kinships[kinship] for kinship in Kinship)
    same = {Kinship.SAME}
    # Two grids are taken over one range of defocus, so some of their namesakes come near.
    if namesakes <= sure or 2 * namesakes < unsure:
        same.add(Kinship.UNSURE)
    # And among the micrographs of one grid, a few fits fail.
    if 4 * namesakes < sure:
        same.add(Kinship.NAMESAKE)
    small, *others = sorted(rivals, key=sizes.__getitem__)
    inside = sum(kinships[kinship] for kinship in same) >= NEARLY_ALL * sizes[small]
    is_trial = inside and any(2 * sizes[small] <= sizes[other] for other in others)
    return Standing(frozenset(same), sure > 0, small if is_trial else None)


@dataclass(frozen=True)
class Note:
    """What became of a source's picks on a micrograph. With no `why`, they were taken."""

    source: Source
    why: str = ""
    winner: Source | None = None
    doubt: str = ""
    """Why the user may want otherwise."""


@dataclass
class Outcome:
    taken: dict[str, dict[str, list[Slots]]] = field(default_factory=dict)
    """By stack, and by the table that describes them."""
    notes: Counter[Note] = field(default_factory=Counter)


class Contest:
    """Offers that may have a micrograph in common. `overruled` if the user named the tables."""

    def __init__(self, offers: list[Offer], overruled: bool) -> None:
        self.offers = sorted(
            offers, key=lambda o: (o.pixels.written_ns, o.source.rank, o.claim.stack)
        )
        pairs = pairs_of(self.offers) if offers[1:] else ()
        self.pairs = [pair for pair in pairs if not (overruled and _are_both_wanted(pair))]

    def decide(self, standings: Callable[[Rivals], Standing]) -> Outcome:
        kin: dict[Offer, dict[Offer, Pair]] = defaultdict(dict)
        for pair in self.pairs:
            if pair.kinship in standings(rivals_of(pair)).same:
                kin[pair.short][pair.long] = kin[pair.long][pair.short] = pair
        winners: set[Offer] = set()
        notes: dict[Offer, Note] = {}
        for offer in self.offers:
            duels = [
                (other, *_duel(pair, standings(rivals_of(pair))))
                for other, pair in kin[offer].items()
                if other in winners
            ]
            if lost := [note for _, winner, note in duels if winner is not offer]:
                notes[offer] = lost[0]
            else:
                notes |= {other: note for other, _, note in duels}
                winners.difference_update(other for other, _, _ in duels)
                winners.add(offer)
        outcome = Outcome()
        for offer in self.offers:
            if offer in winners:
                _take(offer, kin[offer], outcome)
            else:
                why = offer.withheld
                outcome.notes[Note(offer.source, why) if why else notes[offer]] += 1
        return outcome


def rivals_of(pair: Pair) -> Rivals:
    return frozenset((pair.short.party, pair.long.party))


def _are_both_wanted(pair: Pair) -> bool:
    """Tables that the user named, and whose picks are not the same."""
    extractions = pair.short.source.extracts and pair.long.source.extracts
    return not extractions and bool(pair.places and not (pair.places.proven or pair.places.nested))


def _take(offer: Offer, kin: dict[Offer, Pair], outcome: Outcome) -> None:
    for one in (offer, *kin):
        # An earlier model's table is no longer filtered, so it rejects nothing of a later one's.
        outdated = one.withheld == FILTERED and _are_models(offer, one)
        if one.withheld and (one is offer or (one.rejects and not outdated)):
            outcome.notes[Note(offer.source, one.withheld)] += 1
            return
    excluded = np.concatenate([offer.excluded, *_excluded_elsewhere(offer, kin)])
    if len(excluded) and np.isin(offer.rows["slot"], excluded).any():
        outcome.notes[Note(offer.source, "only the picks that a later job excluded")] += 1
    outcome.notes[Note(offer.source)] += 1
    for claim, slots in offer.claims:
        if len(kept := np.setdiff1d(slots, excluded) if len(excluded) else slots):
            outcome.taken.setdefault(claim.stack, {}).setdefault(claim.table, []).append(kept)


def _excluded_elsewhere(offer: Offer, kin: dict[Offer, Pair]) -> Iterator[Slots]:
    """What was thrown out of another extraction of the same picks."""
    for other, pair in kin.items():
        if len(other.excluded) and pair.places and pair.places.nested:
            if offer is pair.long and not _are_same_picks(pair) and _is_later(offer, other):
                continue  # A new picker's, which nobody has judged.
            short, long = pair.short.placed["slot"], _counterparts(pair, pair.places)
            own, others = (short, long) if offer is pair.short else (long, short)
            yield own[np.isin(others, other.excluded)]


def _duel(pair: Pair, standing: Standing) -> tuple[Offer, Note]:
    """The winner, and a note on the loser."""
    old, new = pair.short, pair.long
    if _is_later(old, new):
        old, new = new, old
    winner, why, doubt = next(_rules(old, new, pair, standing))
    if pair.kinship != Kinship.SAME and not standing.confirmed:
        doubt = "they may be of two grids whose movies have the same names"
    loser = old if winner is new else new
    return winner, Note(loser.source, why, winner.source, doubt)


def _rules(
    old: Offer, new: Offer, pair: Pair, standing: Standing
) -> Iterator[tuple[Offer, str, str]]:
    """The first that applies decides: the winner, why, and any doubt."""

    def having(why: str, quality: Callable[[Offer], object]) -> Iterator[tuple[Offer, str, str]]:
        if bool(quality(old)) != bool(quality(new)):
            yield old if quality(old) else new, why, ""

    yield from having("its own files are missing or incomplete", lambda o: o.readable)
    if not old.readable:  # As when the share drops out.
        yield from having("the files of both are missing", lambda o: o.claim.held)
    yield from having("its own first run has not ended", lambda o: o.finished)
    if _are_models(old, new):
        yield from having("Warp is set to that model", lambda o: o.current)
        yield new, "that model is the later", ""
    if old.source.kind == new.source.kind == Kind.LIVE and _share_a_job(old, new):
        yield from having("its own were picked by hand", lambda o: o.source.variant != "manual")
        yield from having(
            "Live has put that in its place", lambda o: not _is_superseded(o, old, new)
        )
        yield new, "that is Live's later picker or box", ""
    same_picks = _are_same_picks(pair)
    same_width = math.isclose(old.width_angstrom, new.width_angstrom, rel_tol=SAME_GRID)
    if same_picks and same_width and old.pixels.box == new.pixels.box:
        first = min(old, new, key=lambda offer: not offer.source.extracts)
        yield first, "they are the same picks in the same box", ""
    yield from having("it is a trial on a few of them", lambda o: o.party != standing.trial)
    if same_picks and (same_width or _share_a_job(old, new)):
        yield (
            max(new, old, key=lambda o: o.pixels.box),
            "that has the same picks in more pixels",
            "",
        )
    if same_picks:
        yield new, "that has the same picks in a later box", ""
    if new is pair.short and not pair.places:
        yield old, "that has more picks", "no coordinates tell whether their picks are the same"
    if new is pair.short and pair.places and pair.places.nested:
        yield old, "that has the same picks and more", _doubt_on_subset(old, new)
    if len(new.rows) <= FEW_PICKS * len(old.rows):
        yield old, "that has many more picks", "the smaller set is the later, with picks of its own"
    clear = _are_of_one_program(old, new) or not pair.places or pair.places.nested
    yield new, "that has later picks", "" if clear else "each has picks that the other lacks"


def _doubt_on_subset(old: Offer, new: Offer) -> str:
    if new.pixel_angstrom < (1 - SAME_GRID) * old.pixel_angstrom:
        return "the smaller set has finer pixels"
    if _are_of_one_program(old, new) and 2 * len(new.rows) > len(old.rows):
        return "the smaller set is the later, and may be a selection"
    return ""


def _are_of_one_program(one: Offer, other: Offer) -> bool:
    a, b = one.source, other.source
    return a.extracts and (a.project, a.kind) == (b.project, b.kind)


def _is_later(one: Offer, other: Offer) -> bool:
    """Job numbers outlast a copy that loses the files' times, and two jobs that run at once."""
    a, b = one.source, other.source
    if a.project == b.project and a.job[:1] == b.job[:1] and a.number != b.number:
        return a.number > b.number
    return (one.pixels.written_ns, a.rank) > (other.pixels.written_ns, b.rank)


def _are_same_picks(pair: Pair) -> bool:
    """But for those that the user threw out, and the few that a wider box loses at the edge."""
    short, long = pair.short, pair.long
    if not pair.places:
        return len(short.rows) == len(long.rows)
    wider = short.width_angstrom > (1 + SAME_GRID) * long.width_angstrom
    if not pair.places.nested:
        return False
    if len(short.rows) >= (NEARLY_ALL if wider else 1) * len(long.rows):
        return True
    if not len(long.excluded):
        return False
    # Picks that were centred anew on their classes may now lie nearer a neighbour.
    kept = np.setdiff1d(long.rows["slot"], long.excluded)
    return bool(np.isin(kept, _counterparts(pair, pair.places)).sum() >= NEARLY_ALL * len(kept))


def _counterparts(pair: Pair, places: Overlap) -> Slots:
    """For each placed pick of the short offer, the nearest of the long one."""
    matches = nearest(places.moved(pair.short.points), pair.long.points)
    slots: Slots = pair.long.placed["slot"][matches]
    return slots


def _share_a_job(one: Offer, other: Offer) -> bool:
    a, b = one.source, other.source
    return bool(a.job) and (a.project, a.job) == (b.project, b.job)


def _are_models(one: Offer, other: Offer) -> bool:
    """Whether they are two models' picks in one of Warp's folders."""
    a, b = one.source, other.source
    return a.project == b.project and all(
        offer.source.is_warp and offer.claim.stack.rpartition(".")[0].endswith(offer.source.variant)
        for offer in (one, other)
    )


def _is_superseded(offer: Offer, old: Offer, new: Offer) -> bool:
    """By Live's record, which may lag: it says nothing against what it has not yet heard of."""
    if not (record := offer.record):
        return False
    boxes = [box for picker, box in record.extractions if picker == offer.source.variant]
    if not boxes:
        return False
    if old.source.variant != new.source.variant:
        return offer.source.variant != record.picker
    return offer.pixels.box != boxes[-1] and offer.record_ns > new.pixels.written_ns
