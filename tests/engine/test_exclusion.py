"""Particles that the operator excludes leave the map, and can come back."""

import numpy as np

from streamrecon.engine.commands import Command, refusal
from tests.engine.support import from_truth, phantom_source, restored, run_until


def test_excluded_particles_leave_the_map_and_come_back():
    source = phantom_source(600)
    engine, some = from_truth(source, classes=1, symmetry="C1"), np.arange(200, 400)
    engine.exclude(some)
    engine.withdraw(some[:10])
    progress = run_until(engine, lambda _: not engine.main.subsets.has_new)
    assert (progress.particles_used, progress.backlog) == (400, 0)
    assert engine.main.refinement.statistics.particles == 400
    assert not np.isin(some, engine.assignments().indices).any()

    twin = restored(engine, source, classes=1, symmetry="C1")
    twin.withdraw(some[:10])
    twin.exclude(some)
    for one in (engine, twin):
        assert one.progress().backlog == 0
        one.exclude(some[:0])
        assert one.progress().backlog == 190
        run_until(one, lambda _, one=one: not one.main.subsets.has_new)
        assert np.setdiff1d(np.arange(600), one.assignments().indices).tolist() == [*some[:10]]


def test_commands_that_make_no_sense_are_refused_with_the_reason():
    assert "only class" in refusal(Command("drop-class", "2"), [2])
    assert "no class 3" in refusal(Command("main-class", "3"), [1, 2])
    assert refusal(Command("drop-class", "2"), [1, 2]) is None
    assert refusal(Command("main-class", "auto"), []) is None
