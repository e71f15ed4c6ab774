"""Picks with a disc and with a map, against the places where the molecules are."""

from functools import cache

import mrcfile
import numpy as np
import pytest
import starfile
from scipy import fft
from scipy.spatial import KDTree

from streamrecon.model.micrograph.blobs import blob_of, pick_blobs, skewness_by_disc
from streamrecon.model.micrograph.field import Field
from streamrecon.model.micrograph.filters import shrunk
from streamrecon.model.micrograph.peaks import PICK_DTYPE, places_of
from streamrecon.model.micrograph.templates import Templates, low_passed, merged
from streamrecon.simulate.micrograph import microscope, whole_micrograph
from streamrecon.simulate.phantom import WIDTH_ANGSTROM, bead_volume, phantom_beads
from tests import needs

CTF, PIXEL, DISC = microscope(20_000, 20_000), 8.0, 110.0
PIXELS = np.full(2, PIXEL)


def shot(seed):
    return whole_micrograph((280, 300), PIXEL, CTF, phantom_beads(), np.random.default_rng(seed))


def empty(seed):
    return whole_micrograph((280, 300), PIXEL, CTF, None, np.random.default_rng(seed)).image


def field_of(image):
    return Field.of(-image, PIXELS, CTF, DISC)


def errors(picks, places_angstrom):
    return KDTree(places_of(picks)).query(places_angstrom)[0]


@cache
def templates():
    volume, voxel = low_passed(bead_volume(phantom_beads(), 48), WIDTH_ANGSTROM / 48, 25)
    return Templates([volume], voxel, 25)


def test_the_size_and_the_contrast_are_found():
    images = [shot(seed).image for seed in range(2)]
    measured = [skewness_by_disc(image, PIXELS, CTF) for image in images]
    assert blob_of(measured).is_dark
    assert 120 < blob_of(measured).diameter_angstrom < 180
    # The same images could be of a molecule three times as large.
    ctf = microscope(180_000, 180_000)
    large = blob_of([skewness_by_disc(image, 3 * PIXELS, ctf) for image in images])
    assert large.disc_angstrom == pytest.approx(3 * blob_of(measured).disc_angstrom, rel=0.1)
    bright = blob_of([skewness_by_disc(-image, PIXELS, CTF) for image in images])
    assert not bright.is_dark
    assert 120 < bright.diameter_angstrom < 180


def test_a_stray_lump_on_each_micrograph_gives_no_size():
    measured, (rows, columns) = [], np.indices((280, 300))
    for seed in range(6):
        image, (y, x) = empty(seed), np.random.default_rng(seed).integers(60, 220, 2)
        lump = np.hypot(rows - y, columns - x) < 15
        measured.append(skewness_by_disc(image - 0.15 * image.std() * lump, PIXELS, CTF))
    # With so many micrographs, the lumps' skewness is clear.
    measured = np.tile(measured, (8, 1, 1))
    assert blob_of(measured) is None
    measured[:, 2] = 100
    assert blob_of(measured).disc_angstrom > 150


def test_empty_ice_has_no_size_unless_one_is_given_and_gets_no_picks():
    measured = [skewness_by_disc(empty(seed), PIXELS, CTF) for seed in range(3)]
    assert blob_of(measured) is None
    assert blob_of(measured, 150).diameter_angstrom == 150
    fields = [field_of(empty(seed)) for seed in range(6)]
    assert sum(len(pick_blobs(field)) for field in fields) <= 3
    assert sum(len(templates().pick(field)) for field in fields) <= 3


def test_the_map_finds_the_molecules_and_centres_them():
    one = shot(3)
    field, truth = field_of(one.image), PIXEL * one.places
    first, better = pick_blobs(field), templates().pick(field)
    assert np.mean(errors(first, truth) < 50) > 0.85
    assert np.mean(errors(better, truth) < 40) > 0.95
    assert np.median(errors(better, truth)) < 6
    assert np.median(errors(better, truth)) < np.median(errors(first, truth)) / 2
    assert max(len(first), len(better)) < 1.15 * len(truth)


def test_a_search_in_blocks_gives_the_same_picks(monkeypatch):
    field = field_of(shot(3).image)
    whole = templates().pick(field)
    monkeypatch.setattr("streamrecon.model.micrograph.templates.MOST_BLOCK_SIDE", 160)
    assert np.mean(errors(templates().pick(field), places_of(whole)) < 2) > 0.9


def test_nothing_is_picked_on_a_crystal_or_along_a_carbon_edge():
    one = shot(4)
    y, x = np.indices(one.image.shape)
    crystal, carbon = np.hypot(x - 90, y - 120) < 22, x > 230
    rough = np.random.default_rng(0).normal(3, 1.5, carbon.shape)
    picks = pick_blobs(field_of((one.image - 6 * crystal - rough * carbon).astype("f4")))
    columns, rows = (places_of(picks) / PIXEL).astype(int).T
    assert not (crystal | (abs(x - 230) < 15))[rows, columns].any()
    on_ice = (one.places[:, 0] < 200) & (np.hypot(*(one.places - (90, 120)).T) > 50)
    assert np.mean(errors(picks, PIXEL * one.places[on_ice]) < 50) > 0.75


def test_a_template_holds_nothing_beyond_its_limit():
    volume, voxel = low_passed(np.random.default_rng(0).normal(size=(48, 48, 48)), 4.0, 20)
    axis = fft.fftfreq(len(volume), voxel)
    radii = np.sqrt(axis[:, None, None] ** 2 + axis[:, None] ** 2 + axis**2)
    amplitudes = abs(fft.fftn(volume))
    assert voxel * len(volume) == pytest.approx(192)
    assert amplitudes[radii > 1 / 20].max() < 1e-5 * amplitudes[radii < 1 / 20].mean()


def test_first_picks_stay_if_centred_or_strong_and_unexplained():
    first = np.array([(100, 100, 5), (400, 100, 5), (700, 100, 6), (1000, 100, 2)], PICK_DTYPE)
    better = np.array([(103, 100, 9), (430, 100, 9)], PICK_DTYPE)
    assert merged(first, better, 100)["x_angstrom"].tolist() == [100, 430, 700]


def test_touching_hollow_particles_are_picked_on_a_real_micrograph():
    project = needs.shared("data/apoferritin/project")
    image = mrcfile.read(project / "MotionCorr/job002/Movies/May08_03_13_02.mrc").astype("f4")
    listed = starfile.read(project / "ManualPick/job004/Movies/May08_03_13_02_manualpick.star")
    small, pixels = shrunk(image, 1.5, 8)
    ctf = microscope(22_337, 21_378, -54)
    blob = blob_of([skewness_by_disc(small, pixels, ctf)])
    assert 120 < blob.diameter_angstrom < 160
    picks = pick_blobs(Field.of(-small, pixels, ctf, blob.disc_angstrom))
    found = errors(picks, 1.5 * listed[["rlnCoordinateX", "rlnCoordinateY"]].to_numpy()) < 25
    assert found.mean() > 0.8
    assert found.sum() > 0.9 * len(picks)
