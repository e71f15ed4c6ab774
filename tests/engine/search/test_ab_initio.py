import numpy as np
import pytest

from streamrecon.engine.measure.heldout import HeldOutFit
from streamrecon.engine.search import folds
from streamrecon.engine.search.ab_initio import AbInitio, Terms
from streamrecon.engine.search.models import InitialModel
from streamrecon.engine.search.stages import FINAL, STAGES, Course
from streamrecon.simulate.phantom import bead_volume, phantom_beads
from tests.engine.support import phantom_source, started


def undecided_final(beads, signal):
    """A second search, whose models have some of the shape and have not agreed."""
    source = phantom_source(3000, 32, signal=signal, beads=beads)
    context, rng = started(source, classes=1).context, np.random.default_rng(0)
    poor = bead_volume(beads + rng.normal(0, 0.02, beads.shape), 32)
    search = AbInitio.begin(context, (poor, source.grid.pixel_angstrom))
    search.stage = FINAL - 1
    search.models[0].volume = search.solver(context).resized(search.models[0].volume)
    for _ in range(4):
        search.step(context)
    volume = search.models[0].volume
    search.models.append(InitialModel(7, volume, lineage=0))
    search.present, search.stage, search.iteration = (
        InitialModel(8, 0 * volume, lineage=8),
        FINAL,
        0,
    )
    search._rank(context)
    search._begin_final(context)
    while not search.finished:
        search.epoch = 2
        search.step(context)
    return search


def test_a_hinted_group_that_beats_c1_wins():
    search = undecided_final(phantom_beads("D5"), 40)
    assert search.models[0].symmetry == "D5"
    assert (search.basis.grounds, search.basis.group) == ("held_out_better", "D5")


def test_a_wrong_guess_loses(monkeypatch):
    monkeypatch.setattr(folds, "FOLDS", ("C3",))
    monkeypatch.setattr(folds, "_hinted", lambda *_: [])
    search = undecided_final(phantom_beads(), 60)
    assert {start.symmetry for start in search.models} == {"C1", "C3"}
    assert (search.models[0].symmetry, search.basis) == ("C1", None)


def test_a_class_on_trial_whose_strong_images_share_no_shape_is_not_searched_further():
    context = started(phantom_source(200, 24), classes=1).context
    search = AbInitio.begin(context)
    search.stage, search.fit = FINAL - 1, HeldOutFit(np.full(50, 12.0), 1.0, 1.0)

    def gives_up(may_be_junk, agreement):
        search.terms, search.agreed = Terms(may_be_junk=may_be_junk), [agreement]
        return search._has_no_common_shape()

    assert (gives_up(True, 0.3), gives_up(True, 0.7), gives_up(False, 0.3)) == (True, False, False)


def test_folds_are_tried_on_models_that_agree_unless_they_show_a_group():
    context = started(phantom_source(200, 24), classes=1).context
    search = AbInitio.begin(context)
    search.reproduced, search.fit = True, HeldOutFit(np.full(50, 12.0), 1.0, 1.0)

    def tries(beads):
        search.models[0].volume = bead_volume(beads, 32)
        return search._needs_a_guess(context)

    ring = phantom_beads("C5")
    assert (tries(ring[len(ring) // 5 :]), tries(ring)) == (True, False)


@pytest.mark.parametrize(("gain", "course"), [(2.0, Course.FAINT), (9.0, Course.USUAL)])
def test_only_faint_images_get_the_long_course_when_the_models_disagree(monkeypatch, gain, course):
    context = started(phantom_source(200, 16)).context
    search = AbInitio.begin(context)
    search.stage, search.fit = 1, HeldOutFit(np.full(50, gain), 1.0, 1.1)
    monkeypatch.setattr(search, "_rank", lambda _: 0.1)
    monkeypatch.setattr(search, "_agreements", lambda _: [0.5, 0.5])
    search._end_epoch(context, STAGES[1])
    assert search.course is course
