"""Which table to believe when several list one stack, under its own name or another.

A table made from another is not brought up to date, so the program that cut the stack is believed
before a user's table, that before an import, and that before a later job.
"""

import posixpath
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from streamrecon.formats.rows import merged
from streamrecon.ingest.choose.choice import Kind, Source
from streamrecon.ingest.choose.offers import Claim, Offer, Slots, by_micrograph
from streamrecon.ingest.choose.records import Records
from streamrecon.ingest.find.names import is_per_micrograph
from streamrecon.ingest.find.paths import is_under

FILTERED = "Warp's filter threw them out"
LEFT = "they have left the job's input"
REJECTED = "they were rejected in Live"


@dataclass
class Project:
    """What is known of the project as a whole."""

    records: Records
    written_ns: Mapping[str, int]
    """For each table that has been read whole."""
    filters: list[Source] = field(default_factory=list)
    """Warp's filtered tables."""
    selecting: set[str] = field(default_factory=set)
    """The projects that have a selection."""


def offers_of(claims: Iterable[Claim], project: Project) -> Iterator[Offer]:
    for same in _by_images(list(claims)):
        excluded = _excluded(same)
        owner = _warp_owner(same, project)
        believed, withheld = (
            _warps_tables(same, owner) if owner else _believed_tables(same, project)
        )
        if not believed:
            continue
        listing = merged([claim.listing for claim in believed[::-1]])
        slots = listing.rows["slot"]
        # Each image goes to the first table that lists it.
        listers = np.zeros(len(slots), np.intp)
        for number in range(len(believed) - 1, -1, -1):
            listers[np.searchsorted(slots, believed[number].slots)] = number
        is_excluded = np.isin(slots, excluded) if len(excluded) else np.zeros(len(slots), bool)
        for micrograph, rows in by_micrograph(listing):
            at = np.searchsorted(slots, rows["slot"])
            numbers = sorted(set(listers[at].tolist()))
            shares = [(believed[n], rows["slot"][listers[at] == n]) for n in numbers]
            offer = Offer(shares, micrograph, rows, owner or shares[0][0].source, withheld)
            offer.excluded = rows["slot"][is_excluded[at]]
            _annotate(offer, project)
            yield offer


def _by_images(claims: list[Claim]) -> Iterable[list[Claim]]:
    """Links and copies go together. A stack that was renamed counts only under its new name."""
    present = {(claim.source.kind, claim.pixels.digest) for claim in claims if claim.pixels.digest}
    groups: dict[bytes | str, list[Claim]] = defaultdict(list)
    for claim in claims:
        if (claim.source.kind, claim.pixels.former_digest) not in present:
            groups[claim.pixels.digest or claim.pixels.path].append(claim)
    return groups.values()


def _excluded(claims: list[Claim]) -> Slots:
    """The last job to judge an image decides."""
    excluded = np.empty(0, np.uint32)
    for claim in sorted(claims, key=lambda claim: (claim.source.number, claim.source.rank)):
        if claim.source.kind == Kind.EXCLUDED and not claim.gone:
            excluded = np.union1d(excluded, claim.slots)
        elif claim.source.kind == Kind.SELECTED and not claim.gone:
            excluded = np.setdiff1d(excluded, claim.slots)
    return excluded


def _warps_tables(claims: list[Claim], owner: Source) -> tuple[list[Claim], str]:
    own = [c for c in claims if c.source.is_warp and _model(c.source) == _model(owner)]
    good = [claim for claim in own if claim.source == owner]
    return (good, "") if good else ((own or sorted(claims, key=_order))[:1], FILTERED)


def _believed_tables(claims: list[Claim], project: Project) -> tuple[list[Claim], str]:
    """The tables to believe about these images, and any reason for using none of the images."""
    claims = [claim for claim in claims if _may_be_believed(claim, project)]
    claims = [claim for claim in claims if not claim.gone] or claims
    if not claims:
        return [], ""
    first = min(claims, key=_order)
    peers = [claim for claim in claims if claim.source.kind.distance == first.source.kind.distance]
    if is_per_micrograph(first.table) and first.source.kind == Kind.RELION:
        # A job's own table is stale from the start of a re-extraction until its end.
        ended = project.written_ns.get(first.source.summary, 0)
        listed = any(claim.table == first.source.summary for claim in peers)
        left = not listed and ended > (first.written_ns or ended)
        return sorted((c for c in peers if is_per_micrograph(c.table)), key=_order), LEFT * left
    if first.source.kind == Kind.SELECTED and first.table.endswith(".star"):
        last = max(claim.source.number for claim in peers)
        peers = [claim for claim in peers if claim.source.number == last]
    return sorted((claim for claim in peers if not _is_stale(claim, peers)), key=_order), ""


def _model(source: Source) -> tuple[str, str]:
    return source.project, source.variant


def _warp_owner(claims: list[Claim], project: Project) -> Source | None:
    """Warp ends a stack's name as it ends its table's. Users' copies of the table end otherwise."""
    stems = {posixpath.splitext(claim.pixels.path)[0] for claim in claims}
    listers = {claim.source for claim in claims}
    named = [
        source
        for source in project.filters
        for stem in stems
        if source.variant
        and stem.endswith(source.variant)
        and (source in listers or is_under(stem, f"{source.project}/particles"))
    ]
    unfiltered = {_model(source) for source in listers if source.kind == Kind.WARP_ALL}
    owners = named or [source for source in project.filters if _model(source) in unfiltered]
    return max(owners, key=lambda one: (len(one.variant), one in listers, one.name), default=None)


def _may_be_believed(claim: Claim, project: Project) -> bool:
    source = claim.source
    if source.kind == Kind.LATER_JOB:
        return source.project not in project.selecting
    return source.kind != Kind.EXCLUDED


def _order(claim: Claim) -> tuple[object, ...]:
    distance, *rest = claim.source.rank
    whole = not is_per_micrograph(claim.table)
    return distance, claim.pixels.linked, whole, claim.pixels.written_ns, *rest, claim.stack


def _is_stale(claim: Claim, peers: list[Claim]) -> bool:
    """Whether the stack has been written again since this table, and another describes it."""
    return (claim.written_ns or np.inf) < claim.pixels.written_ns and any(
        other.pixels.path == claim.pixels.path
        and (other.written_ns or 0) >= claim.pixels.written_ns
        and np.isin(other.slots, claim.slots).any()
        for other in peers
    )


def _annotate(offer: Offer, project: Project) -> None:
    source, records = offer.source, project.records
    offer.finished = not source.summary or source.summary in project.written_ns
    offer.current = records.is_current(source)
    offer.record, offer.record_ns = records.exposure(source, offer.micrograph or offer.claim.stack)
    if offer.record and offer.record.rejected:
        offer.withheld = REJECTED
    offer.rejects = offer.withheld in (FILTERED, REJECTED)
