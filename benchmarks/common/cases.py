"""The test cases, and the independent judge. Both come from the folder `shared`."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import mrcfile
import numpy as np
from scipy import ndimage

from benchmarks.common.structures import model_file

SHARED = Path(os.environ.get("STREAMRECON_TEST_SHARED", Path(__file__).parents[3] / "shared"))
# Simulated cases are made once and kept here: about 5 GB for all.
CACHE = Path(os.environ.get("STREAMRECON_CASES", Path(tempfile.gettempdir(), "streamrecon-cases")))

SMALL_GROEL = "--box 64 --pixel 4.5"
OLIGOMER = "--box 64 --pixel 4 --particles 3000 --snr 0.06 --junk 0.2 --coloured"
FIELD = "--junk 0.3 --coloured --shift 10 --crowding 2 --bfactor 60 --defocus-error 150"
MIXED = f"{FIELD} --box 96 --pixel 3.6 --snr 0.03"
FAINT = f"{FIELD} --box 96 --pixel 3.2 --particles 12000"
SHELL = f"{FIELD} --box 96 --particles 4000 --junk 0.15"
MEMBRANE_PART = "J,K,L,P,R,U,X"
FINE = (
    f"{FIELD} --particles 6000 --box 256 --pixel 1.3 --snr 0.008 --defocus 0.8 2 --junk 0.15 "
    "--seed 15"
)
# Name: the structure, and the simulator's options.
SIMULATED = {
    "groel": ("1aon", "--seed 1"),
    "synthase": (
        "5dn6",
        "--particles 12000 --snr 0.015 --views belt --junk 0.2 --coloured --shift 10 --seed 2",
    ),
    "fine": ("1aon", FINE),
    "fine-tilt": ("1aon", f"{FINE} --beam-tilt 0.8"),
    "misfit": ("1aon", f"{MIXED} --particles 6000 --pixel 3.2 --bad-ctf 0.3 --seed 16"),
    "mixture": ("1aon", f"{MIXED} --particles 10000 --also 5dn6 0.5 --seed 12"),
    "lids": ("1aon", f"{MIXED} --particles 10000 --also lidless 0.4 --seed 11"),
    "hinge": ("5dn6", f"{FAINT} --snr 0.02 --also swung 0.5 --seed 13"),
    "crowded": ("5dn6", f"{FAINT} --snr 0.012 --crowding 4 --junk 0.5 --seed 14"),
    "three": ("1aon", f"{MIXED} --particles 12000 --also 5dn6 0.35 --also O 0.15 --seed 21"),
    "flexible": ("5dn6", f"{FAINT} --snr 0.03 --motion {MEMBRANE_PART},H,I 20 --seed 17"),
    "detergent": ("5dn6", f"{FAINT} --snr 0.025 --micelle {MEMBRANE_PART} --seed 18"),
    "stuck": ("1aon", f"{MIXED} --particles 10000 --views cone --stray-views 0.05 --seed 19"),
    "with-cage": ("1aon", f"{MIXED} --particles 10000 --also O 0.25 --seed 22"),
    "noise": ("1aon", f"{SMALL_GROEL} --particles 4000 --snr 1e-9 --coloured --seed 3"),
    "cone": ("1aon", f"{SMALL_GROEL} --particles 4000 --snr 0.1 --views cone --seed 4"),
    "faint": ("5dn6", "--box 80 --pixel 3.6 --particles 16000 --snr 0.03 --junk 0.15 --seed 5"),
    "small": ("part", "--box 80 --pixel 2.2 --particles 8000 --junk 0.2 --coloured --seed 6"),
    "large": ("pair", "--box 100 --pixel 5.2 --particles 5000 --junk 0.3 --shift 15 --seed 7"),
    "cage": ("O", "--box 96 --pixel 2 --particles 4000 --junk 0.2 --coloured --seed 8"),
    "capsid": ("I", "--box 128 --pixel 3.2 --particles 3000 --junk 0.2 --coloured --seed 9"),
    "shell-t": ("T", f"{SHELL} --pixel 2.2 --snr 0.006 --seed 41"),
    "shell-o": ("4v1w", f"{SHELL} --box 160 --pixel 1.1 --snr 0.016 --seed 44"),
    "shell-i": ("I", f"{SHELL} --pixel 4 --snr 0.006 --seed 43"),
    **{
        name.lower(): (name, f"{OLIGOMER} --seed {seed}")
        for seed, name in enumerate(("C2", "C3", "D7", "C2-gap", "C3-gap", "D7-gap"), 20)
    },
}
# Name: the arguments of `make_real.py`.
REAL = {
    **{name: name for name in ("apoferritin", "betagal-fine", "t20s", "trpv1")},
    "twice": "apoferritin --twice 0.4",
}
BARE = "--squares good,dirty,good --per-square 36 --give nothing --seed 32"
FINE_GRID = (
    "--squares good --per-square 27 --size 1536 --box 192 --pixel 1.5 --snr 0.1 --defocus 0.8 2 "
    "--seed 33"
)
# Whole micrographs of GroEL-GroES. Name: the options of `make_grid.py`.
GRIDS = {
    "grid": "--seed 31",
    "good-squares": "--squares good,good,good,good,good,good --seed 33",
    "bare": BARE,
    "bare-stuck": f"{BARE} --stuck 0.8",
    "empty": "--squares empty --give nothing --seed 34",
    "fine-grid": FINE_GRID,
    "fine-grid-tilt": f"{FINE_GRID} --beam-tilt 0.5",
}
# Other states of a molecule: the PDB entry, and what `edit_structure.py` does to it.
STATES = {
    "lidless": ("1aon", "--drop O,P,Q,R,S,T,U"),
    "swung": ("5dn6", "--swing J,K,L,P,R,U,X,H,I 25"),
}
CASES = ["betagal", *SIMULATED]
# What the simulator puts in `rlnClassNumber` for a bad pick.
JUNK_CLASS = 2
# Cases that go well beyond 6 Å, which the scorer aligns on finer detail and masks widely.
FINE_CASES = ("apoferritin", "twice", "fine", "fine-tilt", "fine-grid", "fine-grid-tilt")


@dataclass(frozen=True)
class Case:
    name: str
    project: Path
    truth: Path
    picks: Path
    """A table of every pick, for batch programs."""
    poses: Path


@dataclass(frozen=True)
class Score:
    resolution: float
    correlation: float
    mirrored: bool = False

    def __str__(self) -> str:
        return f"{self.resolution:5.2f} Å, correlation {self.correlation:.3f}"


def case(name: str) -> Case:
    if not (SHARED / "tools").exists():
        raise SystemExit(f"{SHARED} is missing; set STREAMRECON_TEST_SHARED")
    if name == "betagal":
        folder = SHARED / "data/betagal"
        (picks,) = folder.glob("project/Extract/*/particles.star")
        return Case(
            name, folder / "project", folder / "reference.mrc", picks, folder / "poses.star"
        )
    folder = CACHE / name
    if name in REAL:
        return _real(name, folder)
    if name in GRIDS:
        return _grid(name, folder)
    if not folder.exists():
        _simulate(*SIMULATED[name], folder)
    tables = folder / "particles.star", folder / "truth.star"
    return Case(name, folder / "project", folder / "truth.mrc", *tables)


def _real(name: str, folder: Path) -> Case:
    """Its poses are not known, so the picks stand in for them."""
    if not folder.exists():
        draft = folder.with_suffix(".draft")
        shutil.rmtree(draft, ignore_errors=True)
        command = [sys.executable, SHARED / "tools/make_real.py", *REAL[name].split()]
        subprocess.run([*command[:3], draft, *command[3:]], check=True)
        draft.rename(folder)
    (picks,) = folder.glob("project/Extract/*/particles.star")
    return Case(name, folder / "project", _centred(folder / "reference.mrc"), picks, picks)


def _centred(reference: Path) -> Path:
    """The scorer takes the truth's centre of mass to be the middle of its box.

    TRPV1's lies 12 Å away, and the scorer then aligns a right map upside down.
    """
    centred = reference.with_name("centred.mrc")
    if not centred.exists():
        with mrcfile.open(reference) as file:
            volume, voxel_angstrom = file.data, float(file.voxel_size.x)
        shift = np.rint(len(volume) // 2 - np.array(ndimage.center_of_mass(volume.clip(0))))
        moved = np.roll(volume, shift.astype(int), axis=(0, 1, 2))
        mrcfile.write(centred, moved, voxel_size=voxel_angstrom)
    return centred


def _grid(name: str, folder: Path) -> Case:
    """It has no extracted particles, and may have no picks."""
    if not folder.exists():
        draft, structure = folder.with_suffix(".draft"), SHARED / "data/structures/1aon.pdb.gz"
        shutil.rmtree(draft, ignore_errors=True)
        command = [sys.executable, SHARED / "tools/make_grid.py", structure, draft]
        subprocess.run([*command, *GRIDS[name].split()], check=True)
        draft.rename(folder)
    picks = folder / "project/AutoPick/job004/autopick.star"
    return Case(name, folder / "project", folder / "truth.mrc", picks, folder / "truth.star")


def _simulate(structure: str, options: str, folder: Path) -> None:
    draft = folder.with_suffix(".draft")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    words = [
        _model(word, draft) if before == "--also" else word
        for before, word in pairwise(["", *options.split()])
    ]
    command = [sys.executable, SHARED / "tools/make_session.py", _model(structure, draft), draft]
    subprocess.run([*command, *words], check=True)
    draft.rename(folder)


def _model(name: str, draft: Path) -> Path:
    folder = draft / "models" / name
    folder.mkdir(parents=True)
    if name == "4v1w":
        return SHARED / "data/apoferritin/4v1w.cif.gz"
    if name not in STATES:
        return model_file(name, SHARED / "data/structures", folder)
    entry, edit = STATES[name]
    files = _model(entry, folder), folder / "model.cif"
    command = [sys.executable, SHARED / "tools/edit_structure.py", *files, *edit.split()]
    subprocess.run(command, check=True)
    return files[1]


def score(truth: Path, maps: Sequence[Path], fine: bool = False) -> list[Score]:
    """The resolution is where the FSC with the truth falls to 0.5."""
    options = ["--fine"] if fine or truth.parent.name in FINE_CASES else []

    def one(path: Path) -> Score:
        command = [sys.executable, SHARED / "tools/score_map.py", truth, path, *options]
        found = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
        return Score(found["resolution"], found["correlation"], found["mirrored"])

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(one, maps))
