"""The classes together: their trials and numbers, the main one, and the operator's commands.

Whatever concerns one class alone is passed on to `lifecycle.transition`.
"""

from dataclasses import dataclass, replace
from enum import StrEnum

from streamrecon.engine.commands import Command, refusal
from streamrecon.engine.decide import events, policy
from streamrecon.engine.decide.events import ClassEvent, Event, Task, TrialResult, Work
from streamrecon.engine.decide.facts import Facts
from streamrecon.engine.decide.lifecycle import (
    Check,
    ClassState,
    Phase,
    transition,
)
from streamrecon.engine.options import AUTO, MOST_CLASSES, EngineOptions


class Turn(StrEnum):
    """Why the main map's orientation or hand may have changed."""

    BETTER_MAP = "better_map"
    NEW_GROUP = "new_group"
    RESTART = "restart"
    OTHER_CLASS = "other_class"


@dataclass(frozen=True)
class Lead:
    """A class that is clearly larger than the main one."""

    slot: int
    since_alignments: int


@dataclass(frozen=True)
class RunState:
    classes: tuple[ClassState, ...] = (ClassState(),)
    """Oldest first."""
    main_slot: int = 0
    lead: Lead | None = None
    slots_used: int = 1
    numbers_used: int = 1
    species_sought_at: int = 0
    """How many particles had been aligned when the poor fits were last searched."""
    orientation: int = 0
    """Goes up whenever the main map's orientation or hand may have changed."""
    last_turn: Turn | None = None
    has_reported: bool = False
    """The main map has had a resolution."""
    commands_applied: int = 0
    chosen_main: int | None = None
    """The slot of the class that the operator has made the main one."""
    target_angstrom: float | None = None
    """The operator's, which overrules `--target`."""

    def __getitem__(self, slot: int) -> ClassState:
        return next(one for one in self.classes if one.slot == slot)

    @property
    def main(self) -> ClassState:
        return self[self.main_slot]

    @property
    def published(self) -> list[ClassState]:
        return [one for one in self.classes if one.is_published]

    @property
    def candidates(self) -> list[ClassState]:
        """The new classes on trial."""
        return [one for one in self.classes if not one.number]

    @property
    def parent(self) -> ClassState | None:
        """The class whose second state is on trial. Without one, the candidates are new species."""
        return next((one for one in self.published if one.phase is Phase.SORTING), None)

    def states_of(self, state: ClassState) -> list[ClassState]:
        """The published classes of its molecule, itself included."""
        return [one for one in self.published if one.family == state.family]

    def has_room(self, options: EngineOptions) -> bool:
        return len(self.classes) < (options.classes or MOST_CLASSES)


class Decision:
    """Builds the run's next state, and the tasks that must follow at once."""

    def __init__(self, run: RunState, facts: Facts, options: EngineOptions) -> None:
        self.run, self.tasks = run, list[Task]()
        self._facts, self._options = facts, options

    def on_event(self, slot: int | None, event: Event) -> "Decision":
        if isinstance(event, events.SpeciesSought):
            self.run = replace(self.run, species_sought_at=self._facts.fitted)
        elif isinstance(event, events.SpeciesSearchEnded):
            self._end_species_search(event)
        elif isinstance(event, events.Restarted):
            self._restart()
        else:
            assert slot is not None
            if isinstance(event, events.Compared):
                self._judge(self.run[slot], event)
            elif isinstance(event, events.Aligned):
                family = (
                    self._new_family() if event.sibling is None else self.run[event.sibling].family
                )
                self._put(replace(self.run[slot], family=family))
            else:
                self._tell(slot, event)
                if isinstance(event, events.Split):
                    self._add(replace(self.run[slot], orientation=0))
        return self

    def on_command(self, command: Command) -> "Decision":
        """A command that has lost its sense, as when a restart has undone a class, does nothing."""
        run, argument = self.run, command.argument
        self.run = replace(run, commands_applied=run.commands_applied + 1)
        if refusal(command, [one.number for one in run.published]):
            # No later class may take the number that the operator has spoken of.
            self.run = replace(self.run, numbers_used=max(run.numbers_used, int(argument)))
        elif command.verb == "target":
            self.run = replace(self.run, target_angstrom=float(argument))
        elif command.verb == "restart":
            self._restart()
        elif command.verb == "symmetry":
            self._abandon_trials()
            for one in self.run.published:
                if argument == AUTO or one.family == run.main.family:
                    self._tell(one.slot, events.SymmetryCommanded(argument))
        elif argument == AUTO:
            self.run = replace(self.run, chosen_main=None)
        else:
            (slot,) = (one.slot for one in run.published if one.number == int(argument))
            if command.verb == "main-class":
                self.run = replace(self.run, chosen_main=slot)
                self._make_main(slot)
            else:
                self._abandon_trials()
                self._tell(slot, events.Discarded())
        return self

    def after_step(self) -> "Decision":
        """The main class follows a lead that has lasted a trial's length, or to convergence."""
        run, facts = self.run, self._facts
        if run.candidates or not facts.evenly_fitted:
            return self
        largest = self._largest()
        ahead, main = (facts.classes[slot].particles for slot in (largest, run.main_slot))
        if run.chosen_main is not None or ahead <= policy.MAIN_LEAD * main:
            self.run = replace(run, lead=None)
            return self
        lead = (
            run.lead if run.lead and run.lead.slot == largest else Lead(largest, facts.alignments)
        )
        self.run = replace(run, lead=lead)
        if facts.converged or facts.alignments >= lead.since_alignments + 2 * facts.half_a_trial:
            self._make_main(largest)
        return self

    def _tell(self, slot: int, event: ClassEvent) -> None:
        before = self.run[slot]
        after, tasks = transition(before, event, self._facts)
        self._put(after)
        self.tasks += tasks
        if slot != self.run.main_slot:
            return
        if not after.is_published:
            self.run = replace(self.run, chosen_main=None)
            self._make_main(self._largest())
        elif after.orientation != before.orientation:
            new_group = isinstance(event, events.SymmetryTested | events.SymmetryCommanded)
            why = Turn.NEW_GROUP if new_group else Turn.BETTER_MAP
            self._turn(Turn.RESTART if after.phase is Phase.WAITING else why)

    def _put(self, state: ClassState) -> None:
        classes = (state if one.slot == state.slot else one for one in self.run.classes)
        self.run = replace(
            self.run, classes=tuple(c for c in classes if c.phase is not Phase.REMOVED)
        )

    def _add(self, model: ClassState) -> int:
        """A class on trial. Returns its slot."""
        run = self.run
        new = replace(model, slot=run.slots_used, number=0, phase=Phase.SORTING)
        self.run = replace(run, classes=(*run.classes, new), slots_used=run.slots_used + 1)
        return new.slot

    def _new_family(self) -> int:
        return max(one.family for one in self.run.classes) + 1

    def _largest(self) -> int:
        slots = (one.slot for one in self.run.published)
        return max(slots, key=lambda slot: self._facts.classes[slot].particles)

    def _make_main(self, slot: int) -> None:
        if slot != self.run.main_slot:
            self.run = replace(self.run, main_slot=slot, lead=None)
            self._turn(Turn.OTHER_CLASS)

    def _turn(self, why: Turn) -> None:
        self.run = replace(self.run, orientation=self.run.orientation + 1, last_turn=why)

    def _restart(self) -> None:
        self.tasks.append(Task(Work.END_SPECIES_SEARCH))
        for one in self.run.classes:
            if one.slot != self.run.main_slot:
                self._tell(one.slot, events.Removed())
        self._tell(self.run.main_slot, events.Restarted())
        self.run = replace(self.run, species_sought_at=0, lead=None, chosen_main=None)

    def _abandon_trials(self) -> None:
        """A command overtakes whatever is being tried, and that is taken up again later."""
        self.tasks.append(Task(Work.END_SPECIES_SEARCH))
        if self.run.candidates or self._facts.seeking_species:
            self.run = replace(self.run, species_sought_at=0)
        for one in self.run.candidates:
            self._tell(one.slot, events.Removed())
        if parent := self.run.parent:
            self._tell(parent.slot, events.TrialEnded(TrialResult.REJECTED))
            self._tell(parent.slot, events.SuspicionSettled(unsorted_species=True))

    def _end_species_search(self, result: events.SpeciesSearchEnded) -> None:
        born = result.found and self.run.has_room(self._options)
        if result.suspect is not None:
            self._tell(result.suspect, events.SuspicionSettled(result.found and not born))
        if born:
            for one in self.run.classes:
                self._tell(one.slot, events.SpeciesOnTrial())
            slot = self._add(ClassState(family=self._new_family()))
            self.tasks.append(Task(Work.ADD_SPECIES, slot))
        self.tasks.append(Task(Work.END_SPECIES_SEARCH))

    def _judge(self, state: ClassState, found: events.Compared) -> None:
        """End a class's trial, or remove an established class that has emptied or become a copy."""
        run, own = self.run, self._facts.classes[state.slot]
        keep = found.share >= policy.LEAST_SHARE and found.unlikeness >= policy.SAME_STATE
        if state.number:
            self._put(replace(state, compared_at=self._facts.fitted))
            if not (keep or state.slot == run.chosen_main or run.published == [state]):
                self._tell(state.slot, events.Removed())
            return
        keep &= found.predicts_better and own.resolution_angstrom is not None
        if run.parent is None:
            rigid = own.has_detail or Check.SHAPE not in state.pending
            if keep and not found.is_compact and not state.searches:
                # A molecule whose map has spread to the rim may only have had a poor start.
                self.tasks.append(Task(Work.START_SEARCH, state.slot))
                return
            keep &= found.is_compact and rigid
        if keep or self._options.classes:
            self._adopt(state, found)
            return
        if run.parent is None and found.predicts_better:
            self.tasks.append(Task(Work.LEARN_JUNK, state.slot))
        self._tell(state.slot, events.Removed())
        if run.parent is not None:
            self._tell(run.parent.slot, events.TrialEnded(TrialResult.REJECTED))

    def _adopt(self, state: ClassState, found: events.Compared) -> None:
        parent, number = self.run.parent, self.run.numbers_used + 1
        others = [one.slot for one in self.run.published]
        blend = parent is not None and found.unlikeness > policy.OTHER_SPECIES
        self.run = replace(self.run, numbers_used=number)
        self._put(
            replace(state, number=number, family=self._new_family() if blend else state.family)
        )
        ended = events.TrialEnded(TrialResult.BLEND_UNDONE if blend else TrialResult.NEW_CLASS)
        for slot in [state.slot] if parent is None else [parent.slot, state.slot]:
            self._tell(slot, ended)
        if parent is None:
            self.run = replace(self.run, species_sought_at=0)
            for slot in others:
                self._tell(slot, events.SpeciesAdopted())
