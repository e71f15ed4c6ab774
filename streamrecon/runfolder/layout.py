"""What lies where in an output folder, and how another process reads its latest snapshot."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from streamrecon.runfolder.class_files import SHARP, SHARP_NAMES, find_class
from streamrecon.wire.messages import SnapshotFiles

MAP_NAMES = ("map", "half1", "half2")
SUMMARY = "summary.json"
SUMMARY_VERSION = 1
MICROGRAPHS = "micrographs.star"


@dataclass(frozen=True)
class Layout:
    root: Path

    @property
    def latest(self) -> Path:
        return self.root / "latest"

    @property
    def snapshots(self) -> Path:
        return self.root / "snapshots"

    @property
    def store(self) -> Path:
        return self.root / "store"

    @property
    def checkpoints(self) -> Path:
        return self.root / "checkpoints"

    @property
    def ingester_state(self) -> Path:
        return self.root / "ingest"

    @property
    def endpoints(self) -> Path:
        return self.root / "endpoints.json"

    @property
    def settings(self) -> Path:
        return self.root / "settings.json"

    @property
    def projects(self) -> Path:
        return self.root / "projects.json"

    @property
    def initial_map(self) -> Path:
        return self.root / "initial_map.mrc"

    @property
    def rejections(self) -> Path:
        return self.root / "rejections.json"

    @property
    def history(self) -> Path:
        return self.root / "history.json"

    @property
    def measurements(self) -> Path:
        return self.root / "measurements.jsonl"

    @property
    def newest_micrograph(self) -> Path:
        return self.root / "newest_micrograph.json"

    @property
    def template(self) -> Path:
        return self.root / "template.npz"

    @property
    def commands(self) -> Path:
        return self.root / "commands.json"

    @property
    def commands_lock(self) -> Path:
        return self.root / "commands.lock"

    @property
    def operator_keys(self) -> Path:
        return self.root / "operator_keys"

    @property
    def page_secret(self) -> Path:
        return self.root / "page_secret"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def optics(self) -> Path:
        return self.root / "optics.json"

    @property
    def events(self) -> Path:
        return self.root / "events.json"

    @property
    def cleaned(self) -> Path:
        return self.root / "streamrecon-cleaned.json"

    def read_snapshot(
        self, after: str | None = None, class_number: int | None = None, sharp: bool = False
    ) -> SnapshotFiles | None:
        """A class of the latest snapshot, unless that has no map or its `snapshot_id` is `after`.

        Raises `NoSuchClassError`.
        """
        # Resolved once, so that the files belong together even if the link moves meanwhile.
        folder = self.latest.resolve()
        try:
            text = (folder / SUMMARY).read_text(encoding="utf-8")
            summary = json.loads(text)
            if summary["snapshot_id"] in (None, after):
                return None
            number, within = find_class(summary, class_number)
            paths = {name: folder / within / f"{name}.mrc" for name in (*MAP_NAMES, *SHARP_NAMES)}
            names = paths if sharp and paths[SHARP].exists() else MAP_NAMES
            files: dict[str, Any] = {name: paths[name].read_bytes() for name in names}
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            files = {}
        if not folder.exists() and self.latest.resolve() != folder:  # It was deleted meanwhile.
            return self.read_snapshot(after, class_number, sharp)
        if not files:
            return None
        return SnapshotFiles(summary=text, class_number=number, **files)
