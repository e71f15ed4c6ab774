"""Picks that lie far from their molecule's centre."""

from types import SimpleNamespace

import numpy as np
import pytest

from streamrecon.engine.measure.off_centre import poor_fits
from streamrecon.engine.optics.state import Optics
from streamrecon.engine.refine.classification import Weighed
from tests.backends.emulator.device import Device
from tests.backends.hybrid import hybrid_backend
from tests.engine.support import from_truth, phantom_source, restored, run_until

BOX = 48


@pytest.mark.parametrize("on_device", [False, True], ids=["cpu", "cuda"])
def test_they_are_recentred_and_their_origins_count_from_the_box(on_device):
    source, rng = phantom_source(700, BOX, signal=400), np.random.default_rng(0)
    # Picks as exact as a template gives them, but for every tenth.
    moves = np.rint(source.poses[:, 4:] * BOX).astype(int)
    far = np.arange(0, len(source), 10)
    moves[far] += rng.choice([-7, 7], (len(far), 2))
    for image, (x, y) in zip(source.all_images, moves, strict=True):
        image[:] = np.roll(image, (y, x), axis=(0, 1))
    origins = source.poses[:, 4:] - moves / BOX
    backend = hybrid_backend(Device()) if on_device else None
    engine = from_truth(source, backend=backend, symmetry="C1", classes=1)
    run_until(engine, lambda _: len(engine.context.optics.recentred))
    engine = restored(engine, source, backend=backend, symmetry="C1", classes=1)
    run_until(engine, lambda _: not engine.main.subsets.has_new)

    found = engine.assignments()
    assert np.isin(engine.context.optics.recentred, far).all()
    errors = np.linalg.norm(found.poses[far, 4:] - origins[far], axis=1) * BOX
    assert np.mean((errors < 2) & (found.inlier[far] > 0.5)) > 0.8


@pytest.mark.parametrize(
    ("poor", "are_tried"),
    [(np.arange(0, 200_000, 500), False), (np.arange(196_000, 200_000, 10), True)],
    ids=["rare", "lately common"],
)
def test_a_long_session_is_not_aligned_again_for_a_few_poor_fits(poor, are_tried):
    gains = np.full(200_000, 50.0)
    gains[poor] = 5
    fitted = Weighed(np.arange(len(gains)), np.ones((1, len(gains))), gains)
    tried = poor_fits(SimpleNamespace(optics=Optics()), fitted)
    assert tried.tolist() == (poor[::-1].tolist() if are_tried else [])
