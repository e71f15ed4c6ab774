import numpy as np
import pytest

from streamrecon.ingest.send.images import fourier_crop, prepare, remove_dust
from streamrecon.model.blemishes import remove_streaks, without_dust
from streamrecon.simulate.phantom import phantom_beads, simulate_micrograph

BOX = 96


def noise(count, box=BOX):
    return np.random.default_rng(0).standard_normal((count, box, box), np.float32)


def dust_of(images):
    return without_dust(images.astype(np.float16))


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
    assert len(dust_of(images)[0]) < 0.05 * len(images)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_speck_goes_and_the_molecule_beside_it_stays(sign):
    molecule, speck = 0.4 * spot(0, 0, 0.12), 3 * spot(0.2, -0.15, 0.02)
    out = np.empty((200, BOX, BOX), np.float16)
    assert prepare(sign * (noise(200) + molecule + speck), out).all()
    remove_dust(out)
    mean = sign * out.mean(axis=0, dtype=np.float32)
    assert np.vdot(mean, speck) < 0.1 * np.vdot(speck, speck)
    assert np.vdot(mean, molecule) == pytest.approx(np.vdot(molecule, molecule), rel=0.1)


def test_a_small_strong_molecule_is_not_taken_for_dust():
    images = noise(50) + 20 * spot(0.04, 0.02, 0.06)
    assert not len(dust_of(images)[0])


@pytest.mark.parametrize("signal", [250, 1500])
def test_a_molecule_keeps_its_brightest_domain_in_every_view(signal):
    """Images that lacked it would look like a second species."""
    rng = np.random.default_rng(0)
    images = simulate_micrograph(phantom_beads(), 500, 64, signal / 64**2, rng).images
    assert len(dust_of(images)[0]) < 0.01 * len(images)


def test_dust_that_lies_anywhere_goes_from_the_centre_too():
    places = np.random.default_rng(1).uniform(-0.45, 0.45, (300, 2))
    specks = np.array([3 * spot(x, y, 0.02) for x, y in places])
    dusty, cleaned = dust_of(noise(300) + 0.4 * spot(0, 0, 0.12) + specks)
    central = np.hypot(*places[dusty].T) < 0.15
    assert central.sum() == np.count_nonzero(np.hypot(*places.T) < 0.15) > 10
    specks = specks[dusty][central]
    assert np.vdot(cleaned[central], specks) < 0.1 * np.vdot(specks, specks)


def test_a_speck_does_not_take_the_molecules_brightest_domain_with_it():
    domain, speck = 2 * spot(0.05, 0, 0.02), 4 * spot(-0.3, 0.1, 0.02)
    images = noise(400) + domain
    images[:200] += speck
    dusty, cleaned = dust_of(images)
    assert np.array_equal(dusty, np.arange(200))
    mean = cleaned.mean(axis=0)
    assert np.vdot(mean, speck) < 0.1 * np.vdot(speck, speck)
    assert np.vdot(mean, domain) == pytest.approx(np.vdot(domain, domain), rel=0.05)
