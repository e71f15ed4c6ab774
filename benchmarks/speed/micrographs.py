"""What fitting, picking and cutting a micrograph cost one core, and whether that grows.

    python -m benchmarks.speed.micrographs
    python -m benchmarks.speed.micrographs --size 400 400 --pixel 3 --micrographs 5000

The micrographs arrive one at a time, as they do in a session. The daemon is a stand-in that keeps
nothing.
"""

import argparse
import multiprocessing
import os
import resource
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from streamrecon.formats.mrc import write_image
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.service import Ingester
from streamrecon.model.micrograph.templates import low_passed
from streamrecon.particles import NAMELESS_KEYS, IngestStatus, ParticleBatch, Template
from streamrecon.simulate.micrograph import microscope, whole_micrograph
from streamrecon.simulate.phantom import WIDTH_ANGSTROM, bead_volume, phantom_beads
from streamrecon.wire.batches import to_messages
from streamrecon.wire.messages import encode

OPTIONS = IngestOptions(
    voltage_kv=300, cs_mm=2.7, amplitude_contrast=0.1, fit_ctf="auto", pick="auto"
)
# The first micrographs also settle the particles' size, and are reported by themselves.
FIRST = 6


class Sink:
    """Encodes what would be sent, and counts it."""

    def __init__(self) -> None:
        self.particles = 0
        self.maps: Template | None = None

    def store_id(self) -> str:
        return f"benchmark{NAMELESS_KEYS}"

    def deliver(self, batch: ParticleBatch) -> None:
        self.particles += len(batch.keys)
        for message in to_messages(batch, "benchmark"):
            encode(message)

    def withdraw(self, keys: list[bytes]) -> None:
        self.particles -= len(keys)

    def report(self, status: IngestStatus) -> None:
        if status.rejections:
            raise SystemExit(f"{status.rejections[0].path}: {status.rejections[0].reason}")

    def wanted(self) -> None:
        return None

    def template(self) -> Template | None:
        return self.maps

    def is_behind(self) -> bool:
        return False


def write_original(path: Path, width: int, height: int, pixel: float) -> None:
    ctf, rng = microscope(18_000, 17_500, 30), np.random.default_rng(0)
    write_image(
        path, whole_micrograph((height, width), pixel, ctf, phantom_beads(), rng).image, pixel
    )


def write_copy(original: Path, path: Path, number: int) -> None:
    """A micrograph is known by its pixels, so each copy gets another last pixel."""
    path.write_bytes(original.read_bytes())
    with path.open("r+b") as file:
        file.seek(-4, os.SEEK_END)
        file.write(np.float32(40 + number / 10_000).tobytes())


def turn(ingester: Ingester) -> float:
    started = time.process_time()
    ingester.scan()
    ingester.work()
    ingester.report()
    return time.process_time() - started


def show(label: str, seconds: list[float], sink: Sink) -> None:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{label}: mean {statistics.mean(seconds):.3f} CPU-seconds a micrograph, "
        f"peak memory {peak:.0f} MB, {sink.particles:,} particles",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--size", type=int, nargs=2, default=(5760, 4092), metavar=("X", "Y"))
    parser.add_argument("--pixel", type=float, default=0.85, help="in Å")
    parser.add_argument("--micrographs", type=int, default=4, help="after the first six")
    parser.add_argument("--no-template", action="store_true", help="pick with the disc throughout")
    options, sink = parser.parse_args(), Sink()
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        original, watch = Path(scratch, "original.mrc"), Path(scratch, "watch")
        watch.mkdir()
        # In another process, so that its memory is not counted.
        with multiprocessing.Pool(1) as pool:
            pool.apply(write_original, (original, *options.size, options.pixel))
        with closing(Ingester(watch, Path(scratch, "state"), OPTIONS, sink)) as ingester:

            def arrive(numbers: range) -> list[float]:
                seconds = []
                for number in numbers:
                    write_copy(original, watch / f"mic_{number:05d}.mrc", number)
                    seconds.append(turn(ingester))
                return seconds

            show("the first, without a template", arrive(range(FIRST)), sink)
            if not options.no_template:
                volume, voxel = low_passed(
                    bead_volume(phantom_beads(), 64), WIDTH_ANGSTROM / 64, 20
                )
                sink.maps = Template("phantom", volume[None], voxel, 20.0)
                show("picking those again with the map", [turn(ingester) / FIRST], sink)
            step, end = max(4, options.micrographs // 5), FIRST + options.micrographs
            for start in range(FIRST, end, step):
                numbers = range(start, min(start + step, end))
                show(f"micrographs {start + 1} to {numbers.stop}", arrive(numbers), sink)


if __name__ == "__main__":
    main()
