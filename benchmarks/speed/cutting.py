"""How long one core takes to cut a micrograph's picks, beside `relion_preprocess`."""

import argparse
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import mrcfile
import numpy as np
from threadpoolctl import threadpool_limits

from streamrecon.formats.picks.cutter import Cutter, slots_at
from streamrecon.formats.picks.micrograph import Micrograph
from streamrecon.formats.picks.read import read_findings
from streamrecon.formats.star import write_star
from streamrecon.ingest.cut.layouts import Layout
from streamrecon.ingest.cut.overview import Overview
from streamrecon.ingest.send.images import DEFAULT_BOX, prepare, remove_dust

OPTICS = {"rlnOpticsGroupName": ["one"], "rlnOpticsGroup": [1], "rlnMicrographPixelSize": [0.85]}
OPTICS |= {"rlnVoltage": [300.0], "rlnSphericalAberration": [2.7], "rlnAmplitudeContrast": [0.1]}
FIT = {"rlnMicrographName": ["mic.mrc"], "rlnOpticsGroup": [1], "rlnDefocusAngle": [0.0]}
FIT |= {"rlnDefocusU": [15000.0], "rlnDefocusV": [15000.0]}


def write_project(folder: Path, width: int, height: int, picks: int) -> None:
    rng = np.random.default_rng(0)
    mrcfile.write(folder / "mic.mrc", 40 + 6 * rng.standard_normal((height, width), np.float32))
    x, y = rng.integers(0, (width, height), (picks, 2)).T
    order = np.lexsort((x, y))
    write_star(folder / "mics.star", {"optics": OPTICS, "micrographs": FIT})
    (folder / "C").mkdir()
    places = {"rlnCoordinateX": x[order], "rlnCoordinateY": y[order]}
    write_star(folder / "C/mic_pick.star", {"": places})


def ours(folder: Path, box: int, scaled: int) -> np.ndarray:
    """From the files to the images that are sent, with the check that the picks hit something."""
    (picks,) = read_findings(folder / "C/mic_pick.star").picks
    with Micrograph(folder / "mic.mrc") as micrograph:
        centres = Layout().centres(picks, micrograph.width, micrograph.height)
        Overview(micrograph).contrast(centres, 1)
    images = np.empty((len(centres), scaled, scaled), np.float16)
    with Cutter(folder / "mic.mrc", box) as cutter:
        for number, slot in enumerate(slots_at(centres)):
            prepare(cutter.read(slot[None]), images[number : number + 1])
    remove_dust(images)
    return images


def relions(folder: Path, box: int, scaled: int) -> None:
    command = "relion_preprocess --i mics.star --coord_dir C/ --coord_suffix _pick.star --extract"
    command += f" --extract_size {box} --scale {scaled} --norm --bg_radius {int(0.375 * scaled)}"
    command += " --invert_contrast --part_dir P/ --part_star particles.star"
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)


def timed(name: str, work: Callable[[], object], tries: int) -> None:
    seconds = []
    for _ in range(tries):
        started = time.monotonic()
        work()
        seconds.append(time.monotonic() - started)
    print(f"{name}: median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, nargs=2, default=(5760, 4092), metavar=("X", "Y"))
    parser.add_argument("--picks", type=int, default=300)
    parser.add_argument("--box", type=int, default=320, help="in the micrograph's pixels")
    parser.add_argument("--tries", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        write_project(Path(scratch), *options.size, options.picks)
        task = Path(scratch), options.box, min(options.box, DEFAULT_BOX)
        timed("streamrecon", lambda: ours(*task), options.tries)
        if not shutil.which("relion_preprocess"):
            print("relion_preprocess is not installed")
            return
        timed("relion_preprocess", lambda: relions(*task), options.tries)
        pairs = zip(ours(*task), mrcfile.read(Path(scratch, "P/mic.mrcs")), strict=True)
        alike = [np.corrcoef(one.ravel(), other.ravel())[0, 1] for one, other in pairs]
        print(f"correlation: median {np.median(alike):.4f}, least {min(alike):.4f}")


if __name__ == "__main__":
    main()
