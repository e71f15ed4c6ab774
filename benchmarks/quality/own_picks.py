"""Runs with no options on micrographs alone: the map, and the CTF fits and picks that led to it.

apoferritin  real micrographs
t20s         real micrographs with their CTF fits, since the pixels are too large to fit one
bare         simulated squares, one of them dirty; RELION then rebuilds the map from the export
bare-stuck   the same, with 80 % of the molecules in one view
empty        ice with no molecules
planted      the same, in a run that already holds the true map as its template

Options that it does not know go to the run.
"""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import mrcfile
import numpy as np
import pandas as pd
import starfile
from scipy.spatial import KDTree

from benchmarks.common.cases import Case, case, score
from benchmarks.common.runs import STREAMRECON, compile_kernels, relion_reconstruct, run_ours
from benchmarks.quality.honesty import in_words
from streamrecon.daemon.picking.template import FINEST_LIMIT_ANGSTROM
from streamrecon.model.micrograph.templates import low_passed
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.store.reader import StoreReader

# Row: its case, and the jobs of that project which the run is given.
ROWS = {
    "apoferritin": ("apoferritin", ["MotionCorr"]),
    "t20s": ("t20s", ["MotionCorr", "CtfFind"]),
    **{name: (name, ["MotionCorr"]) for name in ("bare", "bare-stuck", "empty")},
    "planted": ("empty", ["MotionCorr"]),
}
# Without a size nothing would be picked on empty ice, and so the template would not be tried.
PLANTED_DIAMETER = "--diameter=190"
# A pick so near a molecule's centre is of that molecule.
NEAR_ANGSTROM = 50.0
# The common view of a stuck molecule lies within this angle of its z axis.
COMMON_DEGREES = 30.0


def defocus_errors(run: Layout, listed: pd.DataFrame) -> np.ndarray:
    lines = map(json.loads, run.measurements.read_text().split("\n")[1:])
    fitted = {line["name"]: line["defocus_angstrom"] or np.inf for line in lines}
    ours = listed.rlnMicrographName.map(fitted)
    return abs(ours - (listed.rlnDefocusU + listed.rlnDefocusV) / 2).to_numpy()


def picks_of(run: Layout) -> dict[str, np.ndarray]:
    with closing(StoreReader(run.store)) as store:
        positions = np.setdiff1d(np.arange(store.contents.stored), store.withdrawn_indices())
        places = store.coordinates(0, store.contents.stored)[positions]
        owners = store.rows(positions)["micrograph"]
        return {
            one.name: places[owners == number] for number, one in enumerate(store.micrographs())
        }


def report_picks(run: Layout, chosen: Case, pixel_angstrom: float) -> None:
    molecules, picks = starfile.read(chosen.poses)["particles"], picks_of(run)
    distances = np.full(len(molecules), np.inf)
    for name, rows in molecules.groupby("rlnMicrographName").indices.items():
        if len(picks.get(name, ())):
            places = molecules.iloc[rows][["rlnCoordinateX", "rlnCoordinateY"]]
            distances[rows] = pixel_angstrom * KDTree(picks[name]).query(places)[0]
    count = sum(map(len, picks.values()))
    found, common = distances < NEAR_ANGSTROM, molecules.rlnAngleTilt < COMMON_DEGREES
    print(f"  {found.mean():.1%} of {len(found):,} molecules have one of {count:,} picks")
    print(f"  they are off centre by a median of {np.median(distances[found]):.0f} Å")
    print(f"  views near z: {found[common].mean():.1%}; other views: {found[~common].mean():.1%}")


def rebuilt_by_relion(project: Path, folder: Path, box: int, symmetry: str) -> Path:
    """With the manual's command for extracting from an export."""
    export = [*STREAMRECON, "export", folder / "run", "--to", project / "handover"]
    extract = (
        "relion_preprocess --i handover/micrographs.star --part_dir Particles/ "
        "--reextract_data_star handover/particles.star --recenter --part_star particles.star "
        f"--extract --extract_size {box} --norm --bg_radius {3 * box // 8} --invert_contrast"
    )
    for command in export, extract.split():
        subprocess.run(command, cwd=project, check=True, capture_output=True)
    table, out = project / "particles.star", folder / "relion.mrc"
    return relion_reconstruct(project, table, out, "--sym", symmetry)


def plant(truth: Path, run: Layout) -> None:
    limit = FINEST_LIMIT_ANGSTROM
    with mrcfile.open(truth) as file:
        volume, voxel = low_passed(file.data, float(file.voxel_size.x), limit)
    run.root.mkdir(parents=True)
    template = {"volumes": volume[None], "voxel_angstrom": voxel, "limit_angstrom": limit}
    np.savez(run.template, id="planted", finest=limit, classes="1:C7", made=1, **template)


def measure(row: str, seed: int, folder: Path, cap: float, options: list[str]) -> None:
    (name, jobs), project, run = ROWS[row], folder / "project", Layout(folder / "run")
    chosen = case(name)
    for job in jobs:
        shutil.copytree(chosen.project / job, project / job, copy_function=os.symlink)
    if row == "planted":
        plant(chosen.truth, run)
        options = [*options, PLANTED_DIAMETER]
    maps = run_ours(project, folder, cap, "--until-idle", f"--seed={seed}", *options)
    if name == "empty":
        reported = any(one.summary["resolution_angstrom"] for one in maps)
        print(
            f"{row} seed {seed}: {'A RESOLUTION' if reported else 'no resolution'}. The log ends:"
        )
        print(*(folder / "log.txt").read_text().splitlines()[-4:], sep="\n", flush=True)
        return
    last = maps[-1]
    warnings = [warning["code"] for warning in last.summary["warnings"]]
    print(f"{row} seed {seed}: {last.summary['state']} at {last.seconds:.0f} s", *warnings)
    for one in last.summary["classes"]:
        print(f"  {in_words(one, score(chosen.truth, [last.classes[one['number']]])[0])}")
    if row == "apoferritin":
        print(f"  the sharp map: {score(chosen.truth, [run.latest / 'map_sharp.mrc'])[0]}")
    listed = chosen.project / "CtfFind/job003/micrographs_ctf.star"
    tables = starfile.read(listed if listed.exists() else chosen.truth.with_name("truth_ctf.star"))
    if "CtfFind" not in jobs:
        errors = defocus_errors(run, tables["micrographs"])
        print(f"  defocus error: median {np.median(errors):.0f} Å, largest {errors.max():.0f} Å")
    if not listed.exists():
        report_picks(run, chosen, tables["optics"].rlnMicrographPixelSize[0])
    if row == "bare" and shutil.which("relion_preprocess"):
        with mrcfile.open(chosen.truth, header_only=True) as file:
            terms = int(file.header.nx), last.summary["symmetry"]
        print(f"  RELION: {score(chosen.truth, [rebuilt_by_relion(project, folder, *terms)])[0]}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter, allow_abbrev=False
    )
    parser.add_argument("--only", choices=ROWS, nargs="+", default=ROWS)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(5))
    parser.add_argument("--seconds", type=float, default=900, help="the longest run")
    parser.add_argument("--keep", type=Path, help="a folder in which the runs are left")
    arguments, options = parser.parse_known_args()
    compile_kernels()
    for row in arguments.only:
        for seed in arguments.seeds:
            with tempfile.TemporaryDirectory() as scratch:
                folder = Path(arguments.keep or scratch, f"{row}-{seed}")
                measure(row, seed, folder, arguments.seconds, options)


if __name__ == "__main__":
    main()
