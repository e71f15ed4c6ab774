"""The newest micrograph's pictures for the page, and what the maps make of its picks."""

import base64
import json
import logging
import math
import time
import zlib
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.daemon.compute import Steppable
from streamrecon.runfolder.durable import read_json, replacing
from streamrecon.runfolder.store.reader import StoreReader
from streamrecon.wire.messages import PreviewEntry

log = logging.getLogger(__name__)

# Picks are aligned a little after they arrive, so the pictures of a few micrographs are kept.
KEPT_PREVIEWS = 8
# A micrograph's picks are sought among so many of the newest particles.
NEWEST_PARTICLES = 100_000
# The engine is asked only while a page has asked within the first; and no more often than the
# second, or than this many times as long as its answer takes.
WATCHED_SECONDS, REFRESH_SECONDS, LEAST_PAUSE = 30.0, 3.0, 50
PICTURES = ("micrograph", "spectrum")


class Newest:
    def __init__(self, path: Path, store: StoreReader) -> None:
        self._path, self._store = path, store
        self._previews = deque(_restored(path), maxlen=KEPT_PREVIEWS)
        self._aligned = self._kept = np.zeros(0, np.int64)
        self._last_asked = self._next_refresh = -math.inf

    def add(self, preview: PreviewEntry) -> None:
        self._previews.append(preview)
        pictures = {name: base64.b64encode(getattr(preview, name)).decode() for name in PICTURES}
        try:
            with replacing(self._path) as file:
                file.write(json.dumps(preview.model_dump() | pictures).encode())
        except OSError as error:
            log.warning("cannot write %s: %s", self._path, error.strerror)

    def attend(self, engine: Steppable) -> None:
        """On the engine's thread."""
        started = time.monotonic()
        if started < self._next_refresh or started > self._last_asked + WATCHED_SECONDS:
            return
        found = [engine.assignments(one.number) for one in engine.progress().classes]
        none = np.zeros(0, np.int64)
        self._kept = np.concatenate([none, *(one.indices[one.inlier >= 0.5] for one in found)])
        self._aligned = np.concatenate([none, *(one.indices for one in found)])
        self._next_refresh = started + max(
            REFRESH_SECONDS, LEAST_PAUSE * (time.monotonic() - started)
        )

    def picture(self, kind: str, number: int) -> bytes | None:
        """`number` is that which `describe` gave."""
        found = (one for one in list(self._previews) if _number(one) == number)
        return next((getattr(one, kind) for one in found), None)

    def describe(self) -> dict[str, Any] | None:
        """The newest micrograph whose picks are mostly aligned, or else the newest of all."""
        if not (previews := list(self._previews)[::-1]):
            return None
        self._last_asked = time.monotonic()
        positions = self._positions([one.name for one in previews])
        is_judged = [2 * np.isin(own, self._aligned).sum() > len(own) for own in positions]
        shown, own = previews[index := int(np.argmax(is_judged))], positions[index]
        start = int(own.min(initial=self._store.contents.stored))
        places = self._store.coordinates(start, int(own.max(initial=0)) + 1)[own - start]
        is_kept, is_aligned = np.isin(own, self._kept), np.isin(own, self._aligned)
        fates = {"kept": is_kept, "junk": is_aligned & ~is_kept, "waiting": ~is_aligned}
        known = np.isfinite(places).all(axis=1)
        return shown.model_dump(exclude=set(PICTURES)) | {
            "number": _number(shown),
            **{fate: places[which & known].tolist() for fate, which in fates.items()},
        }

    def _positions(self, names: list[str]) -> list[NDArray[np.int64]]:
        """In the store, of each micrograph's particles that have not been withdrawn."""
        store, contents = self._store, self._store.contents
        positions = np.arange(max(0, contents.stored - NEWEST_PARTICLES), contents.stored)
        withdrawn = store.withdrawn_indices(max(0, contents.withdrawals - 2 * NEWEST_PARTICLES))
        positions = positions[~np.isin(positions, withdrawn)]
        owners = store.rows(positions)["micrograph"]
        numbers = {one.name: number for number, one in enumerate(store.micrographs())}
        return [
            positions[owners == numbers[name]] if name in numbers else positions[:0]
            for name in names
        ]


def _number(preview: PreviewEntry) -> int:
    return zlib.crc32(preview.micrograph + preview.spectrum)


def _restored(path: Path) -> list[PreviewEntry]:
    with suppress(KeyError, TypeError, ValueError):
        saved = read_json(path)
        pictures = {name: base64.b64decode(saved[name]) for name in PICTURES}
        return [PreviewEntry.model_validate(saved | pictures)]
    return []
