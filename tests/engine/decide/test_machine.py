"""Random sessions with made-up measurements, commands and restarts."""

from copy import deepcopy

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from streamrecon.engine import codec
from streamrecon.engine.commands import Command
from streamrecon.engine.decide import reporting
from streamrecon.engine.decide.lifecycle import Phase
from streamrecon.engine.decide.run import RunState
from streamrecon.engine.options import MOST_CLASSES, EngineOptions
from tests.engine.decide.world import World

NUMBERS = st.sampled_from("1234")
COMMANDS = st.one_of(
    st.builds(Command, st.just("symmetry"), st.sampled_from(["auto", "C1", "D2"])),
    st.builds(Command, st.just("drop-class"), NUMBERS),
    st.builds(Command, st.just("main-class"), NUMBERS | st.just("auto")),
    st.sampled_from([Command("restart"), Command("target", "4")]),
)


class Session(RuleBasedStateMachine):
    @initialize(seed=st.integers(0, 10_000), classes=st.sampled_from([None, None, None, 1, 3]))
    def begin(self, seed, classes):
        self.world, self.commands = World(EngineOptions(classes=classes), seed), []
        self.world.particles = 5000
        self.owners, self.dropped, self.has_reported = {}, set(), False
        self.checkpoint()

    def step(self):
        world = self.world
        worked = world.step()
        assert self.has_reported or not world.announced
        self.has_reported |= isinstance(
            reporting.resolution(world.run, world.run.main, world.facts()), float
        )
        self.is_consistent()
        return worked

    @rule(steps=st.integers(1, 40))
    def work(self, steps):
        for _ in range(steps):
            self.step()

    @rule()
    def come_to_rest(self):
        assert not all(self.step() for _ in range(3000))
        run = self.world.run
        assert not run.candidates and self.world.species_search is None
        assert not any(own.searching for own in self.world.classes.values())
        assert Phase.SORTING not in {one.phase for one in run.classes}

    @rule(factor=st.sampled_from([0, 0.5, 1.1, 2, 3]))
    def particles_come_or_are_excluded(self, factor):
        self.world.particles = min(int(factor * max(self.world.particles, 1000)), 40_000)

    @rule(command=COMMANDS)
    def command(self, command):
        before = {one.number for one in self.world.run.published}
        self.commands.append(command)
        self.obey()
        run = self.world.run
        if command.argument.isdigit() and int(command.argument) in before:
            if command.verb == "main-class":
                assert run.main.number == int(command.argument)
            if command.verb == "drop-class" and len(before) > 1:
                self.dropped.add(int(command.argument))

    def obey(self):
        for command in self.commands[self.world.run.commands_applied :]:
            self.world.perform(self.world.commit(self.world.decision().on_command(command)))

    @rule()
    def checkpoint(self):
        self.saved = deepcopy((self.world, self.owners, self.dropped))

    @rule()
    def kill_and_resume(self):
        self.world, self.owners, self.dropped = deepcopy(self.saved)
        stored = codec.decode(RunState, codec.encode(self.world.run, None), None)
        assert stored == self.world.run
        self.world.run = stored
        self.obey()
        assert self.world.run.commands_applied == len(self.commands)

    @invariant()
    def is_consistent(self):
        run, world = self.world.run, self.world
        assert [one.slot for one in run.classes] == list(world.classes)
        assert len(run.classes) <= (world.options.classes or MOST_CLASSES)
        assert run.main.is_published
        assert run.chosen_main in (None, run.main_slot)
        for one in run.published:
            assert self.owners.setdefault(one.number, one.slot) == one.slot
            assert one.number not in self.dropped


TestSession = Session.TestCase
TestSession.settings = settings(
    max_examples=60, stateful_step_count=25, derandomize=True, deadline=None
)
