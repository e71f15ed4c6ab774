import gemmi
import numpy as np
import pytest

from streamrecon.model.postprocess.half_maps import HalfMaps
from streamrecon.model.postprocess.hand import judge_hand
from streamrecon.model.postprocess.sharpen import postprocess
from streamrecon.model.symmetry import point_group
from tests import needs
from tests.model.postprocess.molecules import ball, density, deposited, halves


def judged(atoms, size, voxel, unmasked_angstrom, symmetry="C1"):
    """The evidence from noisy halves, that from their mirror image, and their resolution."""
    rng = np.random.default_rng(0)
    pair = halves(density(atoms, size, voxel, 120), size * voxel / unmasked_angstrom, rng)
    result = postprocess(HalfMaps(*pair, voxel), rng)
    maps = result.sharp, result.mask
    mirrored = [np.roll(volume[::-1], 1, axis=0) for volume in maps]
    resolution = result.resolution_angstrom
    return *(judge_hand(*m, voxel, resolution, symmetry) for m in (maps, mirrored)), resolution


def apoferritin():
    structure = gemmi.read_structure(str(needs.shared("data/apoferritin/4v1w.cif.gz")))
    atoms = np.array([site.atom.pos.tolist() for site in structure[0].all()])
    return atoms - atoms.mean(axis=0)


def test_groel_at_moderate_resolution_is_right_and_its_mirror_image_mirrored():
    true, mirror, resolution = judged(deposited("1aon", "ABC"), 96, 1.8, 6.6)
    assert resolution > 4.2
    assert (true.verdict, mirror.verdict) == ("right", "mirrored")
    assert mirror.score == pytest.approx(-true.score, rel=0.15)


def test_symmetry_copies_vote_once():
    true, mirror, _ = judged(apoferritin(), 112, 1.5, 4.2, "O")
    assert (true.verdict, mirror.verdict) == ("right", "mirrored")
    # A subunit has about 130 residues in helices, and a rod spans 7.
    assert 6 <= true.rods <= 130 / 7


def test_a_coarse_map_is_unknown_even_if_its_resolution_is_overstated():
    atoms = deposited("1aon", "ABC")
    true, mirror, resolution = judged(atoms, 80, 2.2, 8)
    assert resolution > 5
    assert true.verdict == mirror.verdict == "unknown"
    rng = np.random.default_rng(0)
    blurred = halves(density(atoms, 96, 1.8, 600), 22, rng)[0]
    assert judge_hand(blurred, np.ones_like(blurred), 1.8, 4.0).verdict == "unknown"


@pytest.mark.parametrize("unmasked_angstrom", [3.3, 4.2, 5.2])
def test_groes_has_no_helices_and_is_unknown(unmasked_angstrom):
    true, mirror, _ = judged(deposited("1aon", "OPQRSTU"), 90, 1.3, unmasked_angstrom)
    assert true.rods > 0
    assert true.verdict == mirror.verdict == "unknown"


def test_chance_repeated_by_an_undeclared_symmetry_is_unknown():
    rng, group = np.random.default_rng(0), point_group("O").as_matrix()
    found = []
    for _ in range(15):
        atoms = (ball(42, 0, rng, inner=20)[::24] @ group).reshape(-1, 3)
        found.append(judge_hand(density(atoms, 64, 1.6, 40), np.ones((64,) * 3), 1.6, 3.6))
    assert max(abs(evidence.score) for evidence in found) > 8
    assert {evidence.verdict for evidence in found} == {"unknown"}


def test_an_empty_map_is_unknown():
    empty = np.zeros((32,) * 3, np.float32)
    assert judge_hand(empty, empty, 1.5, 3.5).verdict == "unknown"
