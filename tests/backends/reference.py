"""What each operation must compute, in double precision and as plainly as NumPy allows."""

import itertools

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import logsumexp


def corners(pose, frequencies, size, oversampling):
    """For each corner of the cells: its index and weight; and which coefficients were mirrored."""
    flat = np.vstack([frequencies, np.zeros(frequencies.shape[1])]).T.astype(float)
    points = oversampling * Rotation.from_quat(pose[:4]).apply(flat)
    mirrored = points[:, 0] < 0
    points = np.where(mirrored[:, None], -points, points)[:, ::-1] + [size // 2, size // 2, 0]
    indices = [np.floor(points).astype(int) + c for c in itertools.product((0, 1), repeat=3)]
    return [(tuple(i.T), (1 - np.abs(points - i)).prod(axis=1)) for i in indices], mirrored


def phases(pose, frequencies):
    return np.exp(2j * np.pi * (pose[4:].astype(float) @ frequencies))


def section(values, oversampling, pose, frequencies):
    cell, mirrored = corners(pose, frequencies, len(values), oversampling)
    found = sum(weight * values[index] for index, weight in cell)
    return np.where(mirrored, found.conj(), found) * phases(pose, frequencies)


def terms(model, data, weight):
    return (data.conj() * model).real.sum(), (weight * np.abs(model) ** 2).sum()


def insert(data, weight, frequencies, poses, shares, size, oversampling):
    sums = np.zeros((size, size, size // 2 + 1, 3))
    for i, p in np.ndindex(shares.shape):
        cell, mirrored = corners(poses[i, p], frequencies, size, oversampling)
        value = data[i] / phases(poses[i, p], frequencies)
        value = np.where(mirrored, value.conj(), value)
        parts = shares[i, p] * np.stack([value.real, value.imag, weight[i]], axis=1)
        for index, fraction in cell:
            np.add.at(sums, index, fraction[:, None] * parts)
    return sums


def search(images, slices, rotation_bias, shift_bias):
    """The log normaliser (n,) and the posterior (n, 2 · shifts · rotations)."""
    signs = np.array([[1.0, 1.0], [1.0, -1.0]])
    logs = np.einsum("tp,ispr,prm->itsm", signs, images.astype(float), slices)
    logs += rotation_bias[:, None, None] + shift_bias[:, None]
    logs = logs.reshape(len(images), -1)
    evidence = logsumexp(logs, axis=1)
    return evidence, np.exp(logs - evidence[:, None])


def ctf(coefficients, frequencies):
    c, (x, y) = coefficients.astype(float).T[..., None], frequencies.astype(float)
    squared = x * x + y * y
    wave = np.sin(c[0] * x * x + c[1] * y * y + c[2] * x * y + c[3] * squared**2 + c[4])
    return c[6] * np.exp(c[5] * squared) * np.where(c[7] == 1, np.abs(wave), wave)


def displaced(pose, step):
    turned = Rotation.from_quat([*step[:3] / 2, 1]) * Rotation.from_quat(pose[:4])
    return np.concatenate([turned.as_quat(), pose[4:] + step[3:]])


def polish(model, data, weight, pose, precision, steps, smallest_gain, trusted=0):
    """Gauss-Newton on `model(pose)`, with derivatives by differences. Also counts lost steps."""
    best, score, lost, trial = None, -np.inf, 0, pose.astype(float)
    prior = np.repeat(precision, (3, 2))
    for _ in range(steps + 1):
        here = model(trial)
        cross, norm = terms(here, data, weight)
        value = 2 * cross - norm - precision[1] * (trial[4:] ** 2).sum() / 2
        if value > score:
            best, score = trial, value
            slopes = np.array([model(displaced(best, h)) - here for h in 1e-8 * np.eye(5)]) / 1e-8
            curvature = 2 * (weight * slopes @ slopes.conj().T).real + np.diag(prior)
            gradient = 2 * (slopes.conj() @ (data - weight * here)).real
            gradient[3:] -= precision[1] * best[4:]
            step = np.linalg.solve(curvature, gradient)
            if (promise := step @ gradient / 2) < trusted:
                best, score = displaced(best, step), score + promise
            if promise < max(smallest_gain, trusted):
                break
        else:
            step, lost = step / 2, lost + 1
        trial = displaced(best, step)
    return best, score, np.linalg.cholesky(curvature), lost
