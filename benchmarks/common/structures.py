"""Atomic models for the simulator: two PDB entries, and other molecules put together from them."""

from pathlib import Path

import gemmi
import numpy as np
from scipy.spatial.transform import Rotation

# By point group: which residues of a GroEL subunit make one unit, and how far out it sits, in Å.
SHELLS = {
    "T": ([(1, 190), (377, 530)], 48),
    "O": ([(191, 376)], 50),
    "I": ([(1, 190), (377, 530)], 105),
}
# By point group: the GroEL chains that make one unit, and where its centre of mass sits, in Å.
OLIGOMERS = {"C2": ("ABH", (-34, -8, 0)), "C3": ("AH", (-30, -8, 0)), "D7": ("H", (-39, -26, 34))}


def model_file(name: str, entries: Path, folder: Path) -> Path:
    """A PDB entry; `part` of one, 170 kDa; the `pair`, 1.4 MDa; or a molecule of a point group.

    `D7-gap` is `D7` without one of its chains.
    """
    if (entries / f"{name}.pdb.gz").exists():
        return entries / f"{name}.pdb.gz"
    groel, synthase = (
        gemmi.read_structure(str(entries / f"{code}.pdb.gz"))[0] for code in ("1aon", "5dn6")
    )
    if name == "part":
        chains = [groel[chain] for chain in "ABH"]
    elif name == "pair":
        apart = groel.calculate_center_of_mass() - synthase.calculate_center_of_mass()
        _move(synthase, np.eye(3), np.add(apart.tolist(), [125, 0, 30]))
        chains = [*groel, *synthase]
    else:
        group, gap, _ = name.partition("-gap")
        chains = _shell(groel["A"], group) if group in SHELLS else _oligomer(groel, group)
        chains = chains[:-1] if gap else chains
    made, model = gemmi.Structure(), gemmi.Model(1)
    for chain in chains:
        model.add_chain(chain, unique_name=True)
    made.add_model(model)
    made.make_mmcif_document().write_file(str(folder / "model.cif"))
    return folder / "model.cif"


def _shell(subunit: gemmi.Chain, group: str) -> list[gemmi.Chain]:
    """Hollow and nearly round, like apoferritin (O, 430 kDa) or a small virus (I, 2 MDa)."""
    spans, radius = SHELLS[group]
    unit = gemmi.Model(1)
    unit.add_chain(gemmi.Chain("A")).append_residues(
        [one for one in subunit if any(low <= one.seqid.num <= high for low, high in spans)]
    )
    turns = Rotation.create_group(group)
    # The direction furthest from its own images spreads the units most evenly.
    directions = Rotation.random(2000, 0).apply([0, 0, 1])
    nearest = np.sort([(turn.apply(directions) * directions).sum(axis=1) for turn in turns], 0)[-2]
    place = radius * directions[nearest.argmin()]
    _move(unit, np.eye(3), place - unit.calculate_center_of_mass().tolist())
    return _copies(unit, turns)


def _oligomer(groel: gemmi.Model, group: str) -> list[gemmi.Chain]:
    """Six chains (C2 and C3, 340 kDa) or fourteen (D7, 800 kDa)."""
    names, place = OLIGOMERS[group]
    unit = gemmi.Model(1)
    for name in names:
        unit.add_chain(groel[name])
    _move(unit, np.eye(3), np.subtract(place, unit.calculate_center_of_mass().tolist()))
    return _copies(unit, Rotation.create_group(group))


def _copies(unit: gemmi.Model, turns: Rotation) -> list[gemmi.Chain]:
    copies = [unit.clone() for _ in turns]
    for copy, matrix in zip(copies, turns.as_matrix(), strict=True):
        _move(copy, matrix, np.zeros(3))
    return [chain for copy in copies for chain in copy]


def _move(model: gemmi.Model, matrix: np.ndarray, shift: np.ndarray) -> None:
    model.transform_pos_and_adp(gemmi.Transform(gemmi.Mat33(matrix.tolist()), gemmi.Vec3(*shift)))
