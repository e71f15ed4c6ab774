import subprocess
import tracemalloc

import numpy as np
import pytest
import starfile

from streamrecon.formats.mrc import write_map
from streamrecon.model.fsc import crossing, fsc_of_maps
from streamrecon.model.postprocess.half_maps import HalfMaps
from streamrecon.model.postprocess.masked_fsc import corrected_fsc, last_resolved_shell
from streamrecon.model.postprocess.sharpen import postprocess
from streamrecon.model.postprocess.spectra import low_spectrum
from tests import needs
from tests.maps import correlation
from tests.model.postprocess.molecules import ball, density, deposited, filtered, halves, radii


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def at(volume, atoms, voxel):
    return volume[tuple(np.rint(atoms[:, ::-1] / voxel + len(volume) // 2).astype(int).T)]


@pytest.mark.parametrize(
    ("chains", "size", "voxel", "b", "shell"),
    [("ABC", 96, 1.6, 120, 34), (None, 112, 2.4, 300, 42)],
)
def test_resolution_and_b_factor_are_relions(tmp_path, rng, chains, size, voxel, b, shell):
    pair = halves(density(deposited("1aon", chains), size, voxel, b), shell, rng)
    result = postprocess(HalfMaps(*pair, voxel), rng)
    for name, volume in zip(["half1", "half2", "mask"], [*pair, result.mask], strict=True):
        write_map(tmp_path / f"{name}.mrc", volume, voxel)
    command = [
        needs.program("relion_postprocess"),
        "--i",
        "half1.mrc",
        "--i2",
        "half2.mrc",
        "--o",
        "./pp",
    ]
    command += ["--mask", "mask.mrc", "--angpix", str(voxel), "--auto_bfac", "--force_mask"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    relion = starfile.read(tmp_path / "pp.star")["general"]
    ours, theirs = (
        size * voxel / np.array([result.resolution_angstrom, relion["rlnFinalResolution"]])
    )
    assert ours > shell + 2
    assert abs(round(ours) - round(theirs)) <= 1
    assert result.b_is_fitted
    assert result.b_angstrom2 == pytest.approx(relion["rlnBfactorUsedForSharpening"], rel=0.1)


@pytest.mark.parametrize(("voxel", "b", "shell"), [(1.6, 150, 22), (3.0, 900, 19), (4.0, 1500, 17)])
def test_the_claim_is_where_the_map_stops_matching_the_truth(rng, voxel, b, shell):
    atoms = ball(14 * voxel, 0, rng)
    truth = density(atoms, 64, voxel, b)
    pair = halves(truth, shell, rng)
    result = postprocess(HalfMaps(*pair, voxel), rng)
    scored = crossing(fsc_of_maps((pair[0] + pair[1]) * result.mask, truth), 0.5)
    assert 64 * voxel / result.resolution_angstrom == pytest.approx(scored, rel=0.08)
    assert result.b_is_fitted == (result.resolution_angstrom < 8)
    assert -1.5 * b < result.b_angstrom2 < -0.2 * b
    detail = radii(64) > shell / 2
    unblurred = filtered(density(atoms, 64, voxel, 0), detail)
    sharp, plain = (filtered(v, detail) * result.mask for v in (result.sharp, pair[0] + pair[1]))
    assert correlation(sharp, unblurred) > correlation(plain, unblurred)


def test_the_correction_takes_back_what_a_hard_mask_lends(rng):
    shared = filtered(rng.standard_normal((48,) * 3), 300.0 * (radii(48) < 6))
    spectra = tuple(low_spectrum(shared + rng.standard_normal((48,) * 3), 48) for _ in range(2))
    mask = (rng.random((48,) * 3) > 0.0005).astype(np.float32)
    assert corrected_fsc(spectra, mask, 24, rng)[10:].mean() > 0.15
    assert abs(corrected_fsc(spectra, mask, 6, rng)[10:].mean()) < 0.03


def test_the_masked_fsc_is_followed_however_far_beyond_the_unmasked_it_goes(rng):
    truth = density(ball(22, 0, rng), 96, 2.0, 20)
    pair = halves(truth, 14, rng)
    result = postprocess(HalfMaps(*pair, 2.0), rng)
    scored = crossing(fsc_of_maps((pair[0] + pair[1]) * result.mask, truth), 0.5)
    assert scored > 2 * last_resolved_shell(fsc_of_maps(*pair), 0)
    assert 192 / result.resolution_angstrom == pytest.approx(scored, rel=0.1)


def test_a_small_sets_low_flat_fsc_is_raised_by_the_mask_no_further_than_is_true(rng):
    """Few particles leave a long tail near 0.143, where a mask moves the crossing a long way."""
    size, voxel, shared_shell = 48, 6.0, 6
    truth = density(deposited("5dn6"), size, voxel, 200)
    claimed, unmasked, true_fsc = [], [], []
    for _ in range(12):
        pair = halves(truth, 13, rng)
        result = postprocess(HalfMaps(*pair, voxel, shared_shell), rng)
        claimed.append(size * voxel / result.resolution_angstrom)
        unmasked.append(last_resolved_shell(fsc_of_maps(*pair), shared_shell))
        true_fsc.append(fsc_of_maps((pair[0] + pair[1]) * result.mask, truth))
    true_shell = crossing(np.mean(true_fsc, axis=0), 0.5)
    assert np.median(claimed) > 1.3 * np.median(unmasked)
    assert np.median(claimed) == pytest.approx(true_shell, rel=0.08)
    assert max(claimed) < 1.1 * true_shell < size // 2


def test_one_weak_shell_is_not_the_end():
    assert last_resolved_shell(np.array([1, 1, 0.9, 0.1, 0.6, 0.3, 0.1, 0.15, 0]), 0) == 5


def test_the_mask_holds_a_thin_stalk_and_leaves_out_hollows_and_ghosts(rng):
    stalk = ball(40, [0, 0, 45], rng)
    stalk = stalk[(np.hypot(*stalk[:, :2].T) < 5) & (stalk[:, 2] > 20)]
    atoms = np.vstack([ball(62, [0, 0, -38], rng, inner=44), stalk, ball(18, [0, 0, 95], rng)])
    ghost = ball(20, [112, 0, 20], rng)
    truth = density(atoms, 96, 3.0, 200) + 0.6 * density(ghost, 96, 3.0, 200)
    mask = postprocess(HalfMaps(*halves(truth + 5, 34, rng), 3.0), rng).mask
    assert at(mask, atoms, 3.0).min() > 0.9
    assert at(mask, ghost, 3.0).max() == 0
    assert at(mask, np.array([[0, 0, -38]]), 3.0) == 0
    assert np.abs(np.diff(mask, axis=0)).max() < 0.35


@pytest.mark.parametrize("radius", [7, 26])
def test_the_mask_fits_a_molecule_that_is_small_or_large_in_its_box(rng, radius):
    atoms = ball(4 * radius, 0, rng)
    mask = postprocess(HalfMaps(*halves(density(atoms, 64, 4.0, 300), 22, rng), 4.0), rng).mask
    assert at(mask, atoms, 4.0).min() > 0.9
    assert (mask > 0.5).sum() < 4.19 * (radius + 6.5) ** 3


@pytest.mark.parametrize("shared_shell", [0, 4, 9])
def test_halves_that_share_only_their_lowest_shells_get_no_claim(rng, shared_shell):
    common = filtered(density(ball(40, 0, rng), 32, 5.0), radii(32) < shared_shell + 0.5)
    for _ in range(30):
        pair = common + 0.3 * rng.standard_normal((2, 32, 32, 32))
        assert postprocess(HalfMaps(*pair, 5.0, shared_shell), rng) is None
    if shared_shell == 9:
        assert postprocess(HalfMaps(*pair, 5.0), rng) is not None


def test_no_claim_goes_beyond_the_last_shell_that_was_reconstructed(rng):
    pair = halves(density(ball(40, 0, rng), 64, 2.0), 28, rng)
    result = postprocess(HalfMaps(*(filtered(half, radii(64) < 18.5) for half in pair), 2.0), rng)
    assert result.resolution_angstrom == pytest.approx(128 / 18)
    assert not result.fsc[19:].any()


def test_a_coarse_map_in_a_large_box_takes_little_more_memory_than_the_result(rng):
    pair = halves(density(ball(50, 0, rng), 256, 1.0, 900), 26, rng)
    tracemalloc.start()
    result = postprocess(HalfMaps(*pair, 1.0), rng)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.sharp.shape == result.mask.shape == (256,) * 3
    assert 256 / 34 < result.resolution_angstrom < 256 / 26
    assert result.sharp[128, 128, 86:170].mean() > 0.5 / 18
    assert not result.sharp[result.mask == 0].any()
    assert peak < 2.5 * result.sharp.nbytes


def test_empty_halves_get_no_claim_and_malformed_ones_an_error(rng):
    empty = np.zeros((16,) * 3, np.float32)
    assert postprocess(HalfMaps(empty, empty, 2.0), rng) is None
    with pytest.raises(ValueError, match="cubes of one even size"):
        postprocess(HalfMaps(empty, empty[1:], 2.0), rng)
    with pytest.raises(ValueError, match="not finite"):
        postprocess(HalfMaps(empty, empty + np.nan, 2.0), rng)
