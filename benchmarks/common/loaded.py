"""A project's particles in memory, for measurements that drive the engine directly."""

import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.service import Ingester
from streamrecon.particles import ROW_DTYPE, IngestStatus, ParticleBatch


class Loaded:
    """An `Outlet` for the real ingester, and then a `ParticleSource`."""

    def __init__(self, project: Path) -> None:
        self._batches: list[ParticleBatch] = []
        with (
            tempfile.TemporaryDirectory() as state,
            closing(Ingester(project, Path(state), IngestOptions(), self)) as ingester,
        ):
            ingester.scan()
            ingester.work()
        batches, self._batches = self._batches, []
        self.grid = batches[0].grid
        self.all_images = np.concatenate([batch.images for batch in batches])
        self.all_rows = np.zeros(len(self.all_images), ROW_DTYPE)
        self.all_rows["ctf"] = np.concatenate([batch.ctf for batch in batches])
        keys = b"".join(key[:8] for batch in batches for key in batch.keys)
        self.all_rows["hash"] = np.frombuffer(keys, "<u8")
        self.all_coordinates = np.concatenate([batch.coordinates for batch in batches])
        names = [name for batch in batches for name in batch.micrograph_names]
        self.all_rows["micrograph"] = np.unique(names, return_inverse=True)[1]

    def __len__(self) -> int:
        return len(self.all_rows)

    def rows(self, indices: np.ndarray) -> np.ndarray:
        return self.all_rows[indices]

    def images(self, indices: np.ndarray) -> np.ndarray:
        return self.all_images[indices]

    def coordinates(self, start: int, stop: int) -> np.ndarray:
        return self.all_coordinates[start:stop]

    def store_id(self) -> str:
        return "memory"

    def deliver(self, batch: ParticleBatch) -> None:
        self._batches.append(batch)

    def withdraw(self, keys: list[bytes]) -> None:
        raise RuntimeError("the project changed while it was being read")

    def report(self, status: IngestStatus) -> None:
        """Nobody is watching."""

    def wanted(self) -> None:
        """The grid stays as it starts."""

    def deliver_finer(self, keys: list[bytes], images: np.ndarray) -> None:
        raise RuntimeError("no finer image was asked for")

    def decline(self, keys: list[bytes], reason: str) -> None:
        raise RuntimeError("no finer image was asked for")
