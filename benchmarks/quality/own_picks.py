"""Scores a run's own CTF fits and picks against the truth of a simulated or a real grid.

    python -m benchmarks.quality.own_picks RUN truth_ctf.star --molecules truth.star

RUN is the `--out` of a run that has stopped. The first table lists each micrograph's defoci, and
the second each whole molecule's place and angles.
"""

import argparse
import json
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import starfile
from scipy.spatial import KDTree

from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.store.reader import StoreReader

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


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("run", type=Path)
    parser.add_argument("defoci", type=Path)
    parser.add_argument("--molecules", type=Path)
    options = parser.parse_args()
    run, tables = Layout(options.run), starfile.read(options.defoci)
    errors = defocus_errors(run, tables["micrographs"])
    print(f"defocus error: median {np.median(errors):.0f} Å, largest {errors.max():.0f} Å")
    if not options.molecules:
        return
    molecules, picks = starfile.read(options.molecules)["particles"], picks_of(run)
    distances = np.full(len(molecules), np.inf)
    for name, rows in molecules.groupby("rlnMicrographName").indices.items():
        if len(picks.get(name, ())):
            places = molecules.iloc[rows][["rlnCoordinateX", "rlnCoordinateY"]]
            distances[rows] = KDTree(picks[name]).query(places)[0]
    count = sum(map(len, picks.values()))
    distances *= tables["optics"].rlnMicrographPixelSize[0]
    found, common = distances < NEAR_ANGSTROM, molecules.rlnAngleTilt < COMMON_DEGREES
    print(f"{found.mean():.1%} of {len(found):,} molecules have one of {count:,} picks")
    print(f"they are off centre by a median of {np.median(distances[found]):.0f} Å")
    print(f"views near z: {found[common].mean():.1%}; other views: {found[~common].mean():.1%}")


if __name__ == "__main__":
    main()
