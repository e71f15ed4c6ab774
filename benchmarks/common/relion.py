"""The peer: RELION 5's initial-model job, with its accelerated CPU kernels.

STREAMRECON_RELION5 names its relion_refine. It gets the settings of its own job, and a mask that
fits the molecule.
"""

import contextlib
import os
import shutil
import subprocess
import time
from pathlib import Path

from benchmarks.common.cases import Case
from benchmarks.common.runs import TimedMap, float32_project

RELION_5 = "STREAMRECON_RELION5"
# Its job also gives --auto_sampling, with which it is far slower.
OPTIONS = """--grad --denovo_3dref --iter 200 --ctf --sym C1 --flatten_solvent --zero_mask
    --dont_combine_weights_via_disc --pool 3 --pad 1 --oversampling 1 --healpix_order 1
    --offset_range 6 --offset_step 2 --tau2_fudge 4 --cpu --random_seed 1"""
# The mask is this many times the diameter that streamrecon estimated.
MASK_MARGIN = 1.2


def program() -> Path:
    if not (found := shutil.which(given := os.environ.get(RELION_5, ""))):
        raise SystemExit(f"{RELION_5} must name RELION 5's relion_refine, but it is {given!r}")
    return Path(found).absolute()


def run_relion(
    chosen: Case, folder: Path, cap_seconds: float, diameter: float, classes: int = 1
) -> list[TimedMap]:
    project = float32_project(chosen.project, folder)
    command = [program(), *OPTIONS.split(), "--i", chosen.picks, "--o", folder / "run"]
    command += ["--j", str(os.cpu_count()), "--particle_diameter", f"{diameter:.0f}"]
    command += ["--K", str(classes)]
    started = time.time()
    with contextlib.suppress(subprocess.TimeoutExpired):
        subprocess.run(command, cwd=project, timeout=cap_seconds, check=True, capture_output=True)
    # An iteration's optimiser file shows that its map is whole.
    whole = [path.name.removesuffix("optimiser.star") for path in folder.glob("*_optimiser.star")]
    paths = [folder / f"{stem}class001.mrc" for stem in sorted(whole)[1:]]
    return [TimedMap(path.stat().st_mtime - started, path) for path in paths]
