"""Resolution against wall time: streamrecon, then RELION's initial model on the same particles.

RELION gets the settings of its own "3D initial model" job, and a mask that fits the molecule.
The peer is RELION 5 with its accelerated CPU kernels, if STREAMRECON_RELION5 names its
relion_refine. Otherwise it is the RELION 3.1 on the path, which is slower.
"""

import argparse
import contextlib
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from benchmarks.common.cases import CASES, Case, Score, case, score
from benchmarks.common.runs import TimedMap, compile_kernels, float32_project, run_ours

RELION_5 = "STREAMRECON_RELION5"
# Its job also gives --auto_sampling, with which it is far slower.
RELION_5_OPTIONS = """--grad --denovo_3dref --iter 200 --ctf --sym C1 --flatten_solvent --zero_mask
    --dont_combine_weights_via_disc --pool 3 --pad 1 --oversampling 1 --healpix_order 1
    --offset_range 6 --offset_step 2 --tau2_fudge 4 --cpu --random_seed 1"""
RELION_3_OPTIONS = """--sgd --denovo_3dref --ctf --sym C1 --flatten_solvent --zero_mask
    --sgd_ini_iter 50 --sgd_inbetween_iter 200 --sgd_fin_iter 50 --sgd_write_iter 10
    --sgd_ini_resol 35 --sgd_fin_resol 15 --sgd_ini_subset 100 --sgd_fin_subset 500
    --oversampling 1 --healpix_order 1 --offset_range 6 --offset_step 4 --pad 1 --skip_gridding
    --pool 30 --dont_combine_weights_via_disc --preread_images --random_seed 1"""
# The mask is this many times the diameter that streamrecon estimated.
MASK_MARGIN = 1.2
MOST_SCORED = 10

Curve = list[tuple[float, Score]]


def peer() -> tuple[str, list[str]]:
    """Its name, and the command of its initial-model job."""
    if not (given := os.environ.get(RELION_5)):
        return "RELION 3.1", ["relion_refine", *RELION_3_OPTIONS.split()]
    if not (program := shutil.which(given)):
        raise SystemExit(
            f"{RELION_5} must name RELION 5's relion_refine, but {given} cannot be run"
        )
    return "RELION 5", [str(Path(program).absolute()), *RELION_5_OPTIONS.split()]


def run_relion(
    chosen: Case, folder: Path, cap_seconds: float, diameter: float, classes: int = 1
) -> list[TimedMap]:
    project = float32_project(chosen.project, folder)
    command = [*peer()[1], "--i", chosen.picks, "--o", folder / "run"]
    command += ["--j", str(os.cpu_count()), "--particle_diameter", f"{diameter:.0f}"]
    command += ["--K", str(classes)]
    started = time.time()
    with contextlib.suppress(subprocess.TimeoutExpired):
        subprocess.run(command, cwd=project, timeout=cap_seconds, check=True, capture_output=True)
    # An iteration's optimiser file shows that its map is whole.
    whole = [path.name.removesuffix("optimiser.star") for path in folder.glob("*_optimiser.star")]
    paths = [folder / f"{stem}class001.mrc" for stem in sorted(whole)[1:]]
    return [TimedMap(path.stat().st_mtime - started, path) for path in paths]


def scored(name: str, chosen: Case, maps: list[TimedMap]) -> Curve:
    """The first few maps, then ever fewer."""
    if len(maps) > MOST_SCORED:
        maps = [
            maps[n - 1]
            for n in np.unique(np.geomspace(1, len(maps), MOST_SCORED + 2).round().astype(int))
        ]
    scores = score(chosen.truth, [one.path for one in maps])
    for one, found in zip(maps, scores, strict=True):
        angstrom = one.summary.get("resolution_angstrom")
        print(
            f"{name:<12}{one.seconds:6.1f} s {found}",
            f"(reported {angstrom:.1f})" if angstrom else "",
        )
    return [(one.seconds, found) for one, found in zip(maps, scores, strict=True)]


def plot(curves: dict[str, Curve], title: str, path: Path) -> None:
    figure, axes = plt.subplots(figsize=(6.4, 3.8), layout="constrained")
    for name, curve in curves.items():
        times, resolutions = zip(*((t, found.resolution) for t, found in curve), strict=True)
        axes.step(times, resolutions, "o-", where="post", label=name, markersize=4)
    axes.set(xscale="log", yscale="log", title=title, xlabel="Wall time, s")
    axes.set(ylabel="Resolution against the truth, Å")
    for axis, ticks in (
        (axes.xaxis, (3, 10, 30, 100, 300, 1000)),
        (axes.yaxis, (5, 7, 10, 15, 20, 30, 50, 100)),
    ):
        low, high = axis.get_view_interval()
        axis.set_ticks([tick for tick in ticks if low <= tick <= high])
        axis.set(major_formatter="{x:g}", minor_formatter="")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", choices=CASES, default="groel")
    parser.add_argument("--seconds", type=float, default=600, help="RELION's cap")
    parser.add_argument("--plot", type=Path, default=Path("resolution.png"))
    options = parser.parse_args()
    chosen, name = case(options.case), peer()[0]
    compile_kernels()
    with tempfile.TemporaryDirectory() as scratch:
        maps = run_ours(chosen.project, Path(scratch, "ours"), 300, "--until-idle")
        ours = scored("streamrecon", chosen, maps)
        used, peak_mb = maps[-1].summary["particles_used"], maps[-1].peak_memory_bytes / 1e6
        print(f"{used:,} particles used; at most {peak_mb:,.0f} MB that is not file cache")
        diameter = MASK_MARGIN * maps[-1].summary["diameter_angstrom"]
        maps = run_relion(chosen, Path(scratch, "relion"), options.seconds, diameter)
        theirs = scored("RELION", chosen, maps)
    title = f"{chosen.name}, from raw picks, on {os.cpu_count()} cores"
    plot({"streamrecon": ours, f"{name} initial model": theirs}, title, options.plot)
    when, best = min(theirs, key=lambda point: point[1].resolution)
    print(f"RELION's best: {best.resolution:.1f} Å at {when:.0f} s")
    if sooner := [t for t, found in ours if found.resolution <= best.resolution]:
        print(f"streamrecon is there at {sooner[0]:.1f} s, {when / sooner[0]:.1f} times sooner")


if __name__ == "__main__":
    main()
