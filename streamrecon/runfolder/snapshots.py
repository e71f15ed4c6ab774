"""Snapshots on disk: each is written whole, then `latest` is pointed at it."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from streamrecon.runfolder.durable import sync, write_json
from streamrecon.runfolder.layout import SUMMARY, Layout

# Thinned last, so that a reader who has just resolved `latest` has time to finish.
NEWEST_KEPT = 3


class Snapshots:
    """Snapshot 0 stands in until there is a map, and holds a summary alone."""

    def __init__(self, layout: Layout, keep: int) -> None:
        self._layout = layout
        self.keep = keep
        self.before_writing: Callable[[], None] = lambda: None
        self._draft = layout.snapshots / ".draft"
        layout.snapshots.mkdir(exist_ok=True)
        self.number = max(self._numbers(), default=0)
        """Of the newest snapshot. A folder gets its number only once it is whole."""
        self._folder(self.number).mkdir(exist_ok=True)

    @property
    def newest(self) -> Path:
        return self._folder(self.number)

    @property
    def summary_path(self) -> Path:
        return self.newest / SUMMARY

    @property
    def count(self) -> int:
        """Of those that have maps."""
        return sum(number > 0 for number in self._numbers())

    @contextmanager
    def draft(self) -> Iterator[Path]:
        """An empty folder for the next snapshot's files. They are lost unless `publish` follows."""
        shutil.rmtree(self._draft, ignore_errors=True)
        self.before_writing()
        self._draft.mkdir()
        try:
            yield self._draft
        finally:
            shutil.rmtree(self._draft, ignore_errors=True)

    def publish(self, summary: dict[str, Any]) -> None:
        """Make the draft the newest snapshot."""
        for path in self._draft.rglob("*"):
            sync(path)
        write_json(self._draft / SUMMARY, summary)
        self._draft.rename(self._folder(self.number + 1))
        self.number += 1
        self._point_latest()
        self.thin(self.keep)

    def refresh(self, summary: dict[str, Any]) -> None:
        """Bring the newest snapshot's summary up to date, leaving its maps alone."""
        # Never the run's own folder: one that was deleted must not seem to be there.
        self._layout.snapshots.mkdir(exist_ok=True)
        self.summary_path.parent.mkdir(exist_ok=True)
        write_json(self.summary_path, summary, self._layout.snapshots / ".summary.draft")
        self._point_latest()

    def _point_latest(self) -> None:
        latest = self._layout.latest
        target = self._folder(self.number).relative_to(self._layout.root)
        if latest.is_symlink() and latest.readlink() == target:
            return
        sync(self._layout.snapshots)
        if latest.is_dir() and not latest.is_symlink():
            shutil.rmtree(latest)  # A copy of the run was made that followed links.
        link = latest.with_name(".latest.draft")
        link.unlink(missing_ok=True)
        link.symlink_to(target)
        link.replace(latest)
        sync(self._layout.root)

    def thin(self, keep: int) -> None:
        numbers = self._numbers()
        for number in set(numbers) - set(thinned([n for n in numbers if n], keep)):
            if number or self.number > NEWEST_KEPT:
                shutil.rmtree(self._folder(number), ignore_errors=True)

    def _folder(self, number: int) -> Path:
        return self._layout.snapshots / f"{number:06d}"

    def _numbers(self) -> list[int]:
        names = (path.name for path in self._layout.snapshots.iterdir())
        return sorted(int(name) for name in names if name.isdecimal())


def thinned(numbers: list[int], keep: int) -> list[int]:
    """At most `keep` of the ascending `numbers`: the first, the newest, and ever fewer with age."""
    if keep <= NEWEST_KEPT:
        return numbers[-keep:]
    kept = list(numbers)
    while len(kept) > keep:
        del kept[
            min(
                range(1, len(kept) - NEWEST_KEPT),
                key=lambda n: (kept[n + 1] - kept[n - 1]) / (kept[-1] - kept[n]),
            )
        ]
    return kept
