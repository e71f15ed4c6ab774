"""An iteration with several classes: the class is marginalised, beside the pose and junk."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from streamrecon.backends.cpu.weights import class_weights
from streamrecon.engine.context import Context
from streamrecon.engine.expectation.batch import log_priors
from streamrecon.engine.expectation.evaluate import Expectation, Rivalry
from streamrecon.engine.expectation.workers import Job
from streamrecon.engine.refine.refinement import Iteration
from streamrecon.model.arrays import HostArray


class Weighed(NamedTuple):
    indices: HostArray
    weights: HostArray
    """(classes, n)."""
    gains: HostArray
    """(n,) of all classes together, over junk."""


def memberships(
    expectations: list[Expectation], priors: list[float]
) -> tuple[HostArray, HostArray]:
    """Each particle's posterior (classes, n), and its gain (n,) over junk alone."""
    evidence = np.stack([expectation.evidence for expectation in expectations])
    weights = class_weights(evidence, expectations[0].junk_evidence, log_priors(priors))
    return weights[:-1], weights[-1]


def classify(
    context: Context, plans: list[Iteration], priors: list[float], frames: list[Hashable]
) -> list[dict[int, Expectation]]:
    """Each class's alignments, by subset.

    Classes are weighed at the frequency limit of the coarsest, and on the same terms. Otherwise the
    best resolved would win the others' particles. Those with equal `frames` share their searches.
    """
    shared, keys = min(planned.radius for planned in plans), list(plans[0].jobs)
    jobs: list[Job] = []
    for planned, prior, frame in zip(plans, priors, frames, strict=True):
        rivalry = Rivalry(shared, frames.index(frame))
        for key in keys:
            indices, task = planned.jobs[key]
            imaging = replace(task.imaging, contrast=plans[0].jobs[key][1].imaging.contrast)
            task = replace(task, imaging=imaging, inlier_prior=prior, rivalry=rivalry)
            jobs.append((indices, task))
    expectations = iter(context.expectations(jobs))
    return [{key: next(expectations) for key in keys} for _ in plans]
