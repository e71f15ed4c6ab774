"""Maps with known truth, and halves made of them."""

import gemmi
import numpy as np
from scipy import fft

from tests import needs


def radii(size):
    """Each voxel's frequency in an `rfftn`, in cycles a box."""
    k = fft.fftfreq(size, 1 / size).astype(np.float32) ** 2
    return np.sqrt(k[:, None, None] + k[:, None] + k[: size // 2 + 1])


def filtered(volume, gains):
    return fft.irfftn(fft.rfftn(volume) * gains.astype(np.float32), volume.shape)


def density(atoms, size, voxel, b_angstrom2=60):
    """Of equal atoms at (n, 3) x, y, z in Å from the centre; the result is (z, y, x)."""
    positions = atoms[:, ::-1] / voxel + size // 2
    corner = np.floor(positions).astype(int)
    volume = np.zeros((size,) * 3, np.float32)
    for step in np.ndindex(2, 2, 2):
        weights = (1 - np.abs(positions - corner - step)).prod(axis=1)
        np.add.at(volume, tuple((corner + step).T), weights)
    return filtered(volume, np.exp(-b_angstrom2 / 4 * (radii(size) / (size * voxel)) ** 2))


def halves(truth, shell, rng):
    """With white noise at which their unmasked FSC is 0.143 at about this shell."""
    near = np.abs(radii(len(truth)) - shell) < 1
    noise = np.sqrt(6 * np.mean(np.abs(fft.rfftn(truth, norm="ortho")[near]) ** 2))
    return [truth + noise * rng.standard_normal(truth.shape, np.float32) for _ in range(2)]


def ball(radius, centre, rng, inner=0.0):
    """Atoms at a protein's density, one in 18 Å³."""
    points = rng.uniform(-radius, radius, (int(8 * radius**3 / 18), 3))
    distance = np.linalg.norm(points, axis=1)
    return points[(distance < radius) & (distance >= inner)] + centre


def deposited(name, chains=None):
    """The centred atoms of a structure in the shared folder."""
    model = gemmi.read_structure(str(needs.shared(f"data/structures/{name}.pdb.gz")))[0]
    kept = [chain for chain in model if chains is None or chain.name in chains]
    atoms = np.array([atom.pos.tolist() for chain in kept for part in chain for atom in part])
    return atoms - atoms.mean(axis=0)
