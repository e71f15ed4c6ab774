"""The tasks that find a class's shape and its point group."""

import logging

from streamrecon.engine.decide import events, policy
from streamrecon.engine.decide.evidence import Question
from streamrecon.engine.decide.lifecycle import Check
from streamrecon.engine.expectation.calibration import Calibration
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.measure.likeness import turned_onto
from streamrecon.engine.measure.symmetry import Basis, Grounds, SymmetryTest
from streamrecon.engine.options import AUTO
from streamrecon.engine.refine.solve import solver_for
from streamrecon.engine.refine.volumes import agreement, carried_over
from streamrecon.engine.search.ab_initio import AbInitio, Terms
from streamrecon.engine.search.folds import in_group
from streamrecon.engine.search.models import InitialModel
from streamrecon.engine.tasks.job import Events, Job
from streamrecon.model.arrays import Array
from streamrecon.model.symmetry import order_of

log = logging.getLogger(__name__)


def start_search(job: Job) -> Events:
    context, state, refinement = job.own, job.state, job.data.refinement
    search = AbInitio.begin(context, job.initial_map if refinement is None else None)
    barred = state.symmetry.barred(context.partition.alive)
    wanted = "C1" if job.declared_symmetry in barred else job.declared_symmetry
    last_resort = Check.SHAPE in state.pending and state.searches == policy.MOST_SEARCHES - 1
    search.terms = Terms(wanted, barred, last_resort, may_be_junk=not state.number)
    if refinement is not None:
        log.info("testing the map against new initial models")
        solver = solver_for(context.backend, search.geometry, search.geometry.detail_radius)
        volume = carried_over(refinement.volume(context), refinement.geometry, solver)
        search.present = InitialModel(-1, volume, refinement.symmetry, signed=refinement.signed)
    job.data.search = search
    return [events.SearchStarted()]


def search_on(job: Job) -> Events:
    search = job.data.search
    assert search is not None
    leader = search.models[0].number
    search.step(job.own)
    found: Events = [] if search.models[0].number == leader else [events.LeaderChanged()]
    return [*found, _outcome(job, search)] if search.finished else found


def _outcome(job: Job, search: AbInitio) -> events.SearchEnded:
    context, refinement, winner = job.context, job.data.refinement, search.models[0]
    found_symmetry = search.basis is not None and winner.symmetry == search.basis.group
    if refinement is None or search.present is None:
        return events.SearchEnded(search.reproduced, found_symmetry, job.initial_map is not None)
    alike, fits_better, improves = 1.0, False, False
    if search.has_structure and not search.is_present(winner):
        volumes = winner.volume, search.solver(context).resized(search.present.volume)
        alike = agreement(
            search.geometry, *map(context.backend.to_host, volumes), on=context.backend
        )
        gain = search.over_present
        fits_better = gain is not None and context.looks.test(Question.BETTER_MAP, gain)
        larger = order_of(winner.symmetry) > order_of(refinement.symmetry)
        declared = job.declared_symmetry != AUTO and winner.symmetry != refinement.symmetry
        improves = declared or (larger and found_symmetry)
    return events.SearchEnded(
        search.reproduced,
        found_symmetry,
        preferred_to_junk=search.has_structure,
        agreement=alike,
        fits_better=fits_better,
        diameter_ratio=search.geometry.diameter / refinement.geometry.diameter,
        improves_symmetry=improves,
    )


def adopt_search(job: Job) -> Events:
    data, declared = job.data, job.declared_symmetry
    assert data.search is not None
    search, winner = data.search, data.search.models[0]
    data.fit, data.preferred_to_junk = search.fit, search.has_structure if search.fit else None
    data.basis, data.departure = (
        search.basis if job.state.symmetry.shape_rests_on_it else None,
        None,
    )
    if declared != AUTO:
        kept = winner.symmetry == declared
        data.basis = Basis(Grounds.DECLARED if kept else Grounds.DECLARED_BUT_WORSE, declared)
    found = _refine_from(job, search.geometry, search.calibration, winner.volume, winner.symmetry)
    data.refined.signed = winner.signed
    return found


def end_search(job: Job) -> Events:
    job.data.search = None
    return []


def forget_map(job: Job) -> Events:
    job.data.forget_map()
    job.workspace.learnt_junk = []
    return []


def test_symmetry(job: Job) -> Events:
    context, data, refinement = job.own, job.data, job.data.refined
    shell, look = data.measured_shell(context), context.looks.take(Question.SYMMETRY)
    assert shell is not None and data.fit is not None
    terms = job.state.symmetry, job.declared_symmetry, look, data.fit.gain
    result = SymmetryTest(context, refinement, data.subsets, *terms).result()
    data.basis, data.departure = result.basis or data.basis, result.departure or data.departure
    tested = events.SymmetryTested(
        refinement.geometry.angstroms(shell),
        result.tested_shell,
        tuple(result.refuted),
        result.new_group,
    )
    if result.new_group is None:
        return [tested]
    log.info("the map goes on in %s", result.new_group)
    where = refinement.geometry, refinement.calibration
    return [tested, *_refine_from(job, *where, result.volume, result.new_group)]


def impose_symmetry(job: Job) -> Events:
    context, refinement, group = job.context, job.data.refined, job.declared_symmetry
    solver = solver_for(context.backend, refinement.geometry, refinement.geometry.detail_radius)
    volume = solver.resized(refinement.volume(context))
    if group != "C1":
        volume = in_group(solver, volume, group, context.seed())
    job.data.basis, job.data.departure = Basis(Grounds.DECLARED, group), None
    return _refine_from(job, refinement.geometry, refinement.calibration, volume, group)


def _refine_from(
    job: Job, geometry: Geometry, calibration: Calibration, volume: Array, symmetry: str
) -> Events:
    """A new map is turned onto any class of the same molecule, so that states can be compared."""
    context, sibling = job.context, None
    for other in (job.workspace[one.slot] for one in job.run.published if one.slot != job.slot):
        if symmetry in ("C1", other.refined.symmetry):
            turned = turned_onto(context, geometry, volume, other.refined)
            if turned is not None:
                volume, sibling = turned, other.slot
                break
    job.workspace.release_picks(job.data)
    job.data.refine_from(context, geometry, calibration, volume, symmetry)
    return [events.Aligned(sibling)] if len(job.run.classes) > 1 else []
