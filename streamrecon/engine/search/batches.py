"""The stochastic steps of initial models, which all see the same batches of particles."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.expectation.calibration import FIRST_INLIER_PRIOR, Calibration
from streamrecon.engine.expectation.evaluate import Rivalry, Task
from streamrecon.engine.expectation.exhaustive import SHIFT_STEP
from streamrecon.engine.expectation.workers import Job
from streamrecon.engine.partition import SUBSET_SIZE
from streamrecon.engine.refine.solve import Solver
from streamrecon.engine.search.models import InitialModel
from streamrecon.model.arrays import HostArray

# An initial model is rough, so its steps take half the usual effort. It is judged at the usual.
STEP_S0 = 5.0


@dataclass
class Batches:
    """Even ones hold particles of the first half, and odd ones of the second."""

    drawn: list[HostArray] = field(default_factory=list)
    turn: int = 0

    def next(self, context: Context) -> tuple[int, HostArray]:
        """A new batch while there are particles for one, and then the old ones in turn."""
        partition = context.partition
        unused = np.zeros(partition.count, bool)
        unused[context.training()] = True
        for batch in self.drawn:
            unused[batch] = False
        while True:
            present = [batch[partition.is_alive(batch)] for batch in self.drawn]
            keys = [key for key, batch in enumerate(present) if len(batch)]
            free = np.flatnonzero(unused & (partition.dealt == len(present) % 2))
            if len(free) < SUBSET_SIZE // 2 and keys and len(present) > 1:
                self.turn += 1
                key = keys[(self.turn - 1) % len(keys)]
                return key, present[key]
            self.drawn.append(context.rng.choice(free, min(len(free), SUBSET_SIZE), False))
            if len(free):
                return len(present), self.drawn[-1]


def step_together(
    context: Context,
    calibration: Calibration,
    solver: Solver,
    models: list[InitialModel],
    batch: tuple[int, HostArray],
    radius: int,
    fade: float,
    competing: bool = False,
) -> HostArray:
    """Returns the gains (models, particles) on the batch, from before each model took it in.

    Each model takes in every particle, unless they are `competing` for them.
    """
    (key, indices), geometry, backend = batch, solver.geometry, context.backend
    rows = context.rows(indices, calibration, geometry)
    # A poor map explains few images. A fixed prior keeps it from calling the rest junk.
    task = partial(
        Task,
        calibration.imaging(geometry, radius, rows),
        rows["ctf"],
        radius=radius,
        inlier_prior=FIRST_INLIER_PRIOR / (len(models) if competing else 1),
        seed=context.seed(),
        on_grid=radius <= geometry.search_radius,
        s0=STEP_S0,
    )
    references = backend.map(lambda model: solver.reference(model.volume), models)
    jobs: list[Job] = []
    for k, (model, reference) in enumerate(zip(models, references, strict=True)):
        rivalry = Rivalry(radius, k) if competing else None
        jobs.append((indices, task(reference, symmetry=model.symmetry, rivalry=rivalry)))
    expectations = context.expectations(jobs)
    back_projections = [one.back_projection for one in expectations]
    if not competing:
        calibration.learn_priors(expectations[0], SHIFT_STEP / (2 * radius))
        calibration.learn_noise(expectations[0], rows)
        calibration.inlier_prior = FIRST_INLIER_PRIOR
    backend.map(
        lambda k: models[k].absorb(key, back_projections[k], fade, solver, radius, context.options),
        range(len(models)),
    )
    context.partition.mark_used(indices)
    return np.stack([one.fit.gain for one in expectations])
