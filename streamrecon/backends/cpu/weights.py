"""From a batch's scored poses to each particle's weight in each map."""

import numpy as np

from streamrecon.backends.base import Junk, Sample, Scored, Summing
from streamrecon.model.arrays import HostArray
from streamrecon.model.fourier import shell_ends
from streamrecon.model.outliers import log_sum_exp, outlier_gain, shape_gain


def junk_evidence(spectra: HostArray, power: HostArray, junk: Junk) -> HostArray:
    count = shell_ends(junk.noise.shape[1] - 1)[-1]
    bright = spectra[:, :count] * junk.signs[:, None]
    shaped = shape_gain(bright, junk.noise[junk.group], junk.diameter, junk.mask)
    gain = outlier_gain(power[:, : len(junk.freedom)], junk.freedom, junk.diameter, shaped)
    return gain + junk.head_start


def summarise(
    found: Scored, junk: HostArray, rules: Summing, sample: Sample | None
) -> tuple[HostArray, HostArray | None]:
    counted = found.weights * (found.weights > rules.least_counted)
    counted /= counted.sum(axis=1, keepdims=True)
    cross, norm = ((counted * term).sum(axis=1) for term in (found.cross, found.norm))
    evidence = found.evidence + (rules.log_peak_volume - rules.log_prior_volume)
    broad = (evidence < rules.broad_gain) & (evidence > junk - rules.lost_gain)
    summary = np.stack([evidence, cross - rules.cross_drop, norm, np.zeros_like(norm), broad])
    if sample is None:
        return summary, None
    summary[:4, broad] = sample.sums[broad].T
    summary[0, broad] -= rules.log_prior_volume
    if sample.kept is None:
        return summary, None
    poses, weights = (part[broad] for part in sample.kept)
    draws = np.zeros((len(broad), weights.shape[1], 7), np.float32)
    shares = weights / weights.sum(axis=1, keepdims=True)
    draws[broad] = np.dstack([poses, shares]).astype(np.float16)
    return summary, draws


def class_weights(evidence: HostArray, junk: HostArray, log_priors: HostArray) -> HostArray:
    odds = np.vstack([evidence - junk, np.zeros_like(junk)]) + log_priors[:, None]
    gain = log_sum_exp(odds.T)
    return np.vstack([np.exp(odds[:-1] - gain), gain])


def inserted_poses(
    poses: HostArray,
    weights: HostArray,
    inlier: HostArray,
    draws: HostArray | None,
    least: tuple[float, float],
) -> tuple[HostArray, HostArray]:
    weights = weights * inlier[:, None]
    weights *= weights > least[0]
    if draws is None:
        return poses, weights
    more, rows = draws.shape[1] - poses.shape[1], (draws[:, 0, 6] > 0) & (inlier > least[1])
    poses = np.pad(poses, ((0, 0), (0, more), (0, 0)), "edge")
    weights, own = np.pad(weights, ((0, 0), (0, more))), draws[rows]
    own[..., :4] /= np.linalg.norm(own[..., :4], axis=-1, keepdims=True)
    poses[rows], weights[rows] = own[..., :6], own[..., 6] * inlier[rows, None]
    return poses, weights
