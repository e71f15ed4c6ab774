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
