"""Importance sampling against the exact sum over poses, for several values of s0.

The sum needs a grid finer than the posterior's peaks. That is within reach for the synthase's faint
particles at the search's resolution, where the posterior is broadest and sampling hardest.
"""

from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from benchmarks.cases import case
from benchmarks.drive import engine_on, next_job, settle
from benchmarks.loaded import Loaded
from streamrecon.backends.base import Backend, Observations, Spectrum
from streamrecon.engine.refine.solve import solver_for
from streamrecon.engine.visit.evaluate import evaluate, sampled_posterior
from streamrecon.engine.visit.observe import observe
from streamrecon.model.poses import rotation_grid, shift_grid
from streamrecon.model.symmetry import point_group

IMAGES = 24
ROTATION_STEP, SHIFT_STEP = 0.07, 0.008
# Poses this many nats below an image's best are left out of the exact gradient.
NEGLIGIBLE_NATS = 10.0
EARLIER_VISITS, REPEATS = 3, 10


def exact_posterior(
    backend: Backend, spectrum: Spectrum, seen: Observations, sigma: float, seed: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The evidence (n,), and the poses (n, p, 6) that matter with their weights."""
    rng = np.random.default_rng(seed)
    rotations = rotation_grid(ROTATION_STEP, point_group("C1"), rng)
    shifts = shift_grid(SHIFT_STEP, 1.4 * sigma, rng)[0]
    prior = -(shifts**2).sum(axis=1) / (2 * sigma**2)
    prior -= logsumexp(prior) + np.log(len(rotations))
    slices = backend.project(spectrum, np.pad(rotations, ((0, 0), (0, 2))), seen.frequencies)
    norms = seen.weight @ (slices.real**2 + slices.imag**2).T
    unshift = np.exp(-2j * np.pi * shifts @ seen.frequencies).astype(np.complex64)

    def one(i: int) -> tuple[float, np.ndarray, np.ndarray]:
        logs = (2 * seen.data[i] * unshift).view(np.float32) @ slices.view(np.float32).T
        logs -= norms[i]
        logs += prior[:, None]
        evidence = logsumexp([logsumexp(row) for row in logs])
        s, r = np.nonzero(logs > logs.max() - NEGLIGIBLE_NATS)
        kept = np.argsort(-logs[s, r])[:20_000]
        s, r = s[kept], r[kept]
        return evidence, np.hstack([rotations[r], shifts[s]]), np.exp(logs[s, r] - evidence)

    evidence, poses, weights = zip(*backend.map(one, range(len(norms))), strict=True)
    most = max(map(len, weights))
    padded = [np.pad(own, ((0, most - len(own)), (0, 0)), "edge") for own in poses]
    shares = [np.pad(own / own.sum(), (0, most - len(own))) for own in weights]
    return np.array(evidence), np.array(padded, np.float32), np.array(shares, np.float32)


def main() -> None:
    source = Loaded(case("synthase").project)
    engine = engine_on(source, len(source))
    settle(engine, lambda now: now.resolution_angstrom is not None)
    (indices, task), backend = next_job(engine), engine.context.backend
    geometry, images = task.imaging.geometry, source.images(indices).astype(np.float32)
    kept = np.flatnonzero(evaluate(backend, images, task).fit.inlier > 0.5)[:IMAGES]
    radius, images = geometry.search_radius, images[kept]
    imaging = task.imaging
    imaging = replace(
        imaging, radius=radius, group=imaging.group[kept], contrast=imaging.contrast[kept]
    )
    solver = solver_for(backend, geometry, radius)
    task = replace(
        task, imaging=imaging, ctf=task.ctf[kept], radius=radius, previous=None, exhaustive=True
    )
    observed = observe(backend, images, task.ctf, imaging)
    middle = (len(task.reference.values) - solver.size) // 2
    inner = slice(middle, middle + solver.size)
    current = task.reference.values[inner, inner, : solver.size // 2 + 1]

    def gradient(poses: np.ndarray, weights: np.ndarray) -> np.ndarray:
        share = backend.insert(observed.seen, poses, weights, solver.size, geometry.oversampling)
        sums = solver.sums(share)
        return (sums.weight * current - sums.data).ravel()

    terms = backend, task.reference, observed.seen, imaging.shift_sigma
    exact, *posterior = exact_posterior(*terms, seed=0)
    again = exact_posterior(*terms, seed=1)[0]
    print(f"two exact sums on different grids differ by {np.abs(again - exact).mean():.3f} nats")
    true_gradient, whole = gradient(*posterior), (np.abs(observed.spectra) ** 2).sum(axis=1) - exact
    print(f"{len(kept)} images at {geometry.angstroms(radius):.0f} Å; gain {exact.mean():.1f} nats")
    revisit = task
    for seed in range(EARLIER_VISITS):
        fit = evaluate(backend, images, replace(revisit, seed=seed)).fit
        revisit = replace(task, previous=(fit.poses, fit.weights))
    rng = np.random.default_rng(0)
    for name, visit in (("first visit", task), ("fourth visit", revisit)):
        for s0 in (1, 3, 10, 30, 100):
            found = [
                sampled_posterior(backend, observed, replace(visit, s0=s0), rng)
                for _ in range(REPEATS)
            ]
            errors = np.abs([one.evidence - exact for one in found])
            cosines = [
                np.vdot(g, true_gradient).real / np.linalg.norm(g) / np.linalg.norm(true_gradient)
                for g in (gradient(one.poses, one.weights) for one in found)
            ]
            print(
                f"{name}, s0 = {s0:3}: mean error {errors.mean():.2f} nats, "
                f"{100 * (errors / whole).mean():.2f} % of the log-likelihood; "
                f"gradient {np.degrees(np.arccos(np.mean(cosines))):.0f}° off"
            )


if __name__ == "__main__":
    main()
