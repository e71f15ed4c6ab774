import numpy as np

from streamrecon.engine.search import folds
from streamrecon.engine.search.race import Race
from streamrecon.engine.search.stages import FINAL
from streamrecon.engine.search.starts import Start
from streamrecon.simulate.phantom import bead_volume, phantom_beads
from tests.engine.support import phantom_source, started


def undecided_final(beads, signal):
    """A second race, whose starts have some of the shape and have not agreed."""
    source = phantom_source(3000, 32, signal=signal, beads=beads)
    context, rng = started(source, classes=1).context, np.random.default_rng(0)
    poor = bead_volume(beads + rng.normal(0, 0.02, beads.shape), 32)
    race = Race.begin(context, 0, (poor, source.grid.pixel_angstrom))
    race.stage = FINAL - 1
    race.starts[0].volume = race.solver(context).resized(race.starts[0].volume)
    for _ in range(4):
        race.step(context)
    volume = race.starts[0].volume
    race.starts.append(Start(7, volume, lineage=0))
    race.defender, race.stage, race.iteration = Start(8, 0 * volume, lineage=8), FINAL, 0
    race._rank(context)
    race._begin_final(context)
    while not race.finished:
        race.epoch = 2
        race.step(context)
    return race


def test_a_hinted_group_that_beats_c1_wins():
    race = undecided_final(phantom_beads("D5"), 40)
    assert race.starts[0].symmetry == "D5"
    assert "a start in D5" in race.decided


def test_a_wrong_guess_loses(monkeypatch):
    monkeypatch.setattr(folds, "FOLDS", ("C3",))
    monkeypatch.setattr(folds, "_hinted", lambda *_: [])
    race = undecided_final(phantom_beads(), 60)
    assert {start.symmetry for start in race.starts} == {"C1", "C3"}
    assert (race.starts[0].symmetry, race.decided) == ("C1", "")
