"""How often a run with no options ends in the molecule's own point group, and with what map.

Options that it does not know go to the run.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.common.cases import case, score
from benchmarks.common.runs import compile_kernels, run_ours

GROUPS = {
    "apoferritin": "O",
    "betagal": "D2",
    "groel": "C7",
    "cage": "O",
    "capsid": "I",
    **{name.lower(): name for name in ("D7", "C3", "C2")},
    **dict.fromkeys(("d7-gap", "c3-gap", "c2-gap", "synthase", "small", "crowded", "noise"), "C1"),
}


def ends_in_its_group(name: str, seed: int, folder: Path, cap: float, options: list[str]) -> bool:
    chosen = case(name)
    maps = run_ours(chosen.project, folder, cap, "--until-idle", f"--seed={seed}", *options)
    last, reports = maps[-1].summary, [one for one in maps if one.summary["resolution_angstrom"]]
    words = [f"{last['state']} at {maps[-1].seconds:.0f} s in {last['symmetry']}"]
    words.append(f"{max(len(one.summary['classes']) for one in maps)} classes at most")
    if reports:
        finest = {one.summary["symmetry"]: one.summary["resolution_angstrom"] for one in reports}
        told = ", ".join(f"{angstrom:.2f} Å in {group}" for group, angstrom in finest.items())
        words.append(f"reports from {reports[0].seconds:.0f} s: {told}")
    if name != "noise":
        words.append(f"map {score(chosen.truth, [maps[-1].path])[0]}")
    if last["hand"] == "determined":
        (sharp,) = score(chosen.truth, [folder / "run/latest/map_sharp.mrc"])
        words.append(f"sharp map {sharp}, in the {'wrong' if sharp.mirrored else 'true'} hand")
    words += [warning["code"] for warning in last["warnings"]]
    print(f"{name} seed {seed}:", "; ".join(words), flush=True)
    if name == "noise":
        return not reports
    return last["symmetry"] == GROUPS[name] and bool(last["resolution_angstrom"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--only", choices=GROUPS, nargs="+", default=GROUPS)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(5))
    parser.add_argument("--seconds", type=float, default=400, help="the longest run")
    arguments, options = parser.parse_known_args()
    compile_kernels()
    for name in arguments.only:
        right = 0
        for seed in arguments.seeds:
            with tempfile.TemporaryDirectory() as scratch:
                right += ends_in_its_group(name, seed, Path(scratch), arguments.seconds, options)
        print(f"{name}: {right} of {len(arguments.seeds)} end right", flush=True)


if __name__ == "__main__":
    main()
