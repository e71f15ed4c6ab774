"""How many subsets an iteration takes, and the references that they are aligned to."""

import weakref

import numpy as np
import pytest

from streamrecon.engine.partition import HELD_OUT, SUBSET_SIZE, Partition
from streamrecon.engine.refine import refinement, solve
from streamrecon.engine.refine.table import GradientTable
from streamrecon.engine.subsets import Subsets
from streamrecon.particles import ROW_DTYPE
from tests.engine.support import MemorySource, from_truth, phantom_source, run_until, started
from tests.maps import correlation


@pytest.fixture(scope="module")
def engine():
    source = phantom_source(3000, 48)
    # Noise drowns the outer shells, so that the frequency limit stays short of the box's.
    outer = np.hypot(*np.meshgrid(np.fft.rfftfreq(48), np.fft.fftfreq(48))) > 0.3
    noise = np.fft.rfft2(np.random.default_rng(0).normal(0, 10, source.all_images.shape))
    source.all_images += np.fft.irfft2(noise * outer).astype(np.float16)
    engine = from_truth(source, symmetry="C1", classes=1)
    run_until(engine, lambda _: not engine.main.subsets.has_new)
    return engine


def test_large_volumes_take_rounds_as_large_as_the_references_can_spare(engine, monkeypatch):
    own = engine.main.refinement
    assert min(len(table.weights) for table in own.tables) in (6, 7, 8)
    assert own.batch_count(engine.context) == 2
    monkeypatch.setattr(refinement, "PLAIN_SIZE", 16)
    assert own.batch_count(engine.context) == 4


def test_a_class_holds_its_large_solvers_and_nothing_else_does(engine, monkeypatch):
    own, context = engine.main.refinement, engine.context
    monkeypatch.setattr(solve, "SMALL_SIZE", 0)
    planned = own.plan(context, engine.main.subsets, [])
    solve._kept.cache_clear()
    radii = own.reach, planned.radius, own.reach + 1
    held = [weakref.ref(solve.solver_for(context.backend, own.geometry, r)) for r in radii]
    assert [solver() is not None for solver in held] == [True, True, False]


@pytest.mark.parametrize(("waiting", "size"), [(550, 6), (5000, 10)])
def test_and_all_that_wait_up_to_a_share_of_the_table(engine, monkeypatch, waiting, size):
    own = engine.main.refinement
    monkeypatch.setattr(refinement, "PLAIN_SIZE", 16)
    monkeypatch.setattr(engine.context.partition, "waiting", lambda _: waiting)
    monkeypatch.setattr(own, "tables", [GradientTable(weights=dict.fromkeys(range(7), 1.0))] * 2)
    assert own.batch_count(engine.context) == size


def test_references_solved_up_to_the_frequency_limit_are_those_of_the_whole_reach(engine):
    own, context = engine.main.refinement, engine.context
    planned = own.plan(context, engine.main.subsets, [])
    solver = refinement.solver_for(context.backend, own.geometry, planned.radius)
    whole = own.halves(context).references(context.options.prior)
    assert len(planned.volumes[0]) == solver.size < len(whole[0])
    for pair in zip(planned.volumes, map(solver.resized, whole), strict=True):
        ours, theirs = (solver.low_passed(volume, planned.radius) for volume in pair)
        assert correlation(ours, theirs) > 0.995
        assert np.linalg.norm(ours) == pytest.approx(np.linalg.norm(theirs), rel=0.03)


def test_held_out_particles_keep_to_their_share_of_a_backlog():
    rng, rows = np.random.default_rng(0), np.zeros(30_000, ROW_DTYPE)
    rows["hash"] = rng.integers(2**63, size=len(rows))
    subsets = Subsets(partition := Partition(MemorySource(None, rows, None)))
    partition.extend(len(rows))
    visited = np.zeros(3)
    while subsets.has_new:
        for key in subsets.choose(2, [], rng, "preconditioned"):
            visited[subsets.all[key].role] += len(subsets.all[key].indices)
            subsets.due.remove(key)
        assert abs(visited[HELD_OUT] - visited.sum() / 20) <= 1.5 * SUBSET_SIZE
    assert visited.sum() == len(rows)


def test_subsets_that_share_an_accumulator_give_the_table_that_separate_ones_give():
    source, totals, largest = phantom_source(3000, 32), [], []
    truth = source.truth, source.grid.pixel_angstrom
    for accumulates in (False, True):
        engine = started(source, initial_map=truth, symmetry="C1", classes=1, table_budget_mb=2)
        engine.context.workers.accumulates = accumulates
        run_until(engine, lambda _, engine=engine: engine.main.iterations == 1)
        table = engine.main.refinement.tables[0]
        totals.append(table.total)
        largest.append(max(map(len, table.dense)))
    assert largest[0] == 1 < largest[1]
    assert np.abs(totals[0] - totals[1]).max() < 1e-5 * np.abs(totals[0]).max()


@pytest.mark.parametrize(("radius", "reach"), [(10, 16), (40, 64), (60, 84), (200, 260)])
def test_particles_are_inserted_less_far_ahead_in_a_large_box(radius, reach):
    assert refinement.reach_for(radius) == reach
