"""The search for another species: among the picks that no class explains, or within a class."""

import logging

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.decide import events, policy
from streamrecon.engine.decide.evidence import FEWEST_JUDGED, Question
from streamrecon.engine.measure import off_centre, species
from streamrecon.engine.measure.likeness import is_compact
from streamrecon.engine.measure.species import Map
from streamrecon.engine.partition import SUBSET_SIZE
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import solver_for
from streamrecon.engine.search.ab_initio import AbInitio
from streamrecon.engine.tasks.job import Events, Job
from streamrecon.engine.tasks.refining import LEAST_PRIOR
from streamrecon.engine.tasks.workspace import ClassData, LearntJunk, SpeciesSearch

log = logging.getLogger(__name__)


def seek_among_poor_fits(job: Job) -> Events:
    poor = off_centre.poor_fits(job.context, job.workspace.all_fits())
    job.workspace.species_search = SpeciesSearch(suspect=job.slot, to_recentre=poor)
    return [events.SpeciesSought()]


def seek_within(job: Job) -> Events:
    job.workspace.species_search = SpeciesSearch(within=job.slot)
    return [events.SoughtWithin()]


def seek_on(job: Job) -> Events:
    state = job.workspace.species_search
    assert state is not None
    if len(state.to_recentre):
        _recentre_some(job, state)
    elif state.search is None:
        return [] if _begin(job, state) else [events.SpeciesSearchEnded(False, state.suspect)]
    elif not state.search.finished:
        state.search.step(job.context.among(state.picks))
    else:
        return [events.SpeciesSearchEnded(_has_found(job, state, state.search), state.suspect)]
    return []


def end_species_search(job: Job) -> Events:
    job.workspace.species_search = None
    return []


def add_species(job: Job) -> Events:
    """Put the search's leading model on trial as a class."""
    context, workspace, state = job.context, job.workspace, job.workspace.species_search
    assert state is not None and state.search is not None and job.slot is not None
    log.info("some picks hold a shape that no map explains, which goes on trial as a class")
    room = min((0.95 - state.share) / sum(one.prior for one in workspace.classes), 1.0)
    for one in workspace.classes:
        one.prior = max(room * one.prior, LEAST_PRIOR)
        if not job.run[one.slot].number:
            one.alignments = 0
    search = state.search
    terms = search.geometry, search.calibration, search.models[0].volume, "C1"
    new = ClassData(job.slot, refinement=Refinement.begin(context, *terms), prior=state.share)
    new.subsets = workspace.classes[0].subsets.copy()
    new.subsets.forget_fits()
    workspace.classes.append(new)
    workspace.note_owners(context)
    return []


def learn_junk(job: Job) -> Events:
    context, refinement = job.context, job.data.refined
    solver = solver_for(context.backend, refinement.geometry, refinement.geometry.search_radius)
    volume = solver.resized(refinement.volume(context))
    job.workspace.learnt_junk.append(LearntJunk(solver.geometry, volume, context.partition.alive))
    return []


def _known_junk(job: Job) -> list[Map]:
    """Each may have been a species with too few particles, and is forgotten as they grow."""
    workspace, alive = job.workspace, job.context.partition.alive
    workspace.learnt_junk = [
        one
        for one in workspace.learnt_junk
        if not policy.changed_by(alive, one.particles, policy.SEARCH_GROWTH)
    ]
    return [Map(one.geometry, one.volume) for one in workspace.learnt_junk]


def _recentre_some(job: Job, state: SpeciesSearch) -> None:
    """Try a batch against each class. The rest are left alone once a batch has yielded little."""
    context, workspace = job.context, job.workspace
    batch, rest = np.split(state.to_recentre, [SUBSET_SIZE])
    left = batch = batch[context.partition.is_alive(batch)]
    for one in workspace.classes:
        if len(left) and one.measured_shell(context) is not None:
            own = workspace.scope_of(context, one)
            picks, origins = off_centre.found_off_centre(own, one.refined, left)
            context.optics.recentre(picks, origins)
            for key in context.partition.subsets_of(picks):
                for each in workspace.classes:
                    each.subsets.search_again(key)
            left = np.setdiff1d(left, picks)
    mended = len(batch) - len(left)
    log.debug("%d of %d poorly fitting picks are recentred", mended, len(batch))
    state.to_recentre = rest if mended >= policy.LEAST_RECENTRED * len(batch) else rest[:0]


def _begin(job: Job, state: SpeciesSearch) -> bool:
    """False if a search would be in vain."""
    context, workspace = job.context, job.workspace
    if state.suspect is None and not job.run.has_room(context.options):
        return False
    fitted, slots = workspace.all_fits(), [one.slot for one in workspace.classes]
    if state.within is None:
        suspect = None if state.suspect is None else slots.index(state.suspect)
        picks = species.poorly_explained(context, fitted, suspect, context.optics.recentred)
    else:
        picks = species.members_of(
            context, fitted.indices, fitted.weights[slots.index(state.within)]
        )
    if len(picks.indices) < policy.FEWEST_PICKS:
        return False
    beside = workspace[slots[0] if state.within is None else state.within].refined.calibration
    state.search = AbInitio.begin(context.among(picks.indices), beside=beside)
    state.picks, state.share = picks
    return True


def _has_found(job: Job, state: SpeciesSearch, search: AbInitio) -> bool:
    """Whether held-out picks bear out a model. The one that they bear out best is put first."""
    context: Context = job.context.among(state.picks)
    if len(context.held_out()) < FEWEST_JUDGED:
        return False
    maps = [Map(search.geometry, model.volume) for model in search.models]
    chosen = [k for k, one in enumerate(maps) if is_compact(search.solver(context), one.volume)]
    if state.within is None:
        known = [Map.of(context, one.refined) for one in job.workspace.classes] + _known_junk(job)
        margin = policy.LEAST_ADDED
        domains = species.domain_gains(context, search.calibration, maps) if chosen else []
        log.debug("the domains of the models gain %s", list(map(str, domains)))
        chosen = [k for k in chosen if domains[k].is_clear]
    else:
        # Other classes would take prior from the picks' own, and so flatter any copy of it.
        known = [Map.of(context, job.workspace[state.within].refined)]
        margin = policy.LEAST_ADDED_WITHIN
    if not chosen:
        return False
    tested = species.added_gains(
        context, search.calibration, known, [maps[k] for k in chosen], margin
    )
    (evidence, share), best = max(
        zip(tested, chosen, strict=True), key=lambda pair: pair[0][0].score
    )
    log.debug("beside the classes, the best model gains %s", evidence)
    search.models.insert(0, search.models.pop(best))
    state.share *= share
    if state.within is not None and job.workspace[state.within].search is not None:
        # The class is on trial and its faint models do not agree, as those of two species never
        # would. This only steers that search, since both classes must still pass their trials.
        return evidence.gain > 0 and evidence.score > -policy.BENEFIT_OF_DOUBT
    return context.looks.test(Question.SPECIES, evidence)
