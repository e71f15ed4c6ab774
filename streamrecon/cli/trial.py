"""The doctor's benchmark: the engine's subset evaluation, on a phantom whose poses are known."""

import time
from dataclasses import dataclass, replace

import numpy as np

from streamrecon.backends.base import Backend
from streamrecon.engine.expectation.batch import perform
from streamrecon.engine.expectation.evaluate import Expectation, Task
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.observe import Imaging
from streamrecon.engine.refine.solve import Solver
from streamrecon.model.fourier import resample_volume
from streamrecon.particles import Grid
from streamrecon.simulate import phantom

# The phantom's diameter and the spread of its shifts, in widths of the box.
DIAMETER, SHIFT_SIGMA = 0.55, 0.02
SIGNAL_ENERGY = 2000.0
PLACED_DEGREES = 10.0
# Subsets timed for each one that a back end runs at once, so that copies overlap with work.
ROUNDS = 3


@dataclass(frozen=True)
class Result:
    first_rate: float
    """Particles a second, with the exhaustive search."""
    later_rate: float
    """The same from the last alignment's poses."""
    placed: float
    """The share of particles that ended near their true rotation."""


class Trial:
    def __init__(self, box: int, particles: int, signal_energy: float | None = None) -> None:
        self._signal_energy = signal_energy or SIGNAL_ENERGY
        rng, beads = np.random.default_rng(0), phantom.phantom_beads()
        self._geometry = Geometry.around(Grid(box, phantom.WIDTH_ANGSTROM / box), DIAMETER)
        self._volume = phantom.bead_volume(beads, box)
        snr = self._signal_energy / box**2
        self._micrograph = phantom.simulate_micrograph(beads, particles, box, snr, rng)
        self.images = self._micrograph.images.astype(np.float16)

    def run(self, backend: Backend) -> Result:
        first = self.task(backend)
        # This batch compiles the kernels, so it is not timed. It also measures the images' scale.
        fit = self._align(backend, first, 1)[0].fit
        contrast = first.imaging.contrast * float(fit.cross.sum() / fit.norm.sum())
        first = replace(first, imaging=replace(first.imaging, contrast=contrast))
        first_rate, expectation = self._timed(backend, first)
        later = replace(
            first, exhaustive=False, previous=(expectation.fit.poses, expectation.fit.weights)
        )
        later_rate, expectation = self._timed(backend, later)
        overlap = np.abs((expectation.fit.best_poses * self._micrograph.poses)[:, :4].sum(axis=1))
        placed = overlap > np.cos(np.radians(PLACED_DEGREES) / 2)
        return Result(first_rate, later_rate, float(placed.mean()))

    def task(self, backend: Backend, limit: int | None = None) -> Task:
        """A first alignment, against the true map scaled to hold the images' signal energy.

        `limit` is the frequency limit, if it is not the last shell.
        """
        geometry, count = self._geometry, len(self.images)
        radius, box = geometry.last_shell, geometry.grid.box
        solver = Solver(backend, geometry, limit or radius)
        volume = resample_volume(self._volume, geometry.grid, geometry.volume_grid(solver.size))
        # The CTF passes about half of the power.
        picture = self._volume.mean(axis=0) / geometry.oversampling**3
        volume = volume * np.sqrt(2 * self._signal_energy / (picture.var() * box**2))
        reference = solver.reference(backend.xp.asarray(volume.astype(np.float32)))
        noise = np.full((1, radius + 1), box**-2, np.float32)
        groups, contrast = np.zeros(count, np.int32), np.ones(count, np.float32)
        imaging = Imaging(geometry, radius, SHIFT_SIGMA, noise, groups, contrast)
        return Task(imaging, self._micrograph.ctf, reference, limit or radius, "C1", 0.9, 0)

    def _align(self, backend: Backend, task: Task, subsets: int) -> list[Expectation]:
        return [found for (found,) in perform(backend, [(self.images.view, [task])] * subsets)]

    def _timed(self, backend: Backend, task: Task) -> tuple[float, Expectation]:
        started = time.perf_counter()
        expectations = self._align(backend, task, ROUNDS * backend.threads)
        return len(expectations) * len(self.images) / (time.perf_counter() - started), expectations[
            0
        ]
