"""The note that `streamrecon clean` leaves in a run's folder before it deletes the particles."""

import time

from streamrecon.runfolder.durable import read_json, write_json
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import Layout

FORMAT_VERSION = 1


def is_cleaned(layout: Layout) -> bool:
    return layout.cleaned.exists()


def mark_cleaned(layout: Layout, export_name: str | None) -> None:
    note = {"format_version": FORMAT_VERSION, "cleaned_unix": time.time(), "export": export_name}
    write_json(layout.cleaned, note)


def what_remains(layout: Layout) -> str:
    export = read_json(layout.cleaned).get("export")
    tables = f"its export is in {layout.root / str(export)}" if export else "it has no export"
    return f"its last results are in {layout.latest}, and {tables}"


def require_not_cleaned(layout: Layout, consequence: str) -> None:
    if is_cleaned(layout):
        raise RunError(
            f"the run in {layout.root} has been cleaned, so {consequence}; {what_remains(layout)}"
        )
