"""The box that is estimated for picks fits one molecule, however the ice around it looks."""

import shutil

import numpy as np
import pytest

from streamrecon.ingest.cut.box import diameter_of
from tests import needs
from tests.ingest.cut import grids
from tests.ingest.support import ingest

RADII = np.arange(300.0)


@pytest.mark.parametrize(
    ("name", "box", "width"), [("t20s", 40, 316), ("trpv1", 64, 292), ("apoferritin", 160, 240)]
)
def test_real_molecules_get_a_box_of_under_two_diameters(tmp_path, name, box, width):
    """They are about 190, 150 and 125 Å across. One micrograph's picks settle the box."""
    project = shutil.copytree(
        needs.shared(f"data/{name}/project"),
        tmp_path / "project",
        ignore=lambda folder, names: sorted(names)[1:] if folder.endswith("job004/Movies") else [],
    )
    daemon = ingest(project, tmp_path / "state")
    assert f"in {box} px ({width} Å)" in daemon.status.sources[0]
    assert len(daemon.particles) > 150
    assert not daemon.status.rejections


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("most_radius", [25, 72])
def test_picks_that_gather_on_bright_or_dark_ice_are_no_larger(sign, most_radius):
    molecule = -1.0 * (RADII <= 8)
    ice = sign * 0.15 * np.exp(-((RADII / 150) ** 2))
    assert diameter_of(molecule + ice, most_radius) == pytest.approx(2.2 * 8.9, rel=0.02)


@pytest.mark.parametrize("ice", [-3, -1, 0, 1, 3])
@pytest.mark.parametrize("apart", [25, 50], ids=["crowded", "sparse"])
def test_a_patch_of_other_ice_is_not_taken_for_the_molecule(project, look, apart, ice):
    rng, (y, x) = np.random.default_rng(0), np.indices((600, 600))
    places = np.mgrid[100:501:apart, 100:501:apart].reshape(2, -1).T
    places = places[np.hypot(*(places - 300).T) < 200]
    places += rng.integers(-4, 5, places.shape)
    image = rng.normal(100, 1, x.shape) + ice * (np.hypot(x - 300, y - 300) < 220)
    for column, row in places:
        image -= 0.8 * ((x - column) ** 2 + (y - row) ** 2 <= grids.RADIUS**2)
    grids.picked(project, [grids.Shot("hole", places, image, grids.SHOTS[0].fit)])
    assert {one.grid.width_angstrom for one in look().particles} == {200}


def test_a_layered_molecule_ends_at_its_fringe_and_not_at_a_gap():
    profile = np.zeros_like(RADII)
    profile[:13] = [-1, -1, -1, -1, -1, -1, -1, -1, 0.4, -0.3, 0, 1.2, 0.6]
    assert 2.2 * 9 < diameter_of(profile, 25) < 2.2 * 10


def test_a_thin_hollow_particle_is_measured_to_its_outside():
    profile = -1.0 * ((RADII > 36) & (RADII <= 40))
    assert diameter_of(profile, 100) == pytest.approx(2.2 * 41, abs=1)
