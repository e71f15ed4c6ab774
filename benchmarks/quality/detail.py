"""Sharp maps, the hand, wrong defoci and beam tilt, from `streamrecon run --until-idle`."""

import argparse
import shutil
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import mrcfile
import numpy as np
import starfile

from benchmarks.common.cases import SIMULATED, Case, case, score
from benchmarks.common.runs import compile_kernels, run_ours

NAMES = ["noise", "betagal", "betagal-wrong", "misfit", "synthase", "apoferritin"]
NAMES += ["betagal-fine", "fine", "fine-tilt"]
# Four of betagal's ten micrographs, and the factor on each one's listed defoci.
WRONG = {"_00022_": 0.45, "_00025_": 3.0, "_00027_": 0.6, "_00030_": 1.8}
# A listed defocus that is off by this share counts as wrong.
PLAINLY = 0.2


def with_wrong_defoci(betagal: Case, folder: Path) -> Case:
    project = folder / "project"
    for path in (path for path in betagal.project.rglob("*") if path.is_file()):
        copy = project / path.relative_to(betagal.project)
        copy.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix != ".star":
            shutil.copyfile(path, copy)
            continue
        blocks = starfile.read(path, always_dict=True)
        for table in (table for table in blocks.values() if "rlnDefocusU" in table):
            for name, factor in WRONG.items():
                rows = table.rlnMicrographName.str.contains(name)
                table.loc[rows, ["rlnDefocusU", "rlnDefocusV"]] *= factor
        starfile.write(blocks, copy)
    picks = project / betagal.picks.relative_to(betagal.project)
    return replace(betagal, project=project, picks=picks, poses=betagal.picks)


def defoci(table: Path) -> Any:
    particles = starfile.read(table)["particles"]
    means = (particles.rlnDefocusU + particles.rlnDefocusV) / 2
    return means.groupby(particles.rlnMicrographName).mean()


def naming(chosen: Case, wrong: list[dict[str, Any]]) -> str:
    """`chosen.poses` has the true defoci."""
    true = defoci(chosen.poses)
    off = (defoci(chosen.picks) / true - 1).abs() > PLAINLY
    named = off.index.isin([one["micrograph"] for one in wrong])
    repaired = [one for one in wrong if one["found_angstrom"]]
    worst = max(
        (abs(one["found_angstrom"] - true[one["micrograph"]]) for one in repaired), default=0
    )
    return (
        f"names {(named & off).sum()} of {off.sum()} wrong micrographs and {(named & ~off).sum()} "
        f"of {(~off).sum()} others; {len(repaired)} repaired, to {worst:.0f} Å at worst"
    )


def by_relion(snapshot: Path, summary: dict[str, Any], folder: Path) -> str:
    """On the same halves and mask. Its fit ends where the halves do, short of Nyquist."""
    with mrcfile.open(snapshot / "mask.mrc", header_only=True) as file:
        pixel = float(file.voxel_size.x)
        width = pixel * int(file.header.nx)
    filled = int(np.flatnonzero(summary["fsc_masked"])[-1])
    command = ["relion_postprocess", "--i", snapshot / "half1.mrc", "--i2", snapshot / "half2.mrc"]
    command += ["--mask", snapshot / "mask.mrc", "--force_mask", "--angpix", str(pixel)]
    command += ["--auto_bfac", "--autob_highres", str(width / (filled + 0.5)), "--o", folder / "pp"]
    if subprocess.run(command, capture_output=True).returncode:
        return "relion_postprocess fails on these halves"
    found = starfile.read(folder / "pp.star")["general"]
    resolution, b = found["rlnFinalResolution"], found["rlnBfactorUsedForSharpening"]
    shells = width / summary["resolution_masked_angstrom"] - width / resolution
    return f"RELION gives {resolution:.2f} Å ({shells:.0f} shells short of ours), B {b:.0f} Å²"


def measure(name: str, folder: Path, seconds: float, options: list[str], hand: bool = False) -> str:
    chosen = with_wrong_defoci(case("betagal"), folder) if name == "betagal-wrong" else case(name)

    def until(summary: dict[str, Any]) -> bool:
        return hand and summary["hand"] == "determined"

    last = run_ours(chosen.project, folder, seconds, "--until-idle", *options, until=until)[-1]
    summary, sharp = last.summary, folder / "run/latest/map_sharp.mrc"
    lines = [
        f"{summary['state']} at {last.seconds:.0f} s, {last.peak_memory_bytes / 1e9:.1f} GB, "
        f"{summary['box']} px, {summary['symmetry']}, {len(summary['classes'])} classes",
        f"warnings {[warning['code'] for warning in summary['warnings']]}",
        f"refined {summary['ctf']['refined']}, tilt {summary['ctf']['beam_tilt_mrad']}",
    ]
    if name in SIMULATED or name == "betagal-wrong":
        lines.append(naming(chosen, summary["ctf"]["wrong"]))
    if masked := summary["resolution_masked_angstrom"]:
        (found,) = score(chosen.truth, [sharp], fine=True)
        lines += [
            f"reports {masked:.2f} Å masked, B {summary['sharpening_b_angstrom2']:.0f} Å²",
            f"scores {found.resolution:.2f} Å; hand {summary['hand']}, mirrored {found.mirrored}",
            by_relion(sharp.parent, summary, folder),
        ]
    return "\n    ".join(lines if masked else [*lines, "no masked resolution"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", default=NAMES, choices=NAMES)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=1200)
    parser.add_argument("--until-hand", action="store_true", help="stop once it is determined")
    arguments, options = parser.parse_known_args()
    compile_kernels()
    for name in arguments.cases:
        for seed in range(arguments.seeds):
            with tempfile.TemporaryDirectory() as scratch:
                given = [f"--seed={seed}", *options]
                found = measure(name, Path(scratch), arguments.seconds, given, arguments.until_hand)
            print(f"{name}, seed {seed}: {found}", flush=True)


if __name__ == "__main__":
    main()
