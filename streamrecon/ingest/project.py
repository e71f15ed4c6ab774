"""A finished project, read as the ingester would read it, one micrograph at a time."""

import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from streamrecon.formats.errors import FormatError
from streamrecon.formats.exposures import Exposure
from streamrecon.formats.rows import Listing, merged
from streamrecon.formats.stack import Stack
from streamrecon.ingest.choose.catalogue import Catalogue
from streamrecon.ingest.choose.choice import Chooser
from streamrecon.ingest.choose.selection import Selection
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.find.scanner import Scanner
from streamrecon.ingest.ledger import Ledger
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.problems import Problems
from streamrecon.ingest.send.optics import OpticsFinder

# Particles that name no micrograph, or very many that name one, are dealt out in shares of this.
MAX_A_MICROGRAPH = 1000


def read_project(source: Path) -> list[Exposure]:
    """`source` is a project's folder, or one table."""
    folder = source if source.is_dir() else source.parent
    options = IngestOptions(include=() if source.is_dir() else (str(source.resolve()),))
    paths = Paths(folder)
    optics = OpticsFinder(paths, options)
    exposures: dict[str, Exposure] = {}
    for path, table, listing in list(_chosen(paths, options)):
        with Stack(path) as stack:
            rows = optics.complete(listing.rows, table, stack)
            wrong, why = optics.implausible(rows, table, stack)
            if wrong.any():
                raise FormatError(f"{paths.absolute(table)}: of {path.name}, {why}")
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


def _chosen(paths: Paths, options: IngestOptions) -> Iterator[tuple[Path, str, Listing]]:
    """Each stack that counts, the table that speaks for it, and what that says."""
    chooser, problems = Chooser(paths.watch, options), Problems(paths)
    scanner = Scanner(paths.watch, chooser)
    with tempfile.TemporaryDirectory() as scratch, closing(Ledger(Path(scratch))) as ledger:
        catalogue = Catalogue(paths, chooser, ledger, problems, scanner.tables, lambda: None)
        selection = Selection(paths, catalogue, ledger, lambda: None)
        catalogue.notice(scanner.scan())
        while selection.busy:
            selection.step()
        for fault in (problems.rejections | problems.waits).values():
            raise FormatError(f"{paths.absolute(fault.path)}: {fault.reason}")
        for stack in ledger.stacks():
            if entries := selection.chosen(stack):
                listing, table = merged([entry.listing for entry in entries]), entries[-1].table
                project = catalogue.source(table).project
                yield paths.find(listing.stack, table, project), table, listing
