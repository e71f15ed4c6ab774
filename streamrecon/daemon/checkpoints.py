"""Checkpoints whose cost follows what changed, not the size of the session.

Checkpoint N is `N.npz`, with the engine's core and a manifest that says where each subset's
record lies. Records that changed since the checkpoint before go into `N.pack`, one npz after
another; the others stay in the older packs. The rename of `N.npz` commits it all.
"""

import io
import logging
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from streamrecon.daemon.durable import replacing
from streamrecon.daemon.errors import DaemonError, require_version
from streamrecon.daemon.store_reader import Contents

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
# A pack with a smaller share still in use is written afresh, which bounds the waste on disk.
MIN_LIVE_SHARE = 0.5
CORE_PREFIX = "core."

Arrays = dict[str, NDArray[Any]]


class Checkpointable(Protocol):
    def dump(self) -> Arrays: ...

    def record_versions(self) -> dict[int, int]: ...

    def dump_record(self, record: int, /) -> Arrays: ...

    def restore(self, core: Arrays, records: Iterable[tuple[int, Arrays]], /) -> None: ...


E = TypeVar("E", bound=Checkpointable)


class Place(NamedTuple):
    pack: int
    offset: int
    length: int
    crc32: int


class Checkpoints:
    """Keeps the newest checkpoint and the one before."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._number = 0
        self._places: dict[int, Place] = {}
        self._versions: dict[int, int] = {}
        self.damaged: list[Path] = []
        """Checkpoints that `resume` had to pass over."""

    @property
    def resumed_from(self) -> Path | None:
        return self._path(self._number) if self._number else None

    def resume(self, fresh_engine: Callable[[], E], contents: Contents) -> E:
        """An engine in the state of the newest usable checkpoint, or else a fresh one."""
        for number in reversed(self.numbers()):
            engine = fresh_engine()
            try:
                core, places = self._read(number, contents)
                engine.restore(core, self._records(places))
            except ValueError as error:
                log.warning("%s cannot be used: %s", self._path(number), error)
                self.damaged.append(self._path(number))
                continue
            self._number, self._places = number, places
            self._versions = dict(engine.record_versions())
            return engine
        return fresh_engine()

    def save(self, engine: Checkpointable, contents: Contents) -> None:
        """After an `OSError` the earlier checkpoints still stand."""
        self._folder.mkdir(exist_ok=True)
        number = max([self._number, *self.numbers()]) + 1
        versions = dict(engine.record_versions())
        places = self._reusable(versions)
        if changed := sorted(versions.keys() - places.keys()):
            places |= self._write_pack(number, engine, changed)
        manifest = np.array([(record, *place) for record, place in places.items()], np.int64)
        arrays = {
            "format_version": np.array(FORMAT_VERSION),
            "store_id": np.array(contents.id),
            "stored": np.array(contents.stored),
            "manifest": manifest.reshape(-1, 5),
            **{CORE_PREFIX + name: array for name, array in engine.dump().items()},
        }
        with replacing(self._path(number), self._folder / ".draft") as file:
            file.write(_packed(arrays))
        needed = self._files(number, places) | self._files(self._number, self._places)
        self._number, self._places, self._versions = number, places, versions
        for path in self._folder.iterdir():
            if path.suffix in (".npz", ".pack") and path.stem.isdecimal() and path not in needed:
                path.unlink()

    def _reusable(self, versions: dict[int, int]) -> dict[int, Place]:
        unchanged = {
            record: place
            for record, place in self._places.items()
            if versions.get(record) == self._versions.get(record) and record in versions
        }
        live_bytes: Counter[int] = Counter()
        for place in unchanged.values():
            live_bytes[place.pack] += place.length
        worthwhile = {
            pack
            for pack, live in live_bytes.items()
            if self._pack(pack).exists()
            and live >= MIN_LIVE_SHARE * self._pack(pack).stat().st_size
        }
        return {record: place for record, place in unchanged.items() if place.pack in worthwhile}

    def _write_pack(
        self, number: int, engine: Checkpointable, records: list[int]
    ) -> dict[int, Place]:
        places = {}
        with replacing(self._pack(number), self._folder / ".draft") as file:
            for record in records:
                data = _packed(engine.dump_record(record))
                places[record] = Place(number, file.tell(), len(data), zlib.crc32(data))
                file.write(data)
        return places

    def _read(self, number: int, contents: Contents) -> tuple[Arrays, dict[int, Place]]:
        arrays = _unpacked(_read_bytes(self._path(number)))
        if "format_version" in arrays:
            require_version(int(arrays["format_version"]), FORMAT_VERSION, self._path(number))
        if not {"store_id", "stored", "manifest"} <= arrays.keys():
            raise ValueError("it is not a checkpoint")
        if str(arrays["store_id"]) != contents.id or arrays["stored"] > contents.stored:
            raise ValueError("it was made from other particles than the store holds")
        core = {
            name.removeprefix(CORE_PREFIX): array
            for name, array in arrays.items()
            if name.startswith(CORE_PREFIX)
        }
        return core, {record: Place(*place) for record, *place in arrays["manifest"].tolist()}

    def _records(self, places: dict[int, Place]) -> Iterator[tuple[int, Arrays]]:
        for record, place in sorted(places.items()):
            data = _read_bytes(self._pack(place.pack), place.offset, place.length)
            if zlib.crc32(data) != place.crc32:
                raise ValueError(f"{self._pack(place.pack).name} is damaged")
            yield record, _unpacked(data)

    def _files(self, number: int, places: dict[int, Place]) -> set[Path]:
        packs = {place.pack for place in places.values()}
        return {self._path(number), *map(self._pack, packs)}

    def numbers(self) -> list[int]:
        return sorted(int(p.stem) for p in self._folder.glob("*.npz") if p.stem.isdecimal())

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
        raise DaemonError(f"{path} cannot be read; check its owner and permissions") from None
    except OSError as error:
        raise ValueError(f"{path.name}: {error.strerror}") from None


def _packed(arrays: Arrays) -> bytes:
    if any(np.asarray(array).dtype.hasobject for array in arrays.values()):
        raise TypeError("a checkpoint holds plain arrays only")
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def _unpacked(data: bytes) -> Arrays:
    try:
        with np.lib.npyio.NpzFile(io.BytesIO(data), allow_pickle=False) as archive:
            return dict(archive)
    except MemoryError:
        raise
    except Exception as error:  # Damage surfaces from zipfile and NumPy under many types.
        raise ValueError(f"it is damaged ({error})") from None
