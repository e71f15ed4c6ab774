"""RELION's 3D auto-refine, started from an export."""

import json
import os
import re
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import mrcfile

from benchmarks.common.runs import TimedMap, float32_project
from benchmarks.speed.resolution import MASK_MARGIN
from streamrecon.formats.mrc import write_map

# Those of RELION's own job, with the reference low-passed as for an ab initio map.
OPTIONS = """--auto_refine --split_random_halves --firstiter_cc --ini_high 20 --ctf
    --ctf_corrected_ref --flatten_solvent --zero_mask --oversampling 1 --healpix_order 2
    --auto_local_healpix_order 4 --offset_range 5 --offset_step 2 --low_resol_join_halves 40 --norm
    --scale --pad 2 --skip_gridding --pool 30 --dont_combine_weights_via_disc --preread_images
    --random_seed 1"""
# A leader that only hands out work, and a process for each half. They talk within this host.
MPI = """mpirun -n 3 --oversubscribe --bind-to none --mca mpi_yield_when_idle 1 --mca pml ob1
    --mca btl self,vader --mca oob_tcp_if_include lo"""


def auto_refine(project: Path, export: Path, folder: Path, cap_seconds: float) -> list[TimedMap]:
    """Each iteration's halves averaged, with the resolution that RELION reports for them."""
    shutil.copytree(export, float32_project(project, folder) / "start")
    start = json.loads((export / "streamrecon-export.json").read_text())
    command = [*MPI.split(), "relion_refine_mpi", *OPTIONS.split(), "--o", "./run"]
    command += ["--i", "start/particles.star", "--ref", "start/reference.mrc"]
    command += ["--sym", start["symmetry"], "--j", str(max(1, os.cpu_count() // 2))]
    command += ["--particle_diameter", f"{MASK_MARGIN * start['diameter_angstrom']:.0f}"]
    # MPI is not to be run as root, which is who runs a container.
    user = "nobody" if os.geteuid() == 0 else None
    if user:
        shutil.chown(folder, user)
    started, log = time.time(), folder / "log.txt"
    with (
        log.open("w") as out,
        subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {"HOME": str(folder), "TMPDIR": str(folder)},
            stdout=out,
            stderr=out,
            user=user,
        ) as relion,
    ):
        try:
            with suppress(subprocess.TimeoutExpired):
                if relion.wait(cap_seconds):
                    raise SystemExit(f"RELION failed:\n{log.read_text()[-3000:]}")
        finally:
            relion.terminate()
    # An iteration's optimiser file shows that its maps are whole.
    whole = sorted(folder.glob("run_it*_optimiser.star"))[1:]
    return [_iteration(path, path.stat().st_mtime - started) for path in whole]


def _iteration(optimiser: Path, seconds: float) -> TimedMap:
    stem = str(optimiser).removesuffix("optimiser.star")
    model = Path(f"{stem}half1_model.star").read_text()
    reported = float(re.search(r"_rlnCurrentResolution\s+(\S+)", model)[1])
    with mrcfile.open(f"{stem}half1_class001.mrc") as first:
        mean = (first.data + mrcfile.read(f"{stem}half2_class001.mrc")) / 2
        write_map(path := Path(f"{stem}mean.mrc"), mean, float(first.voxel_size.x))
    return TimedMap(seconds, path, {"resolution_angstrom": reported})
