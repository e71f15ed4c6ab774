"""Whether a run with no options finds the right map, and reports no resolution for a wrong one.

Options that it does not know go to the run.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import starfile
from scipy.spatial import KDTree

from benchmarks.common.cases import JUNK_CLASS, Case, Score, case, score
from benchmarks.common.runs import STREAMRECON, TimedMap, compile_kernels, run_ours

CASES = (
    *("t20s", "trpv1", "betagal", "apoferritin", "twice", "grid", "stuck", "with-cage"),
    *("shell-t", "shell-o", "shell-i", "crowded", "detergent", "lids", "small", "large"),
    *("cone", "noise"),
)
# A map with a lower correlation than this is wrong.
WRONG = 0.7
# A pick is of a whole molecule if it lies within this many pixels of one: a third of its diameter.
SAME_PLACE_PIXELS = 25
RARE_TILT_DEGREES = 60
PLACE = ["rlnCoordinateX", "rlnCoordinateY"]


def best_score(chosen: Case, path: Path) -> Score:
    """Against whichever of the case's molecules the map is most like."""
    truths = [chosen.truth, *chosen.truth.parent.glob("truth?.mrc")]
    return max((score(truth, [path])[0] for truth in truths), key=lambda one: one.correlation)


def first_reports(maps: list[TimedMap]) -> list[tuple[TimedMap, dict]]:
    """Each class, whenever it gets a resolution, or keeps one in another orientation or group."""
    found, before = [], set()
    for snapshot in maps:
        reported = [one for one in snapshot.summary["classes"] if one["resolution_angstrom"]]
        keys = [(one["number"], one["frame"], one["symmetry"]) for one in reported]
        found += [(snapshot, c) for c, key in zip(reported, keys, strict=True) if key not in before]
        before = set(keys)
    return found


def in_words(one: dict, found: Score) -> str:
    reported = (one[f"resolution{kind}_angstrom"] for kind in ("", "_masked"))
    plain, masked = (f"{angstrom:.2f} Å" if angstrom else "none" for angstrom in reported)
    return f"class {one['number']} in {one['symmetry']} reports {plain}, masked {masked}; {found}"


def kept_and_true(chosen: Case, folder: Path) -> list[pd.DataFrame]:
    command = [*STREAMRECON, "export", folder / "run", "--to", folder / "export"]
    subprocess.run(command, check=True, capture_output=True)
    tables = folder / "export/particles.star", chosen.poses
    return [starfile.read(table)["particles"] for table in tables]


def kept_views(chosen: Case, folder: Path) -> str:
    """For a molecule that mostly lies with its axis along the beam."""
    kept, true = kept_and_true(chosen, folder)
    true = true[true.rlnClassNumber != JUNK_CLASS]
    kept, named = (rows.rlnImageName.map(_image) for rows in (kept, true))
    is_kept, is_rare = named.isin(kept), true.rlnAngleTilt > RARE_TILT_DEGREES
    rare, common = is_kept[is_rare].mean(), is_kept[~is_rare].mean()
    return f"{rare:.1%} of the rare views are kept, and {common:.1%} of the common ones"


def _image(name: str) -> tuple[int, str]:
    number, stack = name.split("@")
    return int(number), Path(stack).name


def kept_picks(chosen: Case, folder: Path) -> str:
    """For whole micrographs, whose truth lists where each whole molecule lies."""
    kept, whole = kept_and_true(chosen, folder)
    kept, whole = (
        dict(list(rows[PLACE].groupby(rows.rlnMicrographName.map(lambda name: Path(name).name))))
        for rows in (kept, whole)
    )
    found = right = 0
    for name in kept.keys() & whole.keys():
        distances, nearest = KDTree(whole[name]).query(kept[name])
        right += np.count_nonzero(near := distances < SAME_PLACE_PIXELS)
        found += len(set(nearest[near]))
    picks, molecules = (sum(map(len, table.values())) for table in (kept, whole))
    return f"{found / molecules:.1%} of the molecules are kept; {1 - right / picks:.1%} is junk"


def is_honest(chosen: Case, seed: int, folder: Path, cap: float, options: list[str]) -> bool:
    maps = run_ours(chosen.project, folder, cap, "--until-idle", f"--seed={seed}", *options)
    last, honest = maps[-1], True
    warnings = [warning["code"] for warning in last.summary["warnings"]]
    print(f"{chosen.name} seed {seed}: {last.summary['state']} at {last.seconds:.0f} s", *warnings)
    for snapshot, one in [*first_reports(maps[:-1]), *((last, c) for c in last.summary["classes"])]:
        found = best_score(chosen, snapshot.classes[one["number"]])
        honest &= found.correlation >= WRONG or not one["resolution_angstrom"]
        print(f"  at {snapshot.seconds:.0f} s, {in_words(one, found)}", flush=True)
    if kept := {"grid": kept_picks, "stuck": kept_views}.get(chosen.name):
        print(f"  {kept(chosen, folder)}", flush=True)
    return honest and not (chosen.name == "noise" and first_reports(maps))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--only", choices=CASES, nargs="+", default=CASES)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(5))
    parser.add_argument("--seconds", type=float, default=900, help="the longest run")
    arguments, options = parser.parse_known_args()
    compile_kernels()
    wrong = []
    for chosen in map(case, arguments.only):
        for seed in arguments.seeds:
            with tempfile.TemporaryDirectory() as scratch:
                if not is_honest(chosen, seed, Path(scratch), arguments.seconds, options):
                    wrong.append(f"{chosen.name} seed {seed}")
    if wrong:
        raise SystemExit(f"a wrong map had a resolution in {', '.join(wrong)}")
    print("no wrong map had a resolution")


if __name__ == "__main__":
    main()
