"""What backends/base.py promises, on every back end, against a plain NumPy reference."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from streamrecon.backends.base import SMALLEST_GAIN, UNUSED_SCORE, Observations, Spectrum
from streamrecon.model.fourier import half_plane, volume_spectrum
from streamrecon.simulate.phantom import bead_volume, phantom_beads
from tests.backends import reference

# (particles, poses, coefficients): around a warp, the CPU's block, and the largest CUDA block.
SHAPES = [(1, 1, 1), (2, 3, 31), (3, 1, 33), (1, 5, 257), (3, 2, 419), (2, 2, 1061)]
OVERSAMPLING = 1.25


def close(found, expected, tolerance=1e-4):
    assert found.shape == expected.shape
    assert_allclose(found, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def fetch(backend, arrays, *dtypes):
    found = [backend.to_host(array) for array in arrays]
    assert [array.dtype for array in found] == list(dtypes)
    assert all(array.flags.c_contiguous for array in arrays)
    return found


class Scene:
    def __init__(self, backend, particles, poses, count, smooth=False):
        self.rng = rng = np.random.default_rng(count)
        self.put = backend.xp.asarray
        self.frequencies = half_plane(54).frequencies[:, :count].copy()
        self.size = 2 * int(OVERSAMPLING * np.hypot(*self.frequencies).max() + 3)
        self.values = self.noise(self.size, self.size, self.size // 2 + 1)
        if smooth:
            self.values = volume_spectrum(bead_volume(phantom_beads(), self.size))
            self.values /= np.abs(self.values).max()
        turns = Rotation.from_quat(rng.normal(size=(particles * poses, 4))).as_quat()
        self.poses = np.hstack([turns, rng.normal(0, 0.1, (len(turns), 2))]).astype(np.float32)
        self.poses = self.poses.reshape(particles, poses, 6)
        self.data = self.noise(particles, count)
        self.weight = 0.5 + rng.random((particles, count), np.float32)
        self.active = (np.arange(particles * poses) % 3 != 1).reshape(particles, poses)

    def noise(self, *shape):
        return self.rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]

    @property
    def spectrum(self):
        return Spectrum(self.put(self.values), OVERSAMPLING)

    @property
    def seen(self):
        return Observations(*map(self.put, (self.data, self.weight, self.frequencies)))

    def section(self, pose, count=None):
        return reference.section(self.values, OVERSAMPLING, pose, self.frequencies[:, :count])


@pytest.mark.parametrize("shape", SHAPES)
def test_ctf(backend, shape):
    scene = Scene(backend, *shape)
    typical = np.array([0.2, 0.18, 0.03, -2e-5, 0.4, -1e-3, 0.9, 0])
    coefficients = (typical * scene.rng.uniform(0.5, 1.5, (4, 8))).astype(np.float32)
    coefficients[:, 7] = [0, 1, 2, 1]
    found = backend.ctf(scene.put(coefficients), scene.put(scene.frequencies))
    close(*fetch(backend, [found], np.float32), reference.ctf(coefficients, scene.frequencies))


@pytest.mark.parametrize("shape", SHAPES)
def test_project(backend, shape):
    scene = Scene(backend, *shape)
    poses = scene.poses.reshape(-1, 6)
    found = backend.project(scene.spectrum, scene.put(poses), scene.put(scene.frequencies))
    close(*fetch(backend, [found], np.complex64), np.array([scene.section(p) for p in poses]))


def test_an_upright_section_is_the_spectrum_s_own_plane(backend):
    scene, upright = Scene(backend, 1, 1, 200), np.array([[0, 0, 0, 1, 0, 0]], np.float32)
    spectrum = Spectrum(scene.put(scene.values), 1)
    found = backend.project(spectrum, scene.put(upright), scene.put(scene.frequencies))
    (kx, ky), centre = scene.frequencies.astype(int), scene.size // 2
    close(backend.to_host(found)[0], scene.values[centre, centre + ky, kx])


@pytest.mark.parametrize("shape", SHAPES)
def test_score(backend, shape):
    scene = Scene(backend, *shape)
    found = backend.score(scene.spectrum, scene.seen, *map(scene.put, (scene.poses, scene.active)))
    cross, norm = fetch(backend, found, np.float32, np.float32)
    expected = np.zeros((2, *scene.active.shape))
    for i, p in np.argwhere(scene.active):
        model = scene.section(scene.poses[i, p])
        expected[:, i, p] = reference.terms(model, scene.data[i], scene.weight[i])
    close(cross, expected[0])
    close(norm, expected[1])


@pytest.mark.parametrize("shape", SHAPES)
def test_insert(backend, shape):
    scene = Scene(backend, *shape)
    shares = scene.active * scene.rng.uniform(0.1, 1, shape[:2]).astype(np.float32)
    grid = (scene.size, OVERSAMPLING)
    found = backend.insert(scene.seen, scene.put(scene.poses), scene.put(shares), *grid)
    images = (scene.data, scene.weight, scene.frequencies)
    expected = reference.insert(*images, scene.poses, shares, *grid)
    close(*fetch(backend, [found], np.float32), expected)


def test_insert_is_the_adjoint_of_project(backend):
    scene = Scene(backend, 5, 1, 300)
    poses, ones = scene.put(scene.poses), scene.put(np.ones((5, 1), np.float32))
    sums = backend.to_host(backend.insert(scene.seen, poses, ones, scene.size, OVERSAMPLING))
    slices = backend.project(scene.spectrum, poses.reshape(5, 6), scene.seen.frequencies)
    in_volume = np.vdot(sums[..., 0] + 1j * sums[..., 1], scene.values).real
    assert in_volume == pytest.approx(np.vdot(scene.data, backend.to_host(slices)).real, rel=1e-3)


def polish_both(backend, scene, count, precision, steps, trusted=0.0):
    """Checks the back end against the reference; returns its poses and how many steps lost."""
    starts = map(scene.put, (scene.poses, scene.active))
    found = backend.polish(scene.spectrum, scene.seen, *starts, count, precision, steps, trusted)
    poses, scores, factors = fetch(backend, found, *[np.float32] * 3)
    lost = 0
    for i, p in np.argwhere(scene.active):
        image = (scene.data[i, :count], scene.weight[i, :count])
        rules = (precision, steps, SMALLEST_GAIN, trusted)
        model = partial(scene.section, count=count)
        expected = reference.polish(model, *image, scene.poses[i, p], *rules)
        assert_allclose(poses[i, p], expected[0], atol=3e-4)
        assert scores[i, p] == pytest.approx(expected[1], rel=1e-3, abs=1e-3)
        close(factors[i, p], expected[2], 5e-3)
        lost += expected[3]
    idle = ~scene.active
    assert_array_equal(poses[idle], scene.poses[idle])
    assert (scores[idle] == np.float32(UNUSED_SCORE)).all()
    assert (factors[idle] == np.eye(5)).all()
    return poses, lost


def near_the_truth(backend, shape, gain=1.0):
    scene = Scene(backend, *shape, smooth=True)
    truth = scene.poses[:, 0] * np.array([1, 1, 1, 1, 0.2, 0.2], np.float32)
    scene.weight *= 300
    clean = np.array([scene.section(pose) for pose in truth])
    scene.data = (gain * scene.weight * clean).astype(np.complex64)
    for i, p in np.ndindex(shape[:2]):
        offset = scene.rng.normal(size=5) * [0.05, 0.05, 0.05, 0.004, 0.004]
        scene.poses[i, p] = reference.displaced(truth[i], offset)
    return scene, truth


@pytest.mark.parametrize("steps", [0, 3])
@pytest.mark.parametrize("shape", SHAPES)
def test_polish(backend, shape, steps):
    scene, _ = near_the_truth(backend, shape)
    polish_both(backend, scene, max(shape[2] - 7, 1), (20.0, 400.0), steps)


def test_polish_reaches_the_true_pose(backend):
    scene, truth = near_the_truth(backend, (4, 1, 300))
    scene.active[:] = True
    poses, _ = polish_both(backend, scene, 300, (1.0, 1.0), 6)
    assert np.abs(scene.poses[:, 0] - truth).max() > 0.02
    assert_allclose(poses[:, 0], truth, atol=3e-3)


def test_polish_takes_a_small_step_on_trust(backend):
    scene, _ = near_the_truth(backend, (3, 2, 300))
    checked, trusting = (polish_both(backend, scene, 300, (1.0, 1.0), 4, t)[0] for t in (0, 1e4))
    assert np.abs(checked - trusting).max() > 1e-3
    assert (trusting != scene.poses)[scene.active].all()


def test_polish_halves_a_step_that_loses(backend):
    # An image four times as strong as the map makes Gauss-Newton overshoot fourfold.
    scene, _ = near_the_truth(backend, (3, 2, 300), gain=4)
    assert polish_both(backend, scene, 300, (20.0, 400.0), 3)[1] > 0


@pytest.mark.parametrize("wild", [np.nan, np.inf, 1e20, 3.0])
def test_a_wild_pose_stays_inside_the_volume_and_spoils_no_other(backend, wild):
    scene = Scene(backend, 2, 1, 100)
    scene.poses[0], scene.active[:] = wild, True
    poses, active = scene.put(scene.poses), scene.put(scene.active)
    slices = backend.project(scene.spectrum, poses.reshape(2, 6), scene.seen.frequencies)
    close(backend.to_host(slices)[1], scene.section(scene.poses[1, 0]))
    scores = backend.polish(scene.spectrum, scene.seen, poses, active, 100, (1.0, 1.0), 2)[1]
    assert backend.to_host(scores)[1, 0] > UNUSED_SCORE / 2
    backend.insert(scene.seen, poses, active.astype(np.float32), scene.size, OVERSAMPLING)


def search_problem(particles, shifts, rotations, rank, draws, sharpness):
    rng = np.random.default_rng(rotations)
    shapes = [(particles, shifts, 2, rank), (2, rank, rotations), (particles, rotations), (shifts,)]
    images, slices, rotation_bias, shift_bias = (rng.standard_normal(s, np.float32) for s in shapes)
    quantiles = (np.arange(draws) + rng.random((particles, 1))) / draws
    offset = np.float32(-300) * sharpness
    return images * sharpness, slices, rotation_bias + offset, shift_bias, quantiles.astype("f")


def check_search(backend, problem):
    found = backend.search(*map(backend.xp.asarray, problem))
    evidence, draws = fetch(backend, found, np.float32, np.int32)
    expected, posterior = reference.search(*problem[:4])
    assert_allclose(evidence, expected, rtol=1e-6, atol=1e-3)
    assert draws.shape == problem[4].shape
    assert draws.min() >= 0
    mass = np.take_along_axis(posterior, draws, axis=1)
    reached = np.take_along_axis(posterior.cumsum(axis=1), draws, axis=1)
    slack = 5e-5 + 1e-6 * np.abs(expected).max()
    assert (reached - mass - slack <= problem[4]).all()
    assert (problem[4] <= reached + slack).all()
    return mass


@pytest.mark.parametrize("sharpness", [0.0, 1.0, 10.0])
@pytest.mark.parametrize(
    "shape",
    [
        (1, 1, 1, 1, 1),
        (3, 2, 31, 5, 7),
        (2, 3, 512, 4, 32),
        (5, 7, 513, 9, 3),
        (2, 211, 1030, 3, 9),
    ],
)
def test_search(backend, shape, sharpness):
    assert check_search(backend, search_problem(*shape, sharpness)).min() > 1e-12


def test_search_takes_quantiles_at_both_ends(backend):
    *grid, quantiles = search_problem(3, 4, 700, 6, 2, 10.0)
    quantiles[:] = [0, 1]
    check_search(backend, (*grid, quantiles))


def test_search_of_nan_gives_nan_and_poses_that_exist(backend):
    problem = search_problem(2, 3, 600, 4, 5, 1.0)
    problem[0][0] = np.nan
    evidence, draws = map(backend.to_host, backend.search(*map(backend.xp.asarray, problem)))
    assert not evidence[0] > UNUSED_SCORE / 2
    assert evidence[1] == pytest.approx(reference.search(*problem[:4])[0][1], abs=1e-3)
    assert ((draws >= 0) & (draws < 2 * 3 * 600)).all()


def test_map_subsets_gives_each_task_its_own_images_in_order(backend):
    rng = np.random.default_rng(0)
    stacks = [rng.normal(size=(n, 6, 6)).astype(np.float16) for n in (3, 1, 9, 9, 2)]
    for _ in range(2):
        subsets = ((stack.copy, number) for number, stack in enumerate(stacks))
        found = backend.map_subsets(lambda images, number: (number, images), subsets)
        assert [number for number, _ in found] == list(range(len(stacks)))
        for stack, (_, images) in zip(stacks, found, strict=True):
            assert_array_equal(*fetch(backend, [images], np.float32), stack)
    assert backend.map_subsets(lambda images, task: task, []) == []


@pytest.mark.parametrize("where", ["loader", "function"])
def test_map_subsets_passes_an_error_on_and_works_afterwards(backend, where):
    def fail(*_):
        raise OSError("the disk is gone")

    def total(images, _):
        return float(images.sum())

    ones = partial(np.ones, (2, 4, 4), np.float16)
    broken = [(ones, 0), (fail if where == "loader" else ones, 1), (ones, 2)]
    with pytest.raises(OSError, match="disk"):
        backend.map_subsets(fail if where == "function" else total, broken)
    assert backend.map_subsets(total, [(lambda: 2 * ones(), 0)]) == [64]


def test_map_keeps_the_order(backend):
    assert backend.map(lambda x: x * x, iter(range(5))) == [0, 1, 4, 9, 16]


def test_transforms_keep_single_precision(backend):
    volume = np.random.default_rng(0).standard_normal((6, 6, 6), np.float32)
    on_device = backend.xp.asarray(volume)
    spectrum = backend.fft.rfftn(on_device, norm="forward")
    back = backend.fft.irfftn(spectrum, s=(6, 6, 6), norm="forward")
    planes, spectrum, back = map(backend.to_host, (backend.fft.rfft2(on_device), spectrum, back))
    assert (planes.dtype, spectrum.dtype, back.dtype) == (np.complex64, np.complex64, np.float32)
    close(planes, np.fft.rfft2(volume))
    close(spectrum, np.fft.rfftn(volume) / volume.size)
    close(back, volume)


def test_map_may_be_called_from_within_itself(backend):
    def row(first):
        return backend.map(lambda second: backend.map(abs, [-first, -second]), range(5))

    assert backend.map(row, range(7)) == [[[a, b] for b in range(5)] for a in range(7)]
    with pytest.raises(ZeroDivisionError):
        backend.map(lambda first: backend.map(lambda second: first / second, [1, 0, 2]), range(3))
