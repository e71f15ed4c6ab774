"""When to look for another class, and whether to keep the ones there are."""

import logging
from dataclasses import replace

import numpy as np

from streamrecon.engine.classes import births
from streamrecon.engine.classes.likeness import OTHER_SPECIES, SAME_STATE, unlikeness
from streamrecon.engine.classes.members import Looks
from streamrecon.engine.classes.mixture import Class, Mixture
from streamrecon.engine.classes.scout import FEWEST_PICKS, Scout, members_of, poorly_explained
from streamrecon.engine.classes.variability import FEWEST_PARTICLES, Variation, variation_of
from streamrecon.engine.judge.claims import BEYOND_SHARED, is_unchallenged, measured_shell
from streamrecon.engine.options import MOST_CLASSES
from streamrecon.engine.refine.schedule import Challenges
from streamrecon.engine.search.stages import FORMED_FSC

log = logging.getLogger(__name__)

# A question is put again when the particles have grown by a factor: behind a backlog, without one,
# and in spare time.
GROWTH, GROWTH_WHEN_CAUGHT_UP, GROWTH_WHEN_IDLE = 2.5, 1.5, 1.2
# Behind a backlog, the scout first goes out when this many particles have been fitted.
SCOUTING_BACKLOG = 20_000
# A trial lasts two visits of every particle, or this many visits if that is sooner.
TRIAL_VISITS = 16_000
# A class with a smaller share of the picks that are not junk is retired.
LEAST_SHARE = 0.03
# The scout's starts can miss a second molecule by chance, and cost about one epoch of a race.
STUCK_EPOCHS = 3


def inquire(mixture: Mixture, idle: bool) -> bool:
    """Take the next step in the matter of classes, if one is due."""
    classes = mixture.classes
    if classes[0].state.refinement is None:
        return False
    growth = GROWTH if classes[0].subsets.has_new else GROWTH_WHEN_CAUGHT_UP
    growth = GROWTH_WHEN_IDLE if idle else growth
    if mixture.on_trial:
        tried = [one for one in classes if not one.member.number]
        if over := next((one for one in tried if idle or _has_had_its_trial(mixture, one)), None):
            _end_trial(mixture, over)
            return True
        return any(_scout_within(mixture, one, growth) for one in tried if _is_elusive(one))
    return (
        any(_look_within(mixture, one, growth) for one in classes)
        or _send_scout(mixture, growth)
        or any(_split(mixture, one) for one in classes)
        or any(_scout_within(mixture, one, growth) for one in classes)
        or any(_review(mixture, one, growth) for one in classes)
        or _make_up_the_number(mixture)
    )


def _has_had_its_trial(mixture: Mixture, one: Class) -> bool:
    """A new species is not turned down for want of a shape before it has been raced for."""
    if one.member.visited < min(2 * mixture.context.partition.alive, TRIAL_VISITS):
        return False
    if mixture.splitting:
        return one.state.race is None
    return not mixture.seeks_its_shape(one) or mixture.has_a_shape(one)


def _is_elusive(one: Class) -> bool:
    """Starts on its picks find no domains in common, as they would not on two molecules."""
    return one.state.race is not None and one.state.race.faint


def _is_stuck(one: Class) -> bool:
    """Some more epochs of such a race have ended, and its starts are as far apart as ever."""
    race = one.state.race
    if race is None or not _is_elusive(one) or race.iteration or race.epoch % STUCK_EPOCHS:
        return False
    return race.epoch > 0 and max(race.agreed) < FORMED_FSC


def _wanted(mixture: Mixture) -> int | None:
    return mixture.context.options.classes


def _has_room(mixture: Mixture) -> bool:
    return len(mixture.classes) < (_wanted(mixture) or MOST_CLASSES)


def _is_known(mixture: Mixture, one: Class) -> bool:
    """Its poses mean something. In a mixture, starts may never agree, but fine detail tells too."""
    state, shell = one.state, measured_shell(mixture.context, one.state)
    # Under a wrong group, which has yet to be tested, one state looks like several.
    if shell is None or not state.findings.finest_claim or one.member.bent:
        return False
    if not is_unchallenged(state):
        return True
    # So it does under a wrong shape, which keeps the detail of the group that it was found in.
    ended = state.challenges.races - (state.race is not None)
    if ended < 1 or (state.race is not None and state.race.confirmed):
        return False
    return shell >= BEYOND_SHARED * one.refinement.geometry.detail_radius


def _look_within(mixture: Mixture, one: Class, growth: float) -> bool:
    member, particles = one.member, int(one.particles)
    if particles < FEWEST_PARTICLES or not member.variations.due(particles, growth):
        return False
    if not _is_known(mixture, one):
        return False
    look = member.variations.take(particles)
    variation = variation_of(mixture.context, one.refinement, one.subsets)
    member.mixed = variation is not None and variation.substantial.holds(look)
    member.suspect = member.mixed or (variation is not None and variation.evidence.holds(look))
    return True


def _send_scout(mixture: Mixture, growth: float) -> bool:
    session, fitted = mixture.session, mixture.fitted
    # Picks that have yet to be weighed against a class would seem to belong to none.
    if not mixture.evenly_fitted:
        return False
    # Another species can show as variation too, and a split would only give it a poor start.
    if not any(one.member.suspect for one in mixture.classes):
        if not (_has_room(mixture) and session.scoutings.due(fitted, growth)):
            return False
        if mixture.classes[0].subsets.has_new and fitted < SCOUTING_BACKLOG:
            return False
        if not any(_is_known(mixture, one) for one in mixture.classes):
            return False
    session.scoutings.take(fitted)
    oldest, suspects = mixture.classes[0], [one.member.suspect for one in mixture.classes]
    picks, share = poorly_explained(mixture.context, mixture.all_fits(), suspects)
    if len(picks) >= FEWEST_PICKS:
        session.scout = Scout.begin(mixture.context, oldest.refinement, picks, share)
    else:
        mixture.clear_suspects()
    return True


def _scout_within(mixture: Mixture, one: Class, growth: float) -> bool:
    """Two round molecules can share a class and leave no residual that turns with the pose.

    That is looked for where the sample is known to be mixed, or starts have failed to agree.
    """
    member, state, particles = one.member, one.state, int(one.particles)
    disputed = not state.confirmed and state.race is None and state.sweeps.number > 0
    if not (_has_room(mixture) and (disputed or len(mixture.classes) > 1)):
        return False
    if one.subsets.due or not mixture.evenly_fitted:
        return False
    if particles < FEWEST_PICKS or not (member.scoutings.due(particles, growth) or _is_stuck(one)):
        return False
    if not (_is_elusive(one) or measured_shell(mixture.context, state)):
        return False
    member.scoutings.take(particles)
    indices, weights, _ = mixture.all_fits()
    picks, share = members_of(mixture.context, indices, weights[mixture.classes.index(one)])
    if len(picks) >= FEWEST_PICKS:
        scout = Scout.begin(mixture.context, one.refinement, picks, share)
        mixture.session.scout = replace(scout, inside=True)
    return True


def follow_scout(mixture: Mixture, scout: Scout) -> None:
    if not scout.finished:
        scout.step(mixture.context)
        return
    known = [one.refinement for one in mixture.classes]
    found, mixture.session.scout = scout.find(mixture.context, known), None
    if found is not None and _has_room(mixture):
        log.info("some picks hold a shape that no map explains, which goes on trial as a class")
        births.settle(mixture, scout, *found)
        return
    for one in mixture.classes:
        one.member.mixed |= found is not None and one.member.suspect
    mixture.clear_suspects()


def _split(mixture: Mixture, one: Class) -> bool:
    if one.member.bent or not (one.member.mixed and _has_room(mixture)):
        return False
    variation = variation_of(mixture.context, one.refinement, one.subsets)
    one.member.mixed = False
    if variation is not None:
        log.info("class %d shows two states, which go on trial", one.member.number)
        births.split(mixture, one, variation)
    return True


def _make_up_the_number(mixture: Mixture) -> bool:
    """With `--classes N`, split whichever class varies most, whatever the evidence."""
    if _wanted(mixture) is None or not _has_room(mixture):
        return False
    found: list[tuple[Class, Variation]] = []
    for one in mixture.classes:
        ready = _is_known(mixture, one) and one.state.sweeps.number
        if ready and one.particles >= 2 * FEWEST_PARTICLES:
            variation = variation_of(mixture.context, one.refinement, one.subsets)
            found += [] if variation is None else [(one, variation)]
    if found:
        births.split(mixture, *max(found, key=lambda pair: pair[1].evidence.nats))
    return bool(found)


def _end_trial(mixture: Mixture, new: Class) -> None:
    parent = mixture.splitting
    unsorted = [new] if parent is None else [parent, new]
    others = [one for one in mixture.classes if one is not new]
    distances = _distances(mixture, new, others)
    nearest = others[int(np.argmin(distances))]
    fault = _fault(mixture, new, min(distances))
    if measured_shell(mixture.context, new.state) is None:
        fault = fault or "its halves do not agree"
    elif parent is None and not mixture.has_a_shape(new):
        fault = fault or "it is junk"
    mixture.clear_suspects()
    for one in unsorted:
        one.member.unsorted = False
        one.member.reviews = Looks(particles=mixture.fitted)
    if fault and _wanted(mixture) is None:
        log.info("the class on trial is dropped: %s", fault)
        mixture.drop(new, nearest)
        if len(mixture.classes) == 1:
            nearest.member.bent = False
        return
    session, member = mixture.session, new.member
    session.numbers_used += 1
    member.number = session.numbers_used
    log.info("class %d is adopted, %.2f unlike the nearest", member.number, min(distances))
    if parent is not None and distances[others.index(parent)] > OTHER_SPECIES:
        # What two starts had agreed on was a chimera.
        member.family = max(one.member.family for one in mixture.classes) + 1
        for one in unsorted:
            one.state.confirmed, one.state.challenges = False, Challenges()
    if parent is None:
        session.scoutings.particles = 0
        # Their shapes were found with the new class's particles among their own.
        for one in mixture.published:
            if one is not new:
                one.state.challenges = Challenges()
                one.state.findings.doubt()
    for one in mixture.classes:
        one.member.mixed, one.member.variations.particles = False, 0


def _review(mixture: Mixture, one: Class, growth: float) -> bool:
    """Merge a class into an older one that it has come to equal, or retire it if it has emptied."""
    classes, fitted = mixture.classes, mixture.fitted
    if len(classes) == 1 or _wanted(mixture) or not one.member.reviews.due(fitted, growth):
        return False
    if not mixture.evenly_fitted:
        return False
    one.member.reviews.take(fitted)
    older = classes[: classes.index(one)]
    distances = _distances(mixture, one, older)
    if fault := _fault(mixture, one, min(distances, default=1.0)):
        log.info("class %d is dropped: %s", one.member.number, fault)
        largest = next(other for other in mixture.published if other is not one)
        mixture.drop(one, older[int(np.argmin(distances))] if older else largest)
    return True


def _distances(mixture: Mixture, one: Class, others: list[Class]) -> list[float]:
    context = mixture.context
    return [
        unlikeness(context, other.refinement, one.refinement)
        if other.refinement.has_halves and one.refinement.has_halves
        else 1.0
        for other in others
    ]


def _fault(mixture: Mixture, one: Class, nearest: float) -> str:
    if mixture.size(one) < LEAST_SHARE * sum(map(mixture.size, mixture.classes)):
        return "it explains too few particles"
    return "it is the same as another" if nearest < SAME_STATE else ""
