import pytest

from streamrecon.engine.refine.passes import Passes


@pytest.mark.parametrize(
    ("areas", "passes_made"),
    [
        pytest.param([32, 35, 34.6, 35, 34.7, 35, 35, 35], 5, id="chance gets all the patience"),
        pytest.param([20, 18, 21, 21, 21, 21, 21, 21, 21], 6, id="the seed's share may fade"),
        pytest.param([39, 42, 42.7, 42.8, 42.9, 43, 43], 4, id="a fine map levels off"),
        pytest.param([9, 12, 12.5, 12.51, 12.52, 12.53, 13], 6, id="a coarse one may creep on"),
    ],
)
def test_when_a_small_session_settles(areas, passes_made):
    passes = Passes()
    while not passes.converged:
        passes.end(areas[passes.number], particles=3000)
    assert passes.number == passes_made


@pytest.mark.parametrize(
    ("particles", "area", "pass_number", "skips"),
    [
        pytest.param(20_000, 10, 0, True, id="a large session"),
        pytest.param(6000, 60, 2, True, id="few particles, each of them dear"),
        pytest.param(6000, 60, 1, False, id="but not before each is aligned twice"),
        pytest.param(6000, 25, 2, False, id="a cheap pass"),
    ],
)
def test_a_dear_pass_skips_subsets_that_saw_nearly_the_present_map(
    particles, area, pass_number, skips
):
    outdated = Passes(pass_number).outdated_area(area, particles)
    assert 0.97 * area < outdated
    assert (0.99 * area > outdated) == skips
