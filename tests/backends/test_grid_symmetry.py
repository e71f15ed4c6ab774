import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from streamrecon.backends.base import Observations
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.insertion import back_project
from streamrecon.engine.expectation.observe import Imaging
from streamrecon.engine.refine.solve import solver_for
from streamrecon.model.fourier import half_plane
from streamrecon.model.grid_symmetry import grid_symmetry
from streamrecon.model.symmetry import symmetry_mates
from streamrecon.particles import Grid

RADIUS, IMAGES = 7, 3


@pytest.mark.parametrize(
    ("symmetry", "insertions"),
    [("D2", 4), ("C16", 4), ("D7", 7), ("T", 12), ("D4", 1), ("D12", 3), ("O", 1), ("I", 5)],
)
def test_turning_the_grid_gives_what_inserting_every_mate_does(backend, symmetry, insertions):
    rng, cpu, frequencies = np.random.default_rng(0), CpuBackend(1), half_plane(RADIUS).frequencies
    geometry = Geometry.around(Grid(20, 5.0), 0.7)
    real, imaginary, weight = rng.random((3, IMAGES, frequencies.shape[1]), np.float32)
    seen = (real + 1j * imaginary, weight, frequencies)
    poses = np.hstack([Rotation.random(IMAGES, 0).as_quat(), rng.normal(0, 0.05, (IMAGES, 2))])
    poses, solver = poses.astype(np.float32), solver_for(cpu, geometry, RADIUS)
    mates = symmetry_mates(poses, symmetry)
    ones = np.ones(mates.shape[:2], np.float32)
    every = cpu.insert(Observations(*seen), mates, ones, solver.size, geometry.oversampling)

    put, imaging = backend.xp.asarray, Imaging(geometry, RADIUS, 0.05, None, None, None)
    weighted = (put(part.copy()) for part in (poses[:, None], ones[:, :1]))
    share = back_project(backend, Observations(*map(put, seen)), *weighted, imaging, symmetry)

    found, expected = solver.sums(backend.to_host(share)), solver.sums(every)
    assert len(grid_symmetry(symmetry).inserted) == insertions
    np.testing.assert_allclose(found.data, expected.data, atol=1e-4 * expected.weight.max())
    np.testing.assert_allclose(found.weight, expected.weight, atol=1e-4 * expected.weight.max())
