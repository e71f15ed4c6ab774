import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamrecon.engine.refine.plain import decreases_enough, first_lipschitz, learning_rate
from streamrecon.engine.refine.table import GradientTable
from streamrecon.model.fourier import resize_spectrum

visit = st.tuples(st.integers(0, 5), st.sampled_from([4, 6, 8]), st.sampled_from([1, 0.7, 0.3]))


@given(st.lists(visit, min_size=1, max_size=40), st.sampled_from([0, 5000, np.inf]))
def test_the_running_sum_is_a_fresh_sum_after_adding_revisiting_and_fading(visits, budget):
    rng, table, entries = np.random.default_rng(0), GradientTable(), {}
    for key, size, fade in visits:
        table.fade(fade)
        entries = {key: (share, weight * fade) for key, (share, weight) in entries.items()}
        if key in table.weights:
            table.remove((key,), entries[key][0])
        entries[key] = rng.normal(size=(size, size, size // 2 + 1, 3)).astype(np.float32), 1.0
        table.add((key,), entries[key][0], budget)
        assert table.dense_bytes <= budget
    fresh = sum(w * resize_spectrum(share, len(table.total)) for share, w in entries.values())
    np.testing.assert_allclose(table.total, fresh, atol=1e-5)
    share = entries[key][0]
    rest = fresh - resize_spectrum(share, len(fresh))
    np.testing.assert_allclose(table.without({(key,): share}), rest, atol=1e-5)
    for size in (2, 4, 2 * len(rest)):
        inner = resize_spectrum(rest, min(size, len(rest)))
        np.testing.assert_allclose(table.without({(key,): share}, size), inner, atol=1e-5)


def test_a_subset_leaves_the_array_that_it_shares_with_others():
    entries = np.random.default_rng(0).normal(size=(3, 4, 4, 3, 3)).astype(np.float32)
    table = GradientTable()
    table.add((0, 1, 2), entries.sum(axis=0), np.inf)
    table.remove((1,), entries[1])
    assert (table.held_with(2), table.held_with(1), list(table.weights)) == ((0, 2), (), [0, 2])
    for rest in (table.total, table.dense[0, 2]):
        np.testing.assert_allclose(rest, entries[0] + entries[2], atol=1e-5)


def test_the_line_search_finds_the_curvature_along_the_gradient():
    rng = np.random.default_rng(0)
    gradient, weight = rng.normal(size=50) + 1j * rng.normal(size=50), rng.uniform(1, 30, 50)
    curvature = np.average(weight, weights=np.abs(gradient) ** 2)
    assert first_lipschitz(gradient, weight) == pytest.approx(curvature, rel=0.04)
    assert decreases_enough(gradient, weight, 1.01 * curvature)
    assert not decreases_enough(gradient, weight, 0.99 * curvature)


def test_the_learning_rate_follows_the_paper():
    assert [learning_rate(n) for n in (0, 149, 150, 300, 10_000)] == [2, 2, 1, 0.5, 1 / 16]
