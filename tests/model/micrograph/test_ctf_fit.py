"""CTF fits of simulated micrographs, and of real ones with listed defoci."""

import mrcfile
import numpy as np
import pytest
import starfile

from streamrecon.model.micrograph.ctf_fit import NoRingsError, fit_ctf
from streamrecon.model.micrograph.spectrum import spectrum_of
from streamrecon.simulate.micrograph import microscope, whole_micrograph
from tests import needs

OPTICS = microscope(0, 0)


def ice(ctf, pixel=1.5, shape=(1000, 1100), seed=0):
    return whole_micrograph(shape, pixel, ctf, None, np.random.default_rng(seed)).image


def fit(image, pixel=1.5, optics=OPTICS, **options):
    return fit_ctf(spectrum_of(image, pixel), optics, **options)


def defoci(found):
    return [found.ctf[f"defocus_{axis}_angstrom"][0] for axis in "uv"]


@pytest.mark.parametrize(
    ("u", "v", "angle", "pixel"),
    [(5300, 5000, -60, 1.0), (21_500, 19_000, 35, 1.5), (42_000, 41_400, 80, 3.0)],
)
def test_defocus_and_astigmatism_are_found(u, v, angle, pixel):
    found = fit(ice(microscope(u, v, angle), pixel), pixel)
    assert defoci(found) == pytest.approx([u, v], abs=70)
    assert found.ctf["defocus_angle_degrees"][0] == pytest.approx(angle, abs=8)
    assert found.slopes == (0, 0)
    assert found.resolution_angstrom < max(5.5, 2.5 * pixel)


def test_a_phase_shift_is_fitted_only_with_a_plate():
    image = ice(microscope(9200, 9000, 10, phase_shift=70))
    found = fit(image, has_phase_plate=True)
    assert found.ctf["phase_shift_degrees"][0] == pytest.approx(70, abs=6)
    assert defoci(found) == pytest.approx([9200, 9000], abs=120)
    assert fit(image).ctf["phase_shift_degrees"][0] == 0


def test_a_tilted_specimen_gets_a_plane():
    slope, pixel, height = np.tan(np.radians(35)), 2.0, 256
    heights = (np.arange(6) - 2.5) * height * pixel * slope
    strips = [
        ice(microscope(18_000 + one, 18_000 + one), pixel, (height, 1200), seed)
        for seed, one in enumerate(heights)
    ]
    found = fit(np.vstack(strips), pixel)
    assert found.slopes == pytest.approx((0, slope), abs=0.08)
    assert np.mean(defoci(found)) == pytest.approx(18_000, abs=100)


def test_the_fit_resolution_follows_the_rings():
    blurred = microscope(15_000, 15_000)
    blurred["bfactor_angstrom2"] = 400
    assert 6 < fit(ice(blurred)).resolution_angstrom < 10


def test_crystalline_ice_is_measured_and_does_not_move_the_fit():
    image = ice(microscope(15_000, 15_000), 1.2)
    y, x = np.indices(image.shape) * 1.2
    crystals = sum(np.cos(2 * np.pi / 3.67 * (x * np.cos(a) + y * np.sin(a))) for a in range(1, 9))
    clean, icy = fit(image, 1.2), fit(image + 0.15 * crystals.astype("f4"), 1.2)
    assert clean.ice_ratio == pytest.approx(1, abs=0.05)
    assert icy.ice_ratio > 1.3
    assert defoci(icy) == pytest.approx(defoci(clean), abs=30)


def test_an_image_without_rings_gets_no_fit():
    noise = np.random.default_rng(0).standard_normal((700, 700), np.float32)
    for image, why in ((noise, "no Thon rings"), (0 * noise, "blank"), (noise[:16], "too small")):
        with pytest.raises(NoRingsError, match=why):
            fit(image)


def test_real_micrographs_get_their_listed_defoci():
    project = needs.shared("data/apoferritin/project")
    optics = OPTICS.copy()
    optics["cs_mm"], optics["amplitude_contrast"] = 0.001, 0.07
    for row in starfile.read(project / "CtfFind/job003/micrographs_ctf.star")["micrographs"][
        ::6
    ].itertuples():
        found = fit(mrcfile.read(project / row.rlnMicrographName).astype("f4"), optics=optics)
        assert defoci(found) == pytest.approx([row.rlnDefocusU, row.rlnDefocusV], abs=150)
