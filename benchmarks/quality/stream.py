"""The groel case replayed into an empty folder, then exported and rebuilt by RELION."""

import argparse
import subprocess
import tempfile
from pathlib import Path

from benchmarks.common.cases import case, score
from benchmarks.common.runs import STREAMRECON, compile_kernels, relion_reconstruct, run_ours

FIRST_SCORED = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=float, default=100, help="particles a second")
    parser.add_argument("--seconds", type=float, default=150)
    options, chosen = parser.parse_args(), case("groel")
    compile_kernels()
    with tempfile.TemporaryDirectory() as scratch:
        watch, folder = Path(scratch, "watch"), Path(scratch, "ours")
        watch.mkdir()
        command = [*STREAMRECON, "replay", chosen.project, watch, f"--rate={options.rate}"]
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as replay:
            try:
                maps = run_ours(watch, folder, options.seconds)
            finally:
                replay.terminate()
        subprocess.run(
            [*STREAMRECON, "export", folder / "run", "--to", watch / "export"], check=True
        )
        rebuilt = relion_reconstruct(watch, watch / "export/particles.star", folder / "relion.mrc")
        shown = [*maps[:FIRST_SCORED], maps[-1]]
        *scores, handed_over = score(chosen.truth, [*(one.path for one in shown), rebuilt])
    for one, found in zip(shown, scores, strict=True):
        print(f"{one.seconds:5.0f} s, {one.summary['particles_accepted']:6} particles: {found}")
    print("backlog at each snapshot:", *(one.summary["backlog"] for one in maps))
    print(f"relion_reconstruct on the export: {handed_over}")


if __name__ == "__main__":
    main()
