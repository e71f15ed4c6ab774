"""How often a run with no options ends in the molecule's own point group."""

import argparse
import shutil
import tempfile
from pathlib import Path

from benchmarks.cases import case, score
from benchmarks.runs import compile_kernels, run_ours

GROUPS = {
    "apoferritin": "O",
    "betagal": "D2",
    "groel": "C7",
    "cage": "O",
    "capsid": "I",
    **{name.lower(): name for name in ("D7", "C3", "C2")},
    **dict.fromkeys(("d7-gap", "c3-gap", "c2-gap", "synthase", "small", "crowded"), "C1"),
}


def measure(name: str, seeds: int, seconds: float, scratch: Path) -> None:
    chosen, right = case(name), 0
    for seed in range(seeds):
        maps = run_ours(chosen.project, scratch, seconds, "--until-idle", f"--seed={seed}")
        claims = [one for one in maps if one.summary["resolution_angstrom"]]
        claimed_in = list(dict.fromkeys(one.summary["symmetry"] for one in claims))
        right += claimed_in[-1:] == [GROUPS[name]]
        told = f"from {claims[0].seconds:.0f} s, in {', '.join(claimed_in)}" if claims else "none"
        print(f"{name} seed {seed}: {score(chosen.truth, [maps[-1].path])[0]}; claims {told}")
        shutil.rmtree(scratch)
    print(f"{name}: {right} of {seeds} end in {GROUPS[name]}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=GROUPS, action="append")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=120, help="the longest run")
    options = parser.parse_args()
    compile_kernels()
    for name in options.only or GROUPS:
        with tempfile.TemporaryDirectory() as scratch:
            measure(name, options.seeds, options.seconds, Path(scratch, "seed"))


if __name__ == "__main__":
    main()
