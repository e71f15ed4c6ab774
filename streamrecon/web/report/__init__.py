"""The report for a facility's customer: one HTML file without scripts, from a run's folder."""

from streamrecon.formats.errors import FormatError
from streamrecon.runfolder.durable import replacing
from streamrecon.runfolder.layout import Layout
from streamrecon.web.report.document import POLICY, document
from streamrecon.web.report.optics import keep_optics
from streamrecon.web.report.run import read_run

__all__ = ["POLICY", "keep_report", "make_report"]


def make_report(layout: Layout) -> bytes:
    """Of the latest snapshot. Raises `RunError`, or `FormatError` for a damaged map."""
    while True:
        snapshot = layout.latest.resolve()
        try:
            made = document(read_run(layout, snapshot))
        except (FileNotFoundError, FormatError):
            if layout.latest.resolve() == snapshot:
                raise
            continue
        # A running daemon may have deleted the snapshot meanwhile, and so the report's pictures.
        if snapshot.exists():
            return made.encode(errors="backslashreplace")


def keep_report(layout: Layout) -> None:
    """Before the particles are deleted: keep what later reports need of them, and write one."""
    keep_optics(layout)
    if not (layout.report.exists() or layout.report.is_symlink()):
        content = make_report(layout)
        with replacing(layout.report) as file:
            file.write(content)
