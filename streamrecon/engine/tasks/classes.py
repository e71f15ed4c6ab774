"""The tasks that test a class for a second state, split it, compare it and remove it."""

import logging
from copy import deepcopy
from dataclasses import replace

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.decide import events
from streamrecon.engine.decide.events import Variation
from streamrecon.engine.decide.evidence import Question
from streamrecon.engine.decide.policy import MOTION_BALANCE
from streamrecon.engine.expectation.evaluate import Fit
from streamrecon.engine.measure.likeness import is_compact, unlikeness
from streamrecon.engine.measure.motion import blurred_maps, one_sidedness
from streamrecon.engine.measure.species import Map, gain_of_the_last
from streamrecon.engine.measure.variability import variability_of
from streamrecon.engine.refine.passes import Passes
from streamrecon.engine.refine.refinement import Refinement, reach_for
from streamrecon.engine.tasks.job import Events, Job
from streamrecon.engine.tasks.workspace import ClassData

log = logging.getLogger(__name__)


def test_homogeneity(job: Job) -> Events:
    context, variation = job.context, Variation.NONE
    if found := variability_of(context, job.data.refined, job.data.subsets):
        look = context.looks.take(Question.STATES)
        if look.accepts(found.substantial):
            variation = Variation.TWO_STATES
        elif look.accepts(found.evidence):
            variation = Variation.AMONG_POOR_FITS
    _note_motion(job)
    return [events.HomogeneityTested(variation)]


def _note_motion(job: Job) -> None:
    states = [job.workspace[one.slot] for one in job.run.states_of(job.state)]
    if len(states) < 3 or not all(one.refined.has_halves for one in states):
        return
    maps = blurred_maps(job.context, [one.refined for one in states])
    moves = one_sidedness(maps) < MOTION_BALANCE
    for one in states:
        one.motion = [other.slot for other in states] if moves else []


def split(job: Job) -> Events:
    """Share a class's particles between it and a new state, with the poses that they have."""
    context, parent, whole = job.context, job.data, job.data.refined
    log.info("class %d is split in two, which go on trial", job.state.number)
    fitted = {key: one.fit for key, one in parent.subsets.all.items() if one.fit is not None}
    if found := variability_of(context, whole, parent.subsets):
        sides = found.sides
    else:
        sides = {
            key: context.rng.random(len(fit.inlier), np.float32) for key, fit in fitted.items()
        }
    reach = min(whole.reach, reach_for(whole.geometry.detail_radius))
    fits = {key: fitted[key] for key in sides}
    for key, fit in fits.items():
        fits[key] = replace(
            fit, imaging=replace(fit.imaging, radius=min(fit.imaging.radius, reach))
        )
    rarer = {k: fit.weighted(fit.inlier * sides[k]) for k, fit in fits.items()}
    rest = {k: fit.weighted(fit.inlier - rarer[k].inlier) for k, fit in fits.items()}
    # Everything that can fail comes before anything is changed.
    first, second = (_rebuilt(context, parent, side, reach) for side in (rest, rarer))

    twin = replace(parent, slot=job.run.slots_used, search=None)
    twin.subsets, picks = parent.subsets.copy(), sum(len(fit.inlier) for fit in fits.values())
    for one, refinement, side in ((parent, first, rest), (twin, second, rarer)):
        one.subsets.set_fits(side)
        one.refinement, one.prior = refinement, refinement.statistics.inliers / picks
        one.passes, one.iterations, one.alignments = Passes(), 0, 0
    job.workspace.classes.append(twin)
    job.workspace.note_owners(context)
    return [events.Split()]


def _rebuilt(context: Context, parent: ClassData, fits: dict[int, Fit], reach: int) -> Refinement:
    whole = parent.refined
    terms = whole.geometry, deepcopy(whole.calibration), whole.symmetry, list(whole.volumes)
    refinement = Refinement(*terms, min(whole.radius, reach), reach, signed=whole.signed)
    subsets = {key: replace(parent.subsets.all[key], fit=fits[key]) for key in fits}
    refinement.take_in(context, subsets)
    return refinement


def compare(job: Job) -> Events:
    """Of two established classes that have become equal, only the younger is found to be a copy."""
    context, workspace, own = job.context, job.workspace, job.data
    others = [one for one in workspace.classes if one is not own]
    if job.state.number:
        others = others[: workspace.classes.index(own)]
    share = workspace.size(own) / (sum(map(workspace.size, workspace.classes)) + 1e-9)
    mapped = [one.refined for one in others if one.refined.has_halves and own.refined.has_halves]
    nearest = min((unlikeness(context, one, own.refined) for one in mapped), default=1.0)
    found = events.Compared(share, nearest)
    if not job.state.number:
        compact = is_compact(own.refined.solver(context), own.refined.volume(context))
        found = replace(found, is_compact=compact, predicts_better=_predicts_better(job, others))
    log.debug("class %d: %s, %s", job.state.number, found, own.facts(job.own))
    return [found]


def _predicts_better(job: Job, others: list[ClassData]) -> bool:
    context, classes, parent = job.context, [*others, job.data], job.run.parent
    maps = [Map.of(context, one.refined) for one in classes]
    row = None if parent is None else classes.index(job.workspace[parent.slot])
    terms = [one.prior for one in classes], min(one.refined.radius for one in classes), row
    evidence = gain_of_the_last(context, job.data.refined.calibration, maps, *terms)
    log.debug("with the class on trial, held-out particles gain %s", evidence)
    return context.looks.test(Question.CLASS, evidence)


def remove(job: Job) -> Events:
    """Its particles go to whichever class fits them, or to junk, as they are aligned again."""
    workspace, gone = job.workspace, job.data
    log.info("a class is removed: it is junk, a copy of another, or too small")
    workspace.release_picks(gone)
    workspace.classes.remove(gone)
    total = sum(one.prior for one in workspace.classes)
    for one in workspace.classes:
        one.prior *= 1 + gone.prior / total
    workspace.note_owners(job.context)
    return []
