import numpy as np
import pytest

from streamrecon.ingest.send.images import fourier_crop, prepare
from streamrecon.model.blemishes import remove_dust, remove_streaks
from streamrecon.simulate.phantom import phantom_beads, simulate_micrograph

BOX = 96


def noise(count, box=BOX):
    return np.random.default_rng(0).standard_normal((count, box, box), np.float32)


def spot(x, y, sigma):
    rows, columns = (np.indices((BOX, BOX)) - BOX // 2) / BOX
    return np.exp(-((columns - x) ** 2 + (rows - y) ** 2) / (2 * sigma**2)).astype(np.float32)


@pytest.mark.parametrize("binning", [1, 3])
def test_streaks_beyond_the_edge_of_the_micrograph_go_even_from_binned_stacks(binning):
    inside = noise(20, BOX * binning)[:, 20 * binning :, : -12 * binning]
    images = np.pad(inside, ((0, 0), (20 * binning, 0), (0, 12 * binning)), "edge")
    images = fourier_crop(images, BOX) if binning > 1 else images
    before = images.copy()
    remove_streaks(images)
    assert np.ptp(images[:, :19], axis=(1, 2)).max() == 0
    assert np.ptp(images[:, :, -11:], axis=(1, 2)).max() == 0
    assert np.array_equal(images[:, 23:, :-15], before[:, 23:, :-15])


def test_images_without_blemishes_are_nearly_all_left_as_they_are():
    images = noise(300) + spot(0.03, 0, 0.12)
    before = images.copy()
    remove_streaks(images)
    assert np.array_equal(images, before)
    remove_dust(images)
    assert (images == before).all(axis=(1, 2)).mean() > 0.95


@pytest.mark.parametrize("sign", [1, -1])
def test_a_speck_goes_and_the_molecule_beside_it_stays(sign):
    molecule, speck = 0.4 * spot(0, 0, 0.12), 3 * spot(0.2, -0.15, 0.02)
    out = np.empty((200, BOX, BOX), np.float16)
    assert prepare(sign * (noise(200) + molecule + speck), out).all()
    mean = sign * out.mean(axis=0, dtype=np.float32)
    assert np.vdot(mean, speck) < 0.1 * np.vdot(speck, speck)
    assert np.vdot(mean, molecule) == pytest.approx(np.vdot(molecule, molecule), rel=0.1)


def test_a_small_strong_molecule_is_not_taken_for_dust():
    images = noise(50) + 20 * spot(0.04, 0.02, 0.06)
    before = images.copy()
    remove_dust(images)
    assert np.array_equal(images, before)


@pytest.mark.parametrize("signal", [250, 1500])
def test_a_molecule_keeps_its_brightest_domain_in_every_view(signal):
    """Images that lacked it would look like a second species."""
    rng = np.random.default_rng(0)
    images = simulate_micrograph(phantom_beads(), 500, 64, signal / 64**2, rng).images
    before = images.copy()
    remove_dust(images)
    assert (images != before).any(axis=(1, 2)).mean() < 0.01


def test_a_speck_does_not_take_the_molecules_brightest_domain_with_it():
    domain, speck = 2 * spot(0.05, 0, 0.02), 4 * spot(-0.3, 0.1, 0.02)
    images = noise(200) + domain + speck
    remove_dust(images)
    mean = images.mean(axis=0)
    assert np.vdot(mean, speck) < 0.1 * np.vdot(speck, speck)
    assert np.vdot(mean, domain) == pytest.approx(np.vdot(domain, domain), rel=0.05)
