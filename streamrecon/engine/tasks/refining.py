"""One iteration of refinement, for all classes together."""

from streamrecon.engine.context import Context
from streamrecon.engine.decide.evidence import Question
from streamrecon.engine.decide.lifecycle import Phase
from streamrecon.engine.measure.directions import views_of, with_tilt_advice
from streamrecon.engine.measure.heldout import held_out_fits
from streamrecon.engine.refine.classification import classify
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import solver_for
from streamrecon.engine.tasks.job import Events, Job
from streamrecon.engine.tasks.workspace import ClassData

# Held-out particles are aligned again after this many iterations, and after every pass.
JUDGING_PERIOD = 8
# A class's prior weighs its past as this many picks. It never dies out, or it could not come back.
PRIOR_MEMORY, LEAST_PRIOR = 2000, 0.02


def refine(job: Job) -> Events:
    context, workspace = job.context, job.workspace
    classes, (oldest, *others) = workspace.classes, workspace.classes
    stale = list(dict.fromkeys(key for one in classes for key in _stale(context, one)))
    for one in others:
        # The noise belongs to the images, whichever class they are aligned to.
        one.refined.calibration.share_noise(oldest.refined.calibration)
    count = max(one.refined.batch_count(context) for one in classes)
    due = (key for one in others for key in one.subsets.due)
    keys = oldest.subsets.choose(count, stale, context.rng, context.options.optimiser, due)
    for one in others:
        one.subsets.follow(oldest.subsets, keys)
    if keys:
        _align(job, keys)
        Refinement.solve_all(context, [one.refined for one in classes if one.refined.has_halves])
    has_new = any(one.subsets.has_new for one in classes)
    for one in classes:
        _end_iteration(workspace.scope_of(context, one), one, bool(keys), has_new)
    return []


def _stale(context: Context, one: ClassData) -> list[int]:
    """The subsets that this pass has yet to align."""
    outdated = one.passes.outdated_area(one.refined.fsc_area(context), context.partition.alive)
    return one.subsets.stale(one.passes.number, outdated)


def _align(job: Job, keys: list[int]) -> None:
    context, workspace, classes = job.context, job.workspace, job.workspace.classes
    plans = [one.refined.plan(context, one.subsets, keys) for one in classes]
    if len(classes) == 1:
        jobs = plans[0].jobs
        found = [dict(zip(jobs, context.expectations(list(jobs.values())), strict=True))]
    else:
        priors = [one.prior for one in classes]
        found = classify(context, plans, priors, [_kin(job, one) for one in classes])
    count = sum(len(indices) for indices, _ in plans[0].jobs.values())
    workspace.alignments += count
    for one, plan, expectations in zip(classes, plans, found, strict=True):
        one.refined.absorb(context, one.subsets, plan, expectations, one.passes.number)
        own = sum(float(expectation.fit.inlier.sum()) for expectation in expectations.values())
        one.prior = max((PRIOR_MEMORY * one.prior + own) / (PRIOR_MEMORY + count), LEAST_PRIOR)
        one.iterations, one.alignments = one.iterations + 1, one.alignments + count
    workspace.note_owners(context, keys)


def _kin(job: Job, one: ClassData) -> object:
    """Equal for states that share their poses. The two sides of a split may prove not to."""
    state = job.run[one.slot]
    return one if state.phase is Phase.SORTING else (state.family, one.refined.symmetry)


def _end_iteration(context: Context, one: ClassData, aligned: bool, has_new: bool) -> None:
    refinement, passes = one.refined, one.passes
    ended = not (has_new or _stale(context, one))
    news = ended and (context.classes == 1 or not passes.converged)
    if aligned and refinement.has_halves and (news or one.iterations % JUDGING_PERIOD == 2):
        _judge(context, one)
    if ended and not passes.converged:
        passes.end(refinement.fsc_area(context), context.partition.alive)
    if one.preview is not None and refinement.has_halves:
        sharp = refinement.halves(context).crossing() >= refinement.geometry.detail_radius
        if sharp or passes.seed_has_faded:
            one.preview = None


def _judge(context: Context, one: ClassData) -> None:
    refinement = one.refined
    solver = solver_for(context.backend, refinement.geometry, refinement.radius)
    maps = [(solver.reference(solver.resized(refinement.volume(context))), refinement.symmetry)]
    fits = held_out_fits(context, refinement.calibration, solver.geometry, solver.radius, maps)
    context.partition.mark_used(context.held_out())
    one.fit = fits[0] if fits else None
    one.preferred_to_junk = (
        context.looks.test(Question.STRUCTURE, fits[0].evidence) if fits else None
    )
    views = views_of(refinement.halves(context), refinement.statistics.views)
    one.views = with_tilt_advice(views, context, one.subsets, refinement.symmetry)
