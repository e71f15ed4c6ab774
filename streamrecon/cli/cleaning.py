"""`streamrecon clean`: freeing the disk of a finished run."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from streamrecon.cli.text import printable, size
from streamrecon.export.inventory import MARKER
from streamrecon.export.replacing import require_free
from streamrecon.formats.errors import FormatError
from streamrecon.runfolder.checkpoints import Checkpoints
from streamrecon.runfolder.cleaned import is_cleaned, mark_cleaned, what_remains
from streamrecon.runfolder.disposable import SNAPSHOTS, Disposable, find_disposable
from streamrecon.runfolder.durable import read_json
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import SUMMARY, Layout
from streamrecon.runfolder.lock import is_locked, locked
from streamrecon.runfolder.sizes import files_under, total_bytes
from streamrecon.runfolder.survey import LastSummary, is_run, read_last_summary

STOP_IT = "stop the run before you clean it"
# More files of the user's than this are only counted.
SHOWN = 10


def clean(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="A stopped run's --out folder.")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
) -> None:
    """Free a finished run's disk, keeping its last results. It can then not be resumed."""
    layout = Layout(run)
    if not run.is_dir() or not is_run(layout):
        raise RunError(f"{run} holds no run; give the --out folder of one")
    if is_locked(run):
        raise RunError(f"{run} is in use by a running streamrecon; {STOP_IT}")
    summary, disposable = _last_summary(layout), find_disposable(layout)
    if is_cleaned(layout) and not disposable.files:
        _say(f"{run} is clean already: {what_remains(layout)}.")
        return
    _say(*_plan(layout, summary, disposable))
    if not yes and not _is_confirmed():
        raise RunError("nothing was deleted; answer y, or give --yes")
    with locked(run, STOP_IT):
        if _last_summary(layout) != summary:
            raise RunError(f"the run in {run} has gone on meanwhile, so nothing was deleted")
        # These go first, so that a full disk has room for the export.
        disposable.delete(SNAPSHOTS)
        if not is_cleaned(layout):
            export = _keep_results(layout, summary)
            mark_cleaned(layout, export.name if export else None)
        disposable = find_disposable(layout)
        disposable.delete(*disposable.files)
    _say(f"{run} now takes {size(total_bytes(files_under(run)))}: {what_remains(layout)}.")


def _say(*lines: str) -> None:
    for line in lines:
        print(printable(line), flush=True)


def _is_confirmed() -> bool:
    try:
        return typer.confirm("Delete them?")
    except typer.Abort:
        print()
        return False


def _last_summary(layout: Layout) -> LastSummary:
    if summary := read_last_summary(layout):
        return summary
    raise RunError(
        f"{layout.latest / SUMMARY} is missing or damaged, so the last maps are not known and "
        "nothing was deleted; resume the run once, or delete its folder yourself"
    )


def _plan(layout: Layout, summary: LastSummary, disposable: Disposable) -> Iterator[str]:
    yield f"This will delete from {layout.root}:"
    for kind, paths in disposable.files.items():
        yield f"  {kind}: {size(total_bytes(paths))}"
    if disposable.foreign:
        yield "These were not written by streamrecon, or are links, and will stay:"
        yield from (f"  {path}" for path in disposable.foreign[:SHOWN])
    if len(disposable.foreign) > SHOWN:
        yield f"  and {len(disposable.foreign) - SHOWN:,} more"
    yield f"The last maps and the summary stay in {layout.latest}."
    if not is_cleaned(layout) and not layout.report.exists():
        yield f"A report is first written to {layout.report}."
    if not is_cleaned(layout) and (export := _export_folder(layout, summary)):
        verb = "stay in" if (export / MARKER).exists() else "are first exported to"
        yield f"The particles' poses {verb} {export}."
        yield (
            "Those tables point to the project's stacks and micrographs, so keep the project. If "
            "you need stacks of picks that streamrecon cut itself, run export --stacks-from first."
        )
    elif not is_cleaned(layout):
        yield "The run has no checkpoint, so no poses can be exported."
    yield "Afterwards the run cannot be resumed, steered or exported again."


def _export_folder(layout: Layout, summary: LastSummary) -> Path | None:
    """That of an export of the run as it ended, or else a free one. None without a checkpoint."""
    if not Checkpoints(layout.checkpoints).numbers():
        return None
    sources = [*layout.checkpoints.glob("*.npz"), *filter(Path.exists, [layout.commands])]
    changed_unix = max(path.lstat().st_mtime for path in sources)
    for number in count(1):
        folder = layout.root / ("export" if number == 1 else f"export{number}")
        if folder.is_symlink() or folder.is_file():
            continue
        if (folder / MARKER).exists():
            made = read_json(folder / MARKER)
            is_current = made.get("exported_unix", 0) >= changed_unix
            is_whole = (folder / "particles.star").exists()
            if is_current and is_whole and made.get("store_id") == summary.store_id:
                break
            continue
        try:
            require_free(folder)
        except RunError:
            continue
        break
    return folder


def _keep_results(layout: Layout, summary: LastSummary) -> Path | None:
    """Write all that needs the store and the checkpoint. Returns the export's folder, if any."""
    from streamrecon.web.report import keep_report

    try:
        keep_report(layout)
    except (FormatError, RunError) as error:
        _say(f"No report was written: {error}")
    export = _export_folder(layout, summary)
    if export and not (export / MARKER).exists():
        try:
            _export(layout, export)
        except RunError as error:
            # Without a resolution there is no result to lose, and often no pose.
            if summary.resolution_angstrom is None:
                _say(f"No poses were exported: {error}")
                return None
            raise RunError(
                f"{error}. Only older snapshots were deleted. Try again, or to clean the run "
                f"without its poses, first delete {layout.checkpoints} yourself"
            ) from None
    made = read_json(export / MARKER) if export else {}
    if made.get("cut_from_micrographs") and not made.get("stacks"):
        _say(
            f"{made['cut_from_micrographs']:,} exported picks are in no stack; re-extract them in "
            f"RELION from the micrographs that {export}/micrographs.star lists."
        )
    return export


def _export(layout: Layout, folder: Path) -> None:
    from streamrecon.export.folder import write_export
    from streamrecon.runfolder.stored_run import open_stored_run

    with open_stored_run(layout.root) as stored:
        write_export(
            folder,
            stored.store,
            stored.engine,
            excluded=stored.excluded,
            excluded_in_maps=stored.excluded_in_maps,
        )
