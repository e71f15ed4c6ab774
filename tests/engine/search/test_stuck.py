"""A faint class is searched for a second species only once its own search has had its time."""

import pytest

from streamrecon.engine.search.ab_initio import AbInitio
from streamrecon.engine.search.stages import Course


@pytest.mark.parametrize(
    ("course", "stage", "agreed", "stuck"),
    [
        (Course.FAINT, 1, [0.3] * 5, False),
        (Course.FAINT, 2, [0.3] * 6, False),
        (Course.FAINT, 2, [0.3] * 7, True),
        (Course.FAINT, 2, [0.3] * 6 + [0.7], False),
        (Course.USUAL, 2, [0.3] * 7, False),
    ],
)
def test_faint_models_are_stuck_if_they_stay_apart_for_half_a_stage(course, stage, agreed, stuck):
    search = AbInitio(None, None, course=course, stage=stage, epoch=len(agreed), agreed=agreed)
    assert search.is_stuck == stuck
