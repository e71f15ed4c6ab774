from dataclasses import replace

import mrcfile
import numpy as np
import pytest
import starfile

from streamrecon.model.ctf import ctf_coefficients, ctf_values
from streamrecon.model.fourier import half_plane, resample_images, spectra_to_images
from streamrecon.model.thon_rings import judge_defoci, ring_profile
from streamrecon.particles import CTF_DTYPE, CTF_PREMULTIPLIED, Grid
from tests import needs

GRID = Grid(64, 3.5)


def listed(u, v, voltage_kv=300, cs_mm=2.7, phase_degrees=0):
    ctf = np.zeros(len(u), CTF_DTYPE)
    ctf["defocus_u_angstrom"], ctf["defocus_v_angstrom"] = u, v
    ctf["voltage_kv"], ctf["cs_mm"], ctf["phase_shift_degrees"] = voltage_kv, cs_mm, phase_degrees
    ctf["amplitude_contrast"], ctf["scale"] = 0.1, 1
    return ctf


def micrograph(rng, defocus, strength, astigmatism=300, tilt=0, phase_degrees=0):
    """Images in coloured noise of a hollow molecule, whose own spectrum has deep rings."""
    defoci = defocus + tilt * np.linspace(-1, 1, 150)
    ctf = listed(defoci + astigmatism, defoci - astigmatism, phase_degrees=phase_degrees)
    plane = half_plane(31)
    k = np.hypot(*plane.frequencies) / GRID.width_angstrom
    signal = strength * (1 + 20 * np.exp(-60 * k)) * (1 + 0.7 * np.cos(2 * np.pi * 45 * k))
    transfer = ctf_values(ctf_coefficients(ctf, GRID.width_angstrom), plane.frequencies)
    power = 1 + 4 * np.exp(-25 * k) + rng.uniform(0.7, 1.3) * signal * transfer**2
    spectra = np.sqrt(power) * (rng.standard_normal((*power.shape, 2)) @ [1, 1j])
    return spectra_to_images(spectra, 31, GRID.box), ctf


def session(count, strength, seed=0, **options):
    rng = np.random.default_rng(seed)
    defoci = rng.uniform(1e4, 2.5e4, count)
    return [ring_profile(*micrograph(rng, d, strength, **options), GRID) for d in defoci]


def mislisted(profiles, factors):
    result = [replace(profile, ctf=profile.ctf.copy()) for profile in profiles]
    for index, factor in factors.items():
        result[index].ctf["defocus_u_angstrom"] *= factor
        result[index].ctf["defocus_v_angstrom"] *= factor
    return result


def named(profiles):
    return [index for index, evidence in enumerate(judge_defoci(profiles)) if evidence.wrong]


@pytest.fixture(scope="module")
def betagal():
    project = needs.shared("data/betagal/project")
    table = starfile.read(project / "Extract/job009/particles.star")
    optics = table["optics"].iloc[0]
    microscope = optics.rlnVoltage, optics.rlnSphericalAberration
    return [
        ring_profile(
            mrcfile.read(project / rows.rlnImageName.iloc[0].split("@")[1]),
            listed(rows.rlnDefocusU, rows.rlnDefocusV, *microscope),
            Grid(64, optics.rlnImagePixelSize),
        )
        for _, rows in table["particles"].groupby("rlnMicrographName")
    ]


@pytest.mark.parametrize(
    "factors", [{}, {0: 0.45, 3: 3, 4: 1.5, 8: 0.7}, dict.fromkeys(range(10), 2.0)]
)
def test_real_micrographs_are_named_and_repaired_just_where_they_are_wrong(betagal, factors):
    evidence = judge_defoci(mislisted(betagal, factors))
    assert [index for index, one in enumerate(evidence) if one.wrong] == list(factors)
    for index, one in enumerate(evidence):
        true = one.listed_angstrom / factors.get(index, 1)
        assert one.best_angstrom == pytest.approx(true, rel=0.03)


def test_strong_rings_need_no_other_micrograph(betagal):
    assert named(betagal[:1]) == []
    assert named(mislisted(betagal[:1], {0: 1.6})) == [0]


def test_pooling_finds_what_is_too_faint_for_one_micrograph():
    factors = {1: 0.4, 4: 0.6, 7: 1.6, 8: 2.2, 15: 0.6, 19: 1.6}
    profiles = mislisted(session(24, 0.06), factors)
    assert named(profiles) == list(factors)
    assert sum(len(named([profile])) for profile in profiles) < len(factors) / 2


@pytest.mark.parametrize("strength", [0, 0.01])
def test_no_correct_micrograph_of_a_long_faint_session_is_named(strength):
    profiles = session(110, strength)
    evidence = judge_defoci(profiles)
    assert [one.listed_angstrom for one in evidence] == pytest.approx(
        [profile.ctf["defocus_u_angstrom"][0] - 300 for profile in profiles]
    )
    assert not any(one.wrong for one in evidence)


@pytest.mark.parametrize("options", [{"astigmatism": 2500}, {"tilt": 3000}, {"phase_degrees": 80}])
def test_listed_astigmatism_tilt_and_phase_shift_are_no_fault(options):
    assert named(mislisted(session(8, 0.5, **options), {2: 1.7})) == [2]


def test_a_small_error_is_left_to_refinement():
    assert named(mislisted(session(8, 0.5), {2: 1.1, 3: 0.9})) == []


def test_rings_that_no_defocus_explains_name_nothing():
    profiles = session(8, 0.5)
    rough = np.random.default_rng(0).uniform(0.7, 1.3, len(profiles[0].power))
    profiles[0] = replace(profiles[0], power=profiles[0].power * rough)
    assert named(mislisted(profiles, {0: 2, 1: 2})) == [1]


def test_images_on_a_finer_grid_than_their_stacks_are_judged_on_what_they_hold():
    rng, finer = np.random.default_rng(0), Grid(112, 2.0)
    made = [micrograph(rng, defocus, 0.5) for defocus in np.linspace(1e4, 2e4, 6)]
    profiles = [ring_profile(resample_images(im, GRID, finer), ctf, finer) for im, ctf in made]
    assert named(mislisted(profiles, {2: 1.7})) == [2]


def test_images_that_can_say_nothing_give_no_profile():
    images, ctf = micrograph(np.random.default_rng(0), 1e4, 0.5)
    assert ring_profile(images[:3], ctf[:3], GRID) is None
    assert ring_profile(0 * images, ctf, GRID) is None
    assert ring_profile(images, ctf, Grid(64, 30.0)) is None
    ctf["correction"] = CTF_PREMULTIPLIED
    assert ring_profile(images, ctf, GRID) is None
    assert judge_defoci([]) == []


def test_profiles_of_different_grids_are_refused():
    first, second = session(2, 0.5)
    with pytest.raises(ValueError, match="one grid"):
        judge_defoci([first, replace(second, grid=Grid(64, 3.0))])


def common_factors(profiles):
    return [evidence.common_factor for evidence in judge_defoci(profiles)]


@pytest.mark.parametrize("factor", [0.81, 1.1, 1.27, 2])
def test_a_factor_that_real_micrographs_have_in_common_is_found(betagal, factor):
    factors = dict.fromkeys(range(10), 1 / factor) | {4: 0.4 / factor}
    found = common_factors(mislisted(betagal, factors))
    assert found.pop(4) is None
    assert found == pytest.approx([factor] * 9, rel=0.02)


@pytest.mark.parametrize(
    "factors", [{}, dict.fromkeys(range(5), 1.3), dict(enumerate(np.geomspace(1.2, 3, 10)))]
)
def test_right_fits_and_fits_that_failed_each_in_its_own_way_have_no_factor(betagal, factors):
    assert common_factors(mislisted(betagal, factors)) == [None] * 10
