"""How fast `streamrecon run` stores and acknowledges particles, while its engine computes."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import mrcfile
import numpy as np
import starfile
from scipy import fft

from benchmarks.common.microscope import PER_MICROGRAPH
from benchmarks.common.runs import compile_kernels
from benchmarks.common.session import Session
from streamrecon.formats.mrc import write_stack
from streamrecon.formats.star import block_header

TRIES = 5
WARP_LABELS = ["rlnCoordinateX", "rlnCoordinateY", "rlnMagnification", "rlnDetectorPixelSize"]
WARP_LABELS += [
    "rlnDefocusU",
    "rlnDefocusV",
    "rlnDefocusAngle",
    "rlnImageName",
    "rlnMicrographName",
]


def until_accepted(session: Session, count: int) -> float:
    started = time.monotonic()
    while session.look()["particles_accepted"] < count:
        time.sleep(0.02)
    return time.monotonic() - started


def report(what: str, seconds: list[float]) -> None:
    print(f"{what}: median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s")


def large_stacks(folder: Path, particles: int) -> None:
    session = Session(folder, 256, pool=2)
    # A new run holds its intake back at first, so a resumed one is timed.
    session.expose()
    session.start()
    until_accepted(session, session.written)
    session.stop()
    while session.written < particles:
        session.expose()
    started = time.monotonic()
    for stack in session.watch.rglob("*.mrcs"):
        fft.irfft2(fft.rfft2(mrcfile.read(stack).astype(np.float32))[:, np.r_[:64, -64:0], :65])
    plain = session.written / (time.monotonic() - started)
    print(f"reading and cropping alone, by mrcfile and SciPy: {plain:,.0f} particles a second")
    session.start()
    try:
        until_accepted(session, PER_MICROGRAPH + 1)
        left = session.written - session.summary["particles_accepted"]
        print(
            f"stored from 256 px: {left / until_accepted(session, session.written):,.0f} a second"
        )
        waits = [session.expose() or until_accepted(session, session.written) for _ in range(TRIES)]
        report("a new micrograph is acknowledged after", waits)
    finally:
        session.kill()


def long_table(folder: Path, rows: int) -> None:
    session, rng = Session(folder, 16), np.random.default_rng(0)
    table, text = session.watch / "goodparticles_model.star", [block_header("", WARP_LABELS)]
    (session.watch / "particles").mkdir()

    def add_micrograph() -> None:
        stack, defocus = f"particles/mic{len(text):05d}.mrcs", rng.uniform(1e4, 3e4)
        write_stack(session.watch / stack, rng.normal(size=(PER_MICROGRAPH, 16, 16)), 18.0)
        constant = f"10000.0 18.0 {defocus:.1f} {defocus - 300:.1f} 45.0"
        lines = (
            f"{x:.2f} {y:.2f} {constant} {slot:07d}@{stack} mic{len(text):05d}.tif\n"
            for slot, (x, y) in enumerate(rng.uniform(0, 4096, (PER_MICROGRAPH, 2)).tolist(), 1)
        )
        text.append("".join(lines))

    def rewrite() -> int:
        table.with_suffix(".tmp").write_text("".join(text))
        table.unlink(missing_ok=True)
        table.with_suffix(".tmp").rename(table)
        return (len(text) - 1) * PER_MICROGRAPH

    for _ in range(rows // PER_MICROGRAPH):
        add_micrograph()
    listed, started = rewrite(), time.monotonic()
    starfile.read(table)
    print(f"starfile reads the table of {listed:,} rows in {time.monotonic() - started:.1f} s")
    session.start()
    try:
        print(f"all of it is stored in {until_accepted(session, listed):.0f} s")
        waits = [add_micrograph() or until_accepted(session, rewrite()) for _ in range(TRIES)]
        report("a micrograph in the rewritten table is acknowledged after", waits)
    finally:
        session.kill()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, default=12_000, help="of 256 px")
    parser.add_argument("--rows", type=int, default=1_000_000)
    options = parser.parse_args()
    compile_kernels()
    for part, size in ((large_stacks, options.particles), (long_table, options.rows)):
        with tempfile.TemporaryDirectory() as scratch:
            part(Path(scratch), size)


if __name__ == "__main__":
    main()
