"""Making sure that a run's folder is whole, at the start and for as long as the daemon runs."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from streamrecon.runfolder.errors import RESTORE, RunError
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.lock import LOCK_NAME
from streamrecon.runfolder.store.catalogue import CATALOGUE
from streamrecon.runfolder.store.writer import Store


class Custody:
    """Opens the store, unless the rest of the folder shows that it has lost particles."""

    def __init__(self, layout: Layout, previous: dict[str, Any], closer: ExitStack) -> None:
        """`previous` is the last summary, or empty."""
        catalogue = layout.store / CATALOGUE
        has_results = any(layout.checkpoints.glob("*.npz")) or any(layout.snapshots.glob("*/*.mrc"))
        if has_results and not (catalogue.exists() and catalogue.stat().st_size):
            raise RunError(
                f"{catalogue} is missing or empty, but {layout.root} holds a run's maps or "
                f"checkpoints. Nothing was changed; {RESTORE}"
            )
        self.store = Store(layout.store)
        closer.callback(self.store.close)
        contents, accepted = self.store.contents, previous.get("particles_accepted")
        # Ingesters would never send again what such a store has forgotten.
        if previous.get("store_id") == contents.id and (accepted or 0) > contents.accepted:
            raise RunError(
                f"{catalogue} lists {contents.accepted:,} particles, but the run had accepted "
                f"{accepted:,}: it is an older copy, or has lost its -wal file; {RESTORE}"
            )
        if has_results and not contents.stored:
            raise RunError(
                f"{catalogue} lists no particles, but {layout.root} holds a run's maps or "
                f"checkpoints; {RESTORE}"
            )
        self.store.keep_unlisted()
        # Open files outlive their names, so writing to these would go on working, and be lost.
        held = [layout.root, catalogue, catalogue.with_name(f"{CATALOGUE}-wal")]
        self._held = {path: _identity(path) for path in (*held, layout.root / LOCK_NAME)}

    def check(self) -> None:
        """Raises `RunError` if part of the run has gone. Nothing more may then be written."""
        for path, identity in self._held.items():
            if identity and _identity(path) != identity:
                cure = "start it again" if path.name == LOCK_NAME else f"put it back, or {RESTORE}"
                raise RunError(f"{path} was deleted, moved or replaced under the daemon; {cure}")
        self.store.require_files()


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_dev, status.st_ino
