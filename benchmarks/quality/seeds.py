"""How often the right map is there in time, beside the map that known poses give."""

import argparse
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import starfile

from benchmarks.common.cases import JUNK_CLASS, Case, case, score
from benchmarks.common.runs import (
    compile_kernels,
    float32_project,
    newest_by,
    relion_reconstruct,
    run_ours,
)


@dataclass(frozen=True)
class Target:
    case: str
    symmetry: str
    seeds: int
    seconds: float
    resolution: float
    correlation: float = 0.0


TARGETS = {
    "betagal": Target("betagal", "C1", 5, 300, 15, 0.95),
    "betagal-d2": Target("betagal", "D2", 10, 120, 10),
    "synthase": Target("synthase", "C1", 5, 300, 14, 0.95),
}


def known_poses(chosen: Case, symmetry: str, folder: Path) -> Path:
    tables = starfile.read(chosen.poses)
    tables["particles"] = tables["particles"].query(f"rlnClassNumber != {JUNK_CLASS}")
    project = float32_project(chosen.project, folder)
    starfile.write(tables, folder / "known.star")
    return relion_reconstruct(
        project, folder / "known.star", folder / "known.mrc", "--sym", symmetry
    )


def measure(name: str, target: Target, scratch: Path, reports: int | None) -> None:
    chosen, kept, ends = case(target.case), [], []
    for seed in range(target.seeds):
        options = "--until-idle", f"--symmetry={target.symmetry}", f"--seed={seed}"
        maps = run_ours(
            chosen.project, scratch / str(seed), target.seconds, *options, reports=reports
        )
        shutil.rmtree(scratch / f"{seed}/run")
        kept.append(newest_by(maps, target.seconds))
        ends.append(next((m.seconds for m in maps if m.summary["resolution_angstrom"]), None))
    baseline = known_poses(chosen, target.symmetry, scratch / "known")
    *scores, known = score(chosen.truth, [*(one.path for one in kept), baseline])
    for seed, (one, first, found) in enumerate(zip(kept, ends, scores, strict=True)):
        summary = one.summary
        report = (
            f"{summary['resolution_angstrom']:.1f} Å, first at {first:.0f} s"
            if summary["resolution_angstrom"]
            else "nothing"
        )
        print(
            f"{name} seed {seed}: {found} at {one.seconds:.0f} s; {summary['state']}, "
            f"{summary['particles_accepted']} particles, {summary['symmetry']}; reports {report}",
            *(warning["code"] for warning in summary["warnings"]),
        )
    met = sum(
        s.resolution <= target.resolution and s.correlation >= target.correlation for s in scores
    )
    print(f"{name}: {met} of {target.seeds} meet the target; known poses give {known}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=TARGETS, action="append")
    parser.add_argument("--reports", type=int, help="stop after so many maps with a resolution")
    options = parser.parse_args()
    compile_kernels()
    for name in options.only or TARGETS:
        with tempfile.TemporaryDirectory() as scratch:
            measure(name, TARGETS[name], Path(scratch), options.reports)


if __name__ == "__main__":
    main()
