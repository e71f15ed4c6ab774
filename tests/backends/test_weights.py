"""The contract of the operations that weigh particles among junk and maps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logsumexp, softmax

from streamrecon.backends.base import Junk, Sample, Scored, Summing
from streamrecon.engine.expectation.transfer import fetched, sent
from streamrecon.model.fourier import half_plane, image_spectra
from streamrecon.model.masks import soft_disc
from streamrecon.model.outliers import outlier_gain, shape_gain


def called(backend, name, *arguments):
    return fetched(backend, getattr(backend, name)(*sent(backend, arguments)))


@pytest.mark.parametrize(("outline", "radius", "held"), [(2, 2, 2), (7, 11, 14)])
def test_junk_evidence_is_the_outlier_model_s(backend, outline, radius, held):
    rng, plane, disc = np.random.default_rng(0), half_plane(held), (0.412, 0.061)
    # Bare ice, clutter, and lumps that are dense or light.
    images = rng.standard_normal((6, 32, 32), "f4") * np.float32([1, 3, 1, 1, 1, 1])[:, None, None]
    images[2:] += np.float32([1, -1, 1, -1])[:, None, None] * soft_disc(32, 0.2, 0.05)
    noise, group = rng.uniform(1, 2, (2, held + 1)).astype("f4") / 32**2, np.int32([0, 1] * 3)
    spectra = image_spectra(images, held) * (noise**-0.5)[group][:, plane.shells]
    power = np.abs(spectra) ** 2 @ plane.shell_matrix()
    freedom = plane.shell_matrix().sum(axis=0)[: radius + 1]
    signs, start = np.float32([1, 1, 1, 1, -1, -1]), np.float32([0, 5, 0, 0, 0, 0])
    junk = Junk(noise[:, : outline + 1], group, signs, start, freedom, 0.613, disc)
    bright = spectra[:, : plane.count(outline)] * signs[:, None]
    shaped = shape_gain(bright, junk.noise[group], 0.613, disc)
    assert min(shaped[[2, 5]]) > max(shaped[[3, 4]]) + 3
    expected = outlier_gain(power[:, : radius + 1], freedom, 0.613, shaped) + start
    assert_allclose(called(backend, "junk_evidence", spectra, power, junk), expected, 1e-4, 1e-3)


@pytest.mark.parametrize("drawn", [None, 0, 8, 37])
def test_a_summary_takes_broad_posteriors_from_their_samples(backend, drawn):
    rng, rules = np.random.default_rng(0), Summing(0.1, 3.0, 1.0, 1.25, 20.0, 6.0)
    # Sharp, broad, hopeless, and broad although junk fits it better.
    mass, junk = np.float32([19, 17, 1, 5]), np.float32([0, 0, 10, 12])
    weights = np.tile(np.float32([0.6, 0.35, 0.05]), (4, 1))
    cross, norm, sums = rng.random((4, 3), "f4"), rng.random((4, 3), "f4"), rng.random((4, 4), "f4")
    poses = rng.standard_normal((4, drawn or 0, 6), "f4") * np.logspace(0, -7, 6, dtype="f4")
    counts = rng.integers(1, 9, poses.shape[:2]).astype("f4")
    sample = None if drawn is None else Sample(sums, (poses, counts) if drawn else None)
    found = Scored(mass, np.zeros((4, 3, 6), "f4"), weights, cross, norm)
    summary, draws = called(backend, "summarise", found, junk, rules, sample)

    shares = np.array([0.6, 0.35, 0]) / 0.95
    expected = np.array([mass + 2, cross @ shares - 1.25, norm @ shares, [0] * 4, [0, 1, 0, 1]])
    if sample:
        expected[:4, 1::2] = (sums[1::2] - [1, 0, 0, 0]).T
    assert_allclose(summary, expected, atol=1e-5)
    assert (draws is None) == (not drawn)
    if drawn:
        stored = np.dstack([poses, counts / counts.sum(axis=1, keepdims=True)]).astype("f2")
        stored[::2] = 0
        assert_array_equal(draws, stored.astype("f4"), strict=True)


@pytest.mark.parametrize(("classes", "particles"), [(1, 1), (3, 70)])
def test_class_weights(backend, classes, particles):
    rng = np.random.default_rng(0)
    evidence, junk = rng.normal(500, 3, (classes, particles)), rng.normal(500, 3, particles)
    junk[1:2], evidence[0, 2:3], evidence[-1, 3:4] = 1e6, 3000, np.nan
    evidence, junk = evidence.astype("f4"), junk.astype("f4")
    priors = np.log(rng.dirichlet(np.ones(classes + 1)), dtype="f4")
    odds = np.vstack([evidence, junk]).astype(float) - junk + priors[:, None]
    expected = np.vstack([softmax(odds, axis=0)[:-1], logsumexp(odds, axis=0)])
    assert_allclose(called(backend, "class_weights", evidence, junk, priors), expected, 1e-5, 1e-6)


@pytest.mark.parametrize("drawn", [0, 2, 40])
def test_particles_with_weight_enough_are_inserted_at_their_draws(backend, drawn):
    rng, inlier = np.random.default_rng(0), np.float32([1, 0.05, 0.5])
    poses, weights = rng.random((3, 2, 6), "f4"), np.tile(np.float32([0.9, 0.1]), (3, 1))
    draws = rng.random((3, drawn, 7), "f4") * np.float32([0, 1, 1])[:, None, None]
    given = poses, weights, inlier, draws if drawn else None, (0.01, 0.1)
    found, shares = called(backend, "inserted_poses", *given)
    at_peaks = slice(2 if drawn else 3)
    assert_array_equal(found[at_peaks, :2], poses[at_peaks])
    assert_allclose(shares[at_peaks, :2], [[0.9, 0.1], [0.045, 0], [0.45, 0.05]][at_peaks], 1e-6)
    assert not shares[at_peaks, 2:].any() and np.isfinite(found).all()
    if drawn:
        turns, shifts, own = np.split(draws[2], [4, 6], axis=1)
        turns /= np.linalg.norm(turns, axis=1, keepdims=True)
        assert_allclose(np.c_[found[2], shares[2]], np.c_[turns, shifts, own / 2], 1e-6)
