"""Finer images from the micrographs, for the particles of binned stacks."""

import mrcfile
import numpy as np
import pytest

from streamrecon.formats.picks.cutter import Cutter, slots_at
from streamrecon.particles import Wanted
from tests.ingest import support
from tests.ingest.cut import grids
from tests.ingest.cut.forms import flipped
from tests.ingest.cut.grids import HEIGHT, PICKS, PIXEL, SHOTS


def ask(look, box, source_box):
    held = look().held
    names = [one.name for one in held.values()]
    look().wishes.append(Wanted(box=box, keys=list(held), image_names=names, source_box=source_box))
    return look()


def likeness(project, daemon, key, place):
    with Cutter(project / daemon.held[key].micrograph, 48) as cutter:
        (truth,) = cutter.read(slots_at(np.array([place], int)))
    return np.corrcoef(truth.ravel(), daemon.finer[key].ravel())[0, 1]


@pytest.mark.parametrize(("flip", "sign"), [(False, 1), (True, -1)])
def test_a_binned_stacks_particles_come_finer_from_its_micrograph(project, look, flip, sign):
    grids.corrected(project)
    for one in SHOTS:
        listed = flipped(one.places, HEIGHT) if flip else one.places
        grids.extract(project, one, box=48, scaled=16, listed=listed)
        path = project / f"Extract/job005/Movies/{one.name}.mrcs"
        support.put_stack(path, pixel=3 * PIXEL, images=sign * mrcfile.read(path))
    assert look().status.micrograph_pixel_angstrom == PIXEL
    daemon = ask(look, 48, 16)
    assert (len(daemon.finer), daemon.declined, daemon.withdrawn) == (3 * PICKS, {}, 0)
    for key, one in daemon.held.items():
        (place,) = flipped(one.coordinates[None], HEIGHT) if flip else [one.coordinates]
        assert sign * likeness(project, daemon, key, place) > 0.999


def test_another_micrograph_of_the_same_name_gives_none(project, look):
    grids.corrected(project)
    for one in SHOTS:
        grids.extract(project, one, box=48, scaled=16)
    # The same molecules in the same places, in other noise.
    noise = np.random.default_rng(9).normal(0, 30, SHOTS[0].image.shape)
    grids.put_micrograph(project, grids.Shot("mic_0", None, SHOTS[0].image + noise, {}))
    (project / SHOTS[1].path).unlink()
    daemon = ask(look, 48, 16)
    assert (len(daemon.finer), len(daemon.declined)) == (PICKS, 2 * PICKS)
    reasons = " ".join(set(daemon.declined.values()))
    assert "not those at their coordinates in mic_0.mrc" in reasons
    assert "mic_1.mrc: waiting for this micrograph" in reasons


def test_stacks_that_are_not_binned_offer_nothing_finer(project, look):
    grids.corrected(project)
    grids.extract(project, SHOTS[0])
    assert look().status.micrograph_pixel_angstrom is None


def test_a_resolution_beyond_the_stacks_is_served_from_the_micrographs(project, tmp_path):
    grids.corrected(project)
    grids.extract(project, SHOTS[0], box=48, scaled=16)
    daemon = support.FakeDaemon()
    ask(lambda: support.ingest(project, tmp_path, daemon, resolution_angstrom=12), 42, 16)
    assert (len(daemon.finer), daemon.declined) == (PICKS, {})


def test_phase_flipped_stacks_offer_nothing_finer(project, tmp_path):
    grids.corrected(project)
    grids.extract(project, SHOTS[0], box=48, scaled=16)
    daemon = support.ingest(project, tmp_path / "state", phase_flipped=True)
    assert (len(daemon.held), daemon.status.micrograph_pixel_angstrom) == (PICKS, None)
