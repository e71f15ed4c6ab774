"""Checkpoints whose cost follows what changed, not the size of the session.

Checkpoint N is `N.npz`, with the engine's core and a manifest that says where each subset's
record lies. Records that changed since the checkpoint before go into `N.pack`, one npz after
another; the others stay in the older packs. The rename of `N.npz` commits it all.
"""

import logging
import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from pathlib import Path
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from streamrecon.runfolder.archives import Arrays, packed, stored_bytes, unpacked, write_arrays
from streamrecon.runfolder.durable import replacing
from streamrecon.runfolder.errors import RunError, require_version
from streamrecon.runfolder.migrations.checkpoint import upgraded
from streamrecon.runfolder.store.reader import Contents

log = logging.getLogger(__name__)

FORMAT_VERSION = 3
# A pack with a smaller share still in use is written afresh, which bounds the waste on disk.
MIN_LIVE_SHARE = 0.5
CORE_PREFIX = "core."

# One row for each record, with these columns.
Manifest = NDArray[np.int64]
RECORD, PACK, OFFSET, LENGTH, CRC32 = range(5)


class Checkpointable(Protocol):
    def dump(self) -> Arrays: ...

    def record_versions(self) -> dict[int, int]: ...

    def dump_record(self, record: int, /) -> Arrays: ...

    def restore(self, core: Arrays, records: Iterable[tuple[int, Arrays]], /) -> None: ...


E = TypeVar("E", bound=Checkpointable)


class Checkpoints:
    """Keeps the newest checkpoint and the one before."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._number = 0
        self._manifest: Manifest = np.zeros((0, 5), np.int64)
        self._versions: dict[int, int] = {}
        self.damaged: list[Path] = []
        """Checkpoints that `resume` had to pass over."""
        self.before_writing: Callable[[int], None] = lambda coming_bytes: None

    @property
    def resumed_from(self) -> Path | None:
        return self._path(self._number) if self._number else None

    def resume(self, fresh_engine: Callable[[], E], contents: Contents) -> E:
        """An engine in the state of the newest usable checkpoint, or else a fresh one."""
        for number in reversed(self.numbers()):
            engine = fresh_engine()
            try:
                core, manifest = self._read(number, contents)
                engine.restore(core, self._records(manifest))
            except ValueError as error:
                log.warning("%s cannot be used: %s", self._path(number), error)
                self.damaged.append(self._path(number))
                continue
            self._number, self._manifest = number, manifest
            self._versions = dict(engine.record_versions())
            return engine
        return fresh_engine()

    def save(self, engine: Checkpointable, contents: Contents) -> None:
        """After an `OSError` the earlier checkpoints still stand."""
        self.prepare(engine, contents, copy=False)()

    def prepare(self, engine: Checkpointable, contents: Contents, copy: bool) -> Callable[[], None]:
        """The writing of a checkpoint, which must end before the next is prepared.

        With `copy`, the engine may go on meanwhile.
        """
        self._folder.mkdir(exist_ok=True)
        packs, checkpoints = self._numbers(".pack"), self.numbers()
        number = max([self._number, *checkpoints]) + 1
        versions = dict(engine.record_versions())
        reused = self._reusable(versions, packs)
        changed = sorted(versions.keys() - reused[:, RECORD].tolist())
        core = engine.dump()
        records: Iterable[tuple[int, Arrays]] = ((key, engine.dump_record(key)) for key in changed)
        if copy:
            core, records = deepcopy((core, list(records)))

        def write() -> None:
            # Records are dumped one at a time, so their size is judged by the last checkpoint's.
            record_bytes = self._manifest[:, LENGTH].sum() - reused[:, LENGTH].sum()
            self.before_writing(int(record_bytes) + stored_bytes(core))
            manifest = np.vstack([reused, self._write_pack(number, records)]) if changed else reused
            arrays = {
                "format_version": np.array(FORMAT_VERSION),
                "store_id": np.array(contents.id),
                "stored": np.array(contents.stored),
                "manifest": manifest,
                **{CORE_PREFIX + name: array for name, array in core.items()},
            }
            with replacing(self._path(number), self._folder / ".draft") as file:
                write_arrays(file, arrays)
            needed = np.union1d(manifest[:, PACK], self._manifest[:, PACK]).tolist()
            spent = [self._path(old) for old in checkpoints if old != self._number]
            spent += [self._pack(old) for old in set(packs).difference(needed)]
            self._number, self._manifest, self._versions = number, manifest, versions
            for path in spent:
                path.unlink(missing_ok=True)

        return write

    def drop_spare(self) -> None:
        """Delete all but the checkpoint that was last resumed from or written, if there is one."""
        if not self._number or not self._path(self._number).exists():
            return
        packs = set(self._numbers(".pack")).difference(self._manifest[:, PACK].tolist())
        for path in (
            *map(self._path, set(self.numbers()) - {self._number}),
            *map(self._pack, packs),
        ):
            path.unlink(missing_ok=True)

    def _reusable(self, versions: dict[int, int], packs: list[int]) -> Manifest:
        """The rows of the last manifest whose records can stay where they are."""
        rows = self._manifest[np.isin(self._manifest[:, PACK], packs)]
        unchanged = [key for key, version in versions.items() if self._versions.get(key) == version]
        live = np.isin(rows[:, RECORD], unchanged)
        live_bytes = np.bincount(rows[:, PACK], rows[:, LENGTH] * live)
        wasteful = [
            pack
            for pack in np.unique(rows[~live, PACK]).tolist()
            if live_bytes[pack] < MIN_LIVE_SHARE * self._pack(pack).stat().st_size
        ]
        return rows[live & ~np.isin(rows[:, PACK], wasteful)]

    def _write_pack(self, number: int, records: Iterable[tuple[int, Arrays]]) -> Manifest:
        rows = []
        with replacing(self._pack(number), self._folder / ".draft") as file:
            for record, arrays in records:
                data = packed(arrays)
                rows.append((record, number, file.tell(), len(data), zlib.crc32(data)))
                file.write(data)
        return np.array(rows, np.int64)

    def _read(self, number: int, contents: Contents) -> tuple[Arrays, Manifest]:
        arrays = unpacked(_read_bytes(self._path(number)))
        version = int(arrays.get("format_version", FORMAT_VERSION))
        require_version(version, FORMAT_VERSION, self._path(number))
        if not {"store_id", "stored", "manifest"} <= arrays.keys():
            raise ValueError("it is not a checkpoint")
        if str(arrays["store_id"]) != contents.id or arrays["stored"] > contents.stored:
            raise ValueError("it was made from other particles than the store holds")
        core = {
            name.removeprefix(CORE_PREFIX): array
            for name, array in arrays.items()
            if name.startswith(CORE_PREFIX)
        }
        return upgraded(core, version), arrays["manifest"]

    def _records(self, manifest: Manifest) -> Iterator[tuple[int, Arrays]]:
        for record, pack, offset, length, crc32 in sorted(manifest.tolist()):
            data = _read_bytes(self._pack(pack), offset, length)
            if zlib.crc32(data) != crc32:
                raise ValueError(f"{self._pack(pack).name} is damaged")
            yield record, unpacked(data)

    def numbers(self) -> list[int]:
        return self._numbers(".npz")

    def _numbers(self, suffix: str) -> list[int]:
        # Names rather than paths, which are slow to make: two days leave thousands of packs.
        names = os.listdir(self._folder) if self._folder.is_dir() else []  # noqa: PTH208
        stems = (name.removesuffix(suffix) for name in names if name.endswith(suffix))
        return sorted(int(stem) for stem in stems if stem.isdecimal())

    def _path(self, number: int) -> Path:
        return self._folder / f"{number:06d}.npz"

    def _pack(self, number: int) -> Path:
        return self._folder / f"{number:06d}.pack"


def _read_bytes(path: Path, offset: int = 0, length: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            file.seek(offset)
            return file.read(length)
    except PermissionError:
        raise RunError(f"{path} cannot be read; check its owner and permissions") from None
    except OSError as error:
        raise ValueError(f"{path.name}: {error.strerror}") from None
