"""Picks that a template makes on empty ice rebuild it, and must earn no resolution."""

import numpy as np
from scipy import ndimage

from streamrecon.model.micrograph.field import Field
from streamrecon.model.micrograph.templates import Templates, low_passed
from streamrecon.particles import ROW_DTYPE, Grid
from streamrecon.simulate.micrograph import microscope, whole_micrograph
from streamrecon.simulate.phantom import WIDTH_ANGSTROM, bead_volume, phantom_beads
from tests.engine.support import (
    MemorySource,
    codes,
    from_truth,
    has_resolution,
    run_until,
    without_routine_searches,
)

BOX, LIMIT = 48, 30.0
PIXEL = WIDTH_ANGSTROM / BOX


def picked_noise(micrographs):
    """The best matches on empty ice, without the threshold that would refuse them."""
    truth = bead_volume(phantom_beads(), BOX)
    volume, voxel = low_passed(truth, PIXEL, LIMIT)
    templates, rng, images, ctfs = (
        Templates([volume], voxel, LIMIT),
        np.random.default_rng(0),
        [],
        [],
    )
    for defocus in np.linspace(15_000, 30_000, micrographs):
        ctf = microscope(defocus, defocus)
        ice = -whole_micrograph((480, 480), PIXEL, ctf, None, rng).image
        ice = (ice - ice.mean()) / ice.std()
        field = Field.of(ice, np.full(2, PIXEL), ctf, 110.0)
        scores = templates.scores(field)[0]
        peaks = np.argwhere(scores == ndimage.maximum_filter(scores, 32))
        corners = np.rint(peaks * field.pixel_angstrom / PIXEL).astype(int) - BOX // 2
        corners = corners[((corners >= 0) & (corners <= len(ice) - BOX)).all(axis=1)]
        images += [ice[y : y + BOX, x : x + BOX] for y, x in corners]
        ctfs += [ctf[0]] * len(corners)
    rows = np.zeros(len(images), ROW_DTYPE)
    rows["hash"], rows["ctf"] = rng.integers(2**63, size=len(rows)), ctfs
    rows["micrograph"] = np.unique(rows["ctf"]["defocus_u_angstrom"], return_inverse=True)[1]
    source = MemorySource(Grid(BOX, PIXEL), rows, np.array(images, np.float16))
    source.truth = truth
    return source


def test_the_true_map_as_a_template_on_empty_ice_gives_no_resolution(monkeypatch):
    without_routine_searches(monkeypatch)
    engine = from_truth(picked_noise(12))
    # Left to itself the engine is fooled, which shows that this test can fail.
    run_until(engine, has_resolution)
    assert has_resolution(engine.progress())
    engine.note_template(LIMIT)
    progress = run_until(engine, lambda now: has_resolution(now) or "no_structure" in codes(now))
    assert not has_resolution(progress)
    assert "no_structure" in codes(progress)
