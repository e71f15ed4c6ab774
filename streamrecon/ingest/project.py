"""A finished project, read as the ingester would read it, one micrograph at a time."""

from collections import defaultdict
from pathlib import Path

from streamrecon.formats.errors import FormatError
from streamrecon.formats.exposures import Exposure
from streamrecon.formats.rows import Listing, merged
from streamrecon.formats.stack import Stack
from streamrecon.formats.tables import read_parts
from streamrecon.ingest.choose.choice import (
    Chooser,
    Source,
    exposure_of,
    is_passthrough,
    is_per_micrograph,
)
from streamrecon.ingest.find.places import Places
from streamrecon.ingest.find.scanner import Scanner
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.send.optics import OpticsFinder

# Particles that name no micrograph, or very many that name one, are dealt out in shares of this.
MAX_A_MICROGRAPH = 1000


def read_project(source: Path) -> list[Exposure]:
    """`source` is a project's folder, or one table."""
    folder = source if source.is_dir() else source.parent
    options = IngestOptions(include=() if source.is_dir() else (str(source.resolve()),))
    places = Places(folder)
    optics = OpticsFinder(places, options)
    exposures: dict[str, Exposure] = {}
    for path, (table, listings) in _listings(places, options).items():
        listing = merged(listings)
        with Stack(path) as stack:
            rows = optics.complete(listing.rows, table, stack)
            if rows["slot"][-1] >= stack.count:
                raise FormatError(f"{path}: it holds fewer images than {table} lists")
            rows["box"] = stack.box
        rows["premultiplied"] = rows["premultiplied"] > 0
        for micrograph, group in sorted(set(rows[["micrograph", "group"]].tolist())):
            own = rows[(rows["micrograph"] == micrograph) & (rows["group"] == group)]
            for start in range(0, len(own), MAX_A_MICROGRAPH):
                stem = path.stem if path.stem not in exposures else f"{path.stem}_{len(exposures)}"
                name = listing.micrographs[micrograph] or f"Movies/{stem}.mrc"
                exposures[stem] = Exposure(stem, name, path, own[start : start + MAX_A_MICROGRAPH])
    if not exposures:
        raise FormatError(f"{source}: no table in it lists particles")
    return list(exposures.values())


def _listings(places: Places, options: IngestOptions) -> dict[Path, tuple[str, list[Listing]]]:
    """For each stack, the first table that lists it, and what that table says."""
    chooser = Chooser(places.watch, options)
    tables = sorted(Scanner(places.watch, chooser).scan())
    members: dict[Source | None, list[str]] = defaultdict(list)
    for table in sorted(tables, key=lambda name: not is_per_micrograph(name)):
        members[chooser.source_of(table)].append(table)
    passthroughs = [Path(places.absolute(table)) for table in tables if is_passthrough(table)]
    found: dict[Path, tuple[str, list[Listing]]] = {}
    owners: dict[str, Source] = {}
    for source in sorted(chooser.choose(filter(None, members)), key=lambda source: source.rank):
        for table in members[source]:
            for listing in _read(Path(places.absolute(table)), passthroughs):
                exposure = exposure_of(source, listing.stack, listing.micrographs)
                if not exposure or owners.setdefault(exposure, source) == source:
                    stack = places.find(listing.stack, table, source.project)
                    if found.setdefault(stack, (table, []))[0] == table:
                        found[stack][1].append(listing)
    return found


def _read(table: Path, passthroughs: list[Path]) -> list[Listing]:
    listings = []
    for part in read_parts(table, [path for path in passthroughs if path.parent == table.parent]):
        contents = part.parse()
        if contents.faults:
            raise FormatError(f"{table}: {contents.faults[0]}")
        listings += contents.listings
    return listings
