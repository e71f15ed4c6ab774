"""Which images are taken of each micrograph that tables of particles list."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from streamrecon.ingest.choose.choice import Kind, Source
from streamrecon.ingest.choose.offers import Offer, Slots
from streamrecon.ingest.choose.overlap import NEARLY_ALL, Overlap, nearest
from streamrecon.ingest.choose.owners import FILTERED
from streamrecon.ingest.choose.ranking import (
    SAME_GRID,
    TWO_GRIDS,
    Contender,
    Sampling,
    Verdict,
    in_order,
    is_trial,
    knockout,
    rank,
)
from streamrecon.ingest.choose.relations import Pair, Relation, pairs_of

Rivals = frozenset[Source]


@dataclass(frozen=True)
class Standing:
    """What all the micrographs that two sources have in common say about the two."""

    same: frozenset[Relation]
    """The relations that, between these two sources, are taken to mean one micrograph."""
    confirmed: bool
    """Some of their micrographs are certainly the same."""
    trial: Source | None


def standing(rivals: Rivals, relations: Counter[Relation], sizes: Counter[Source]) -> Standing:
    sure, unsure, namesakes = (relations[relation] for relation in Relation)
    same = {Relation.SAME}
    # Two grids are taken over one range of defocus, so some of their namesakes come near.
    if namesakes <= sure or 2 * namesakes < unsure:
        same.add(Relation.UNSURE)
    # And among the micrographs of one grid, a few fits fail.
    if 4 * namesakes < sure:
        same.add(Relation.NAMESAKE)
    small, *others = sorted(rivals, key=sizes.__getitem__)
    shared = sum(relations[relation] for relation in same)
    is_small = any(is_trial(sizes[small], sizes[other], shared) for other in others)
    return Standing(frozenset(same), sure > 0, small if is_small else None)


@dataclass(frozen=True)
class Note:
    """What became of a source's picks on a micrograph. With no `why`, they were taken."""

    source: Source
    why: str = ""
    winner: Source | None = None
    doubt: str = ""
    """Why the choice is a guess, if it is one."""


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
            if pair.relation in standings(rivals_of(pair)).same:
                kin[pair.short][pair.long] = kin[pair.long][pair.short] = pair

        def comparisons(
            offer: Offer, winners: Collection[Offer]
        ) -> Iterator[tuple[Offer, Verdict[Offer]]]:
            for other, pair in kin[offer].items():
                if other in winners:
                    yield other, _compare(pair, standings(rivals_of(pair)))

        losers, outcome = knockout(self.offers, comparisons), Outcome()
        for offer in self.offers:
            if not (lost := losers.get(offer)):
                _take(offer, kin[offer], outcome)
            elif offer.withheld:
                outcome.notes[Note(offer.source, offer.withheld)] += 1
            else:
                outcome.notes[Note(offer.source, lost.why, lost.winner.source, lost.doubt)] += 1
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
            is_later = in_order(_contender(other), _contender(offer))[1].item is offer
            if offer is pair.long and is_later and not _are_same_picks(pair):
                continue  # A new picker's, which nobody has judged.
            short, long = pair.short.placed["slot"], _counterparts(pair, pair.places)
            own, others = (short, long) if offer is pair.short else (long, short)
            yield own[np.isin(others, other.excluded)]


def _compare(pair: Pair, standing: Standing) -> Verdict[Offer]:
    old, new = in_order(*(_contender(offer, standing.trial) for offer in (pair.short, pair.long)))
    verdict = rank(old, new, pair.places, _are_same_picks(pair), _setting(old.item, new.item))
    is_sure = pair.relation == Relation.SAME or standing.confirmed
    return verdict if is_sure else replace(verdict, doubt=TWO_GRIDS)


def _contender(offer: Offer, trial: Source | None = None) -> Contender[Offer]:
    source = offer.source
    job = (source.project, source.job[:1]), source.number
    return Contender(
        *(offer, len(offer.rows), job, (offer.pixels.written_ns, source.rank)),
        program=(source.project, source.kind) if source.extracts else None,
        sampling=Sampling(offer.pixels.box, offer.pixel_angstrom, source.extracts),
        readable=offer.readable,
        held=offer.claim.held,
        finished=offer.finished,
        is_trial=offer.party == trial,
    )


def _setting(old: Offer, new: Offer) -> Verdict[Offer] | None:
    """Warp and Live each have one model, picker and box in force."""
    if _are_models(old, new):
        if old.current != new.current:
            return Verdict(old if old.current else new, "Warp is set to that model")
        return Verdict(new, "that model is the later")
    a, b = old.source, new.source
    if not a.kind == b.kind == Kind.LIVE or (a.project, a.job) != (b.project, b.job):
        return None
    if (a.variant == "manual") != (b.variant == "manual"):
        return Verdict(new if a.variant == "manual" else old, "its own were picked by hand")
    if (is_replaced := _is_superseded(old, old, new)) != _is_superseded(new, old, new):
        return Verdict(new if is_replaced else old, "Live has put that in its place")
    return Verdict(new, "that is Live's later picker or box")


def _are_same_picks(pair: Pair) -> bool:
    """Whether they have the same picks, apart from rejects and those lost at the edge."""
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


def _are_models(one: Offer, other: Offer) -> bool:
    """Whether they are two models' picks in one of Warp's folders."""
    a, b = one.source, other.source
    return a.project == b.project and all(
        offer.source.is_warp and offer.claim.stack.rpartition(".")[0].endswith(offer.source.variant)
        for offer in (one, other)
    )


def _is_superseded(offer: Offer, old: Offer, new: Offer) -> bool:
    """Whether Live's record names another picker or box. It may lag behind the stacks."""
    if not (record := offer.record):
        return False
    boxes = [box for picker, box in record.extractions if picker == offer.source.variant]
    if not boxes:
        return False
    if old.source.variant != new.source.variant:
        return offer.source.variant != record.picker
    return offer.pixels.box != boxes[-1] and offer.record_ns > new.pixels.written_ns
