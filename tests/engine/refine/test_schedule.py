import pytest

from streamrecon.engine.refine.schedule import Sweeps


@pytest.mark.parametrize(
    ("areas", "sweeps_made"),
    [
        pytest.param([32, 35, 34.6, 35, 34.7, 35, 35, 35], 5, id="chance gets all the patience"),
        pytest.param([20, 18, 21, 21, 21, 21, 21, 21, 21], 6, id="the seed's share may fade"),
    ],
)
def test_when_a_small_session_settles(areas, sweeps_made):
    sweeps = Sweeps()
    while not sweeps.settled:
        sweeps.end(areas[sweeps.number], particles=3000)
    assert sweeps.number == sweeps_made
