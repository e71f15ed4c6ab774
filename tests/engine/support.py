"""Particles held in memory, and an engine run on them."""

from dataclasses import replace

import numpy as np

from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.engine.decide import agenda
from streamrecon.engine.engine import Engine
from streamrecon.engine.expectation.workers import LocalWorkers
from streamrecon.engine.options import EngineOptions
from streamrecon.model.alignment import align_to
from streamrecon.model.fsc import crossing, fsc_of_maps
from streamrecon.particles import ROW_DTYPE, Grid
from streamrecon.simulate.phantom import (
    WIDTH_ANGSTROM,
    bead_volume,
    phantom_beads,
    simulate_micrograph,
)


class MemorySource:
    def __init__(self, grid, rows, images):
        self.grid, self.all_rows, self.all_images = grid, rows, images

    def __len__(self):
        return len(self.all_rows)

    def rows(self, indices):
        return self.all_rows[indices]

    def images(self, indices):
        return self.all_images[indices]


def phantom_source(
    particles,
    box=32,
    signal=250.0,
    symmetry="C1",
    seed=0,
    per_micrograph=100,
    bound=0.0,
    beads=None,
):
    """`signal` is each image's whole signal energy.

    The source also has `poses`, `truth`, and `bound`: which particles have the partner.
    """
    rng = np.random.default_rng(seed)
    beads = phantom_beads(symmetry) if beads is None else beads
    counts = np.diff([*range(0, particles, per_micrograph), particles])
    micrographs = [simulate_micrograph(beads, n, box, signal / box**2, rng, bound) for n in counts]
    rows = np.zeros(particles, ROW_DTYPE)
    rows["hash"] = rng.integers(2**63, size=particles)
    rows["micrograph"] = np.arange(particles) // per_micrograph
    rows["ctf"] = np.concatenate([micrograph.ctf for micrograph in micrographs])
    images = np.concatenate([micrograph.images for micrograph in micrographs]).astype(np.float16)
    source = MemorySource(Grid(box, WIDTH_ANGSTROM / box), rows, images)
    source.poses = np.concatenate([micrograph.poses for micrograph in micrographs])
    source.bound = np.concatenate([micrograph.bound for micrograph in micrographs])
    source.truth = bead_volume(beads, box)
    return source


def engine_for(source, backend=None, initial_map=None, **options):
    workers = LocalWorkers(backend or CpuBackend(2), source)
    return Engine(source, EngineOptions(**options), workers, initial_map)


def started(source, count=None, **options):
    engine = engine_for(source, **options)
    engine.extend(count or len(source))
    return engine


def from_truth(source, count=None, **options):
    """Skips the search, for tests of what follows it."""
    initial_map = (source.truth, source.grid.pixel_angstrom)
    engine = started(source, count, initial_map=initial_map, **options)
    run_until(engine, lambda _: engine.main.iterations == 2)
    return engine


def restored(engine, source, **options):
    records = [(key, engine.dump_record(key)) for key in engine.record_versions()]
    twin = engine_for(source, **options)
    twin.restore(engine.dump(), records)
    return twin


def change_main(engine, **changes):
    """Alter what the decisions know of the only class."""
    engine.run = replace(engine.run, classes=(replace(engine.run.main, **changes),))


def without_routine_searches(patch):
    """For tests that do not need the map to be tested against new initial models."""
    patch.setattr(agenda._Agenda, "_is_search_due", lambda *_: False)


def codes(progress):
    return {warning.code for warning in progress.warnings}


def has_resolution(progress):
    return progress.resolution_angstrom is not None


def run_until(engine, done=lambda progress: False, most_steps=3000):
    """Step until the engine is idle or `done`, and return its progress."""
    for _ in range(most_steps):
        if not engine.step(False) or done(engine.progress()):
            return engine.progress()
    raise AssertionError(f"still at work: {engine.progress()}")


def score(volume, truth):
    """The mean FSC with the truth over the lower half of the shells, and where it falls to 0.5."""
    curve = fsc_of_maps(align_to(volume, truth), truth)
    return curve[1 : len(curve) // 2 + 1].mean(), WIDTH_ANGSTROM / crossing(curve, 0.5)
