"""Which task runs next. The first rule in `next_task` that has one wins."""

from collections.abc import Iterator
from dataclasses import dataclass

from streamrecon.engine.decide import policy
from streamrecon.engine.decide.events import Task, Work
from streamrecon.engine.decide.evidence import FEWEST_JUDGED
from streamrecon.engine.decide.facts import Facts
from streamrecon.engine.decide.lifecycle import ESTABLISHED, Check, ClassState, Phase
from streamrecon.engine.decide.run import RunState
from streamrecon.engine.options import EngineOptions

REFINE = Task(Work.REFINE)


def next_task(run: RunState, facts: Facts, options: EngineOptions) -> Task | None:
    """None when there is nothing to do until the particles change."""
    return next(_Agenda(run, facts, options).tasks(), None)


def _is_known(state: ClassState, facts: Facts) -> bool:
    """Its poses mean something. Under a wrong group or shape, one state looks like several."""
    own = facts.classes[state.slot]
    if state.phase not in ESTABLISHED or own.resolution_angstrom is None:
        return False
    if Check.SYMMETRY in state.pending:
        return False
    if not state.awaits_search(own.searching):
        return True
    # In a mixture the initial models may never agree, but fine detail tells too.
    return state.searches > own.searching and own.has_detail


def _has_grown(now: float, then: int, growth: float) -> bool:
    return int(now) > then and now >= min(growth * then, then + policy.LONGEST_WAIT)


@dataclass(frozen=True)
class _Agenda:
    run: RunState
    facts: Facts
    options: EngineOptions

    def tasks(self) -> Iterator[Task]:
        run, facts, main = self.run, self.facts, self.run.main
        if main.phase is Phase.WAITING:
            early = facts.more_expected and facts.particles < policy.ENOUGH_TO_START
            if not (early or facts.too_few):
                yield Task(Work.START_SEARCH, main.slot)
            return
        if facts.too_few:
            yield Task(Work.GIVE_UP)
        if main.phase is Phase.SEARCHING:
            yield Task(Work.SEARCH, main.slot)
        if facts.seeking_species:
            yield REFINE if facts.has_new and self._is_refining_turn else Task(Work.SEEK_SPECIES)
        growth = policy.GROWTH_BEHIND_BACKLOG if facts.has_new else policy.GROWTH_CAUGHT_UP
        if run.candidates:
            yield from self._trials(growth)
        else:
            yield from self._symmetry_tests()
            yield from self._class_tests(growth)
        yield from self._searches_and_refinement()
        # Spare time.
        yield from (Task(Work.COMPARE, one.slot) for one in run.candidates)
        yield from self._class_tests(policy.GROWTH_IDLE)

    @property
    def _is_refining_turn(self) -> bool:
        return self.facts.iteration % policy.REFINING_PERIOD == 0

    def _trials(self, growth: float) -> Iterator[Task]:
        """The particles are sorted first. Only a new species' search can take longer than that."""
        run, facts = self.run, self.facts
        least = min(facts.classes[one.slot].alignments for one in run.candidates)
        if least < facts.half_a_trial and not facts.converged:
            yield REFINE
        if run.parent is None:
            yield from self._symmetry_tests()
        for one in run.candidates:
            own = facts.classes[one.slot]
            if own.searching:
                if own.search_is_stuck:
                    yield from self._search_within(one, growth)
            elif (
                run.parent is None
                and own.preferred_to_junk
                and not (one.searches or own.has_detail)
            ):
                yield Task(Work.START_SEARCH, one.slot)
            elif own.alignments >= self._trial_length(one):
                if run.parent is None and one.searches and Check.SHAPE in one.pending:
                    yield from self._search_within(one, growth)
                yield Task(Work.COMPARE, one.slot)
            elif not facts.converged:
                yield REFINE

    def _trial_length(self, state: ClassState) -> int:
        """In alignments. A species whose initial models have agreed needs only the second half."""
        reproduced = self.run.parent is None and Check.SHAPE not in state.pending
        return self.facts.half_a_trial * (1 if reproduced else 2)

    def _symmetry_tests(self) -> Iterator[Task]:
        for one in self.run.classes:
            own, record = self.facts.classes[one.slot], one.symmetry
            if one.phase not in ESTABLISHED or own.resolution_angstrom is None:
                continue
            finer = policy.FINER_ONCE_CONVERGED if own.converged else policy.FINER
            outdated = record.resolution_angstrom > finer * own.resolution_angstrom
            grown = policy.changed_by(self.facts.particles, record.particles, policy.SEARCH_GROWTH)
            if Check.SYMMETRY in one.pending or grown or (outdated and not own.is_climbing):
                yield Task(Work.TEST_SYMMETRY, one.slot)

    def _class_tests(self, growth: float) -> Iterator[Task]:
        run, facts, has_room = self.run, self.facts, self.run.has_room(self.options)
        # Picks that have yet to be aligned to one class would seem to belong to none.
        if not facts.evenly_fitted:
            return
        known = [one for one in run.classes if _is_known(one, facts)]
        for one in known:
            own = facts.classes[one.slot]
            if Check.HOMOGENEITY not in one.pending:
                due = _has_grown(own.particles, one.homogeneity_at, growth)
            else:
                few = facts.fitted < policy.SPECIES_BACKLOG_IN_C1
                due = not (own.symmetry == "C1" and facts.has_new and few)
            if due:
                yield Task(Work.TEST_HOMOGENEITY, one.slot)
        early = facts.has_new and facts.fitted < policy.SPECIES_BACKLOG
        # A class that one short search would give its resolution comes before routine looks.
        if any(self._awaits_first_search(one) for one in run.published):
            return
        if known and not early and _has_grown(facts.fitted, run.species_sought_at, growth):
            yield Task(Work.SEEK_AMONG_POOR_FITS)
        if has_room:
            yield from (Task(Work.SPLIT, one.slot) for one in known if one.phase is Phase.MIXED)
        for one in run.published:
            own = facts.classes[one.slot]
            disputed = Check.SHAPE in one.pending and not own.searching and own.passes > 0
            if own.resolution_angstrom and (disputed or len(run.classes) > 1):
                yield from self._search_within(one, growth)
        if self.options.classes is None and len(run.classes) > 1:
            grown = (
                one for one in run.published if _has_grown(facts.fitted, one.compared_at, growth)
            )
            yield from (Task(Work.COMPARE, one.slot) for one in grown)
        if self.options.classes and has_room and known:
            largest = max((one.slot for one in known), key=lambda s: facts.classes[s].particles)
            own = facts.classes[largest]
            if own.passes and own.particles >= 2 * policy.FEWEST_TESTED:
                yield Task(Work.SPLIT, largest)

    def _awaits_first_search(self, state: ClassState) -> bool:
        own = self.facts.classes[state.slot]
        untried = Check.SHAPE in state.pending and state.searches <= own.searching
        return untried and (own.searching or self._is_search_due(state, self._is_in_doubt(state)))

    def _is_in_doubt(self, state: ClassState) -> bool:
        """No other initial model can make up for views that are missing."""
        own = self.facts.classes[state.slot]
        unconfirmed = Check.SHAPE in state.pending and not own.lacks_views(policy.MISSING_CONE)
        return unconfirmed or own.preferred_to_junk is False

    def _search_within(self, state: ClassState, growth: float) -> Iterator[Task]:
        """Two round molecules can share a class and leave no residual that turns with the pose."""
        particles = self.facts.classes[state.slot].particles
        ready = self.run.has_room(self.options) and self.facts.sorted_out
        due = particles >= policy.FEWEST_PICKS and _has_grown(
            particles, state.sought_within_at, growth
        )
        if ready and due:
            yield Task(Work.SEEK_WITHIN, state.slot)

    def _searches_and_refinement(self) -> Iterator[Task]:
        """A search for a map that is in doubt comes before refinement, and any other after it."""
        facts, urgent, routine = self.facts, list[Task](), list[Task]()
        for one in self.run.classes:
            own, in_doubt = facts.classes[one.slot], self._is_in_doubt(one)
            queue = urgent if in_doubt or not one.number else routine
            if own.searching:
                queue.append(Task(Work.SEARCH, one.slot))
            elif one.phase in ESTABLISHED and self._is_search_due(one, in_doubt):
                queue.append(Task(Work.START_SEARCH, one.slot))
        # A map on trial may be about to be replaced, so only new particles interrupt its search.
        interrupted = self._is_refining_turn and (facts.has_new or not self.run.candidates)
        if urgent and (facts.converged or (facts.sorted_out and not interrupted)):
            yield urgent[facts.iteration % len(urgent)]
        if facts.has_new or (urgent and not facts.converged):
            yield REFINE
        yield from routine
        if not facts.converged:
            yield REFINE

    def _is_search_due(self, state: ClassState, in_doubt: bool) -> bool:
        own = self.facts.classes[state.slot]
        if own.held_out < FEWEST_JUDGED or (self.run.candidates and not in_doubt):
            return False
        growth = policy.DOUBTFUL_GROWTH if in_doubt else policy.SEARCH_GROWTH
        grown = policy.changed_by(self.facts.particles, state.searched_at, growth)
        return grown or (in_doubt and state.searches < policy.MOST_SEARCHES)
