"""The doctor's whole reconstruction: the phantom from a random start, timed stage by stage."""

import time
from collections import Counter, defaultdict
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from streamrecon.backends import forecast
from streamrecon.backends.base import Backend
from streamrecon.engine.engine import Engine
from streamrecon.engine.expectation.workers import LocalWorkers
from streamrecon.engine.options import EngineOptions
from streamrecon.model.alignment import align_to
from streamrecon.model.arrays import HostArray
from streamrecon.model.fsc import fsc_of_maps
from streamrecon.particles import ROW_DTYPE, Grid
from streamrecon.simulate import phantom

SIGNAL_ENERGY = 1000.0
PER_MICROGRAPH = 50
# A sound back end is at rest long before this.
MOST_STEPS = 400
STAGES = ("ab initio", "to a resolution", "to rest")


class PhantomParticles:
    """A `ParticleSource` in memory. A share `bound` of the particles have a partner."""

    def __init__(self, box: int, count: int, symmetry: str = "C1", bound: float = 0.0) -> None:
        rng, beads = np.random.default_rng(0), phantom.phantom_beads(symmetry)
        self.grid, self.count = Grid(box, phantom.WIDTH_ANGSTROM / box), count
        self.truth = phantom.bead_volume(beads, box)
        made = [
            phantom.simulate_micrograph(beads, size, box, SIGNAL_ENERGY / box**2, rng, bound)
            for size in np.diff([*range(0, count, PER_MICROGRAPH), count])
        ]
        self._images = np.concatenate([one.images for one in made], dtype=np.float16)
        self._rows = np.zeros(count, ROW_DTYPE)
        self._rows["hash"] = rng.integers(2**63, size=count)
        self._rows["micrograph"] = np.arange(count) // PER_MICROGRAPH
        self._rows["ctf"] = np.concatenate([one.ctf for one in made])

    def rows(self, indices: HostArray) -> HostArray:
        return self._rows[indices]

    def images(self, indices: HostArray) -> HostArray:
        return self._images[indices]


@dataclass
class Stage:
    steps: int = 0
    seconds: float = 0.0
    kernel_seconds: float = 0.0
    """In the heavy kernels, summed over threads."""
    work: Counter[str] = field(default_factory=Counter)
    """What those kernels were asked to do."""


@dataclass(frozen=True)
class Outcome:
    volume: HostArray
    resolution_angstrom: float | None
    stages: dict[str, Stage]


def reconstruct(backend: Backend, source: PhantomParticles) -> Outcome:
    stages, name, mark = defaultdict[str, Stage](Stage), STAGES[0], backend.xp.zeros(1, np.float32)

    def timed(operation: str, *arguments: Any) -> Any:
        """A device only queues its work, so it is waited for before and after."""
        stages[name].work.update(forecast.work_of(operation, *arguments))
        backend.fetch(mark)
        started = time.perf_counter()
        result = getattr(backend, operation)(*arguments)
        backend.fetch(mark)
        stages[name].kernel_seconds += time.perf_counter() - started
        return result

    metered = copy(backend)
    for operation in forecast.HEAVY:
        setattr(metered, operation, partial(timed, operation))
    engine = Engine(source, EngineOptions(), LocalWorkers(metered, source))
    engine.extend(source.count)
    for _ in range(MOST_STEPS):
        started = time.perf_counter()
        worked, progress = engine.step(False), engine.progress()
        stages[name].seconds += time.perf_counter() - started
        stages[name].steps += 1
        if not worked:
            break
        reached = (engine.main.refinement is not None) + (progress.resolution_angstrom is not None)
        name = STAGES[max(reached, STAGES.index(name))]
    maps = engine.maps()
    volume = np.zeros_like(source.truth) if maps is None else maps.full
    return Outcome(volume, progress.resolution_angstrom, dict(stages))


def likeness(volume: HostArray, target: HostArray) -> float:
    """The mean FSC over the lower half of the shells, once aligned in either hand."""
    if not (np.isfinite(volume).all() and volume.any() and target.any()):
        return 0.0
    curve = fsc_of_maps(align_to(volume, target), target)
    return float(curve[1 : len(curve) // 2 + 1].mean())
