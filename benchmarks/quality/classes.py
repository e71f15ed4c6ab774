"""Mixtures with no options: each class's map, share and particles against the truth.

Options that it does not know go to the run.
"""

import argparse
import shutil
import subprocess
import tempfile
import threading
from pathlib import Path

import pandas as pd
import starfile

from benchmarks.common.cases import JUNK_CLASS, Case, case, score
from benchmarks.common.relion import MASK_MARGIN, run_relion
from benchmarks.common.runs import STREAMRECON, TimedMap, compile_kernels, run_ours

MIXTURES = ("mixture", "lids", "hinge", "three")
# In `three`, this molecule is only in the second half of the picks, which comes so much later.
LATE_CLASS, LATE_SECONDS = 4, 60


def truth_of(chosen: Case, kind: int) -> Path:
    return chosen.truth if kind == 1 else chosen.truth.with_name(f"truth{kind}.mrc")


def particles_of(table: Path) -> pd.DataFrame:
    rows = starfile.read(table, always_dict=True)["particles"]
    slot, stack = rows.rlnImageName.str.extract(r"0*(\d+)@.*?([^/]+)$").T.values
    return rows.set_index(slot + "@" + stack)


def arriving_late(chosen: Case, project: Path) -> threading.Timer:
    """A project that lists half of the picks, and the timer that adds the others."""
    for stack in chosen.project.rglob("*.mrcs"):
        link = project / stack.relative_to(chosen.project)
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(stack)
    tables, kinds = starfile.read(chosen.picks), particles_of(chosen.poses).rlnClassNumber
    rows = tables["particles"]
    first = rows[kinds.to_numpy() != LATE_CLASS].sample(len(rows) // 2, random_state=0).sort_index()

    def write(listed: pd.DataFrame) -> None:
        starfile.write(tables | {"particles": listed}, project / "particles.draft")
        (project / "particles.draft").rename(project / "particles.star")

    write(first)
    return threading.Timer(LATE_SECONDS, write, [pd.concat([first, rows.drop(first.index)])])


def report(chosen: Case, last: TimedMap, export: Path) -> None:
    kinds = particles_of(chosen.poses).rlnClassNumber
    molecules, right = kinds[kinds != JUNK_CLASS].value_counts(), 0
    for one in last.summary["classes"]:
        folder = export / f"classes/{one['number']}"
        found = kinds[particles_of(folder / "particles.star").index].value_counts()
        own = int(found.drop(JUNK_CLASS, errors="ignore").idxmax())
        right += found[own]
        others = [kind for kind in molecules.index if kind != own and len(molecules) == 2]
        scores = [score(truth_of(chosen, kind), [folder / "map.mrc"])[0] for kind in (own, *others)]
        print(
            f"  class {one['number']}, {one['symmetry']}, family {one['family']}: molecule {own},",
            f"share {one['share']:.3f} of a true {molecules[own] / molecules.sum():.3f};",
            f"{scores[0]}; reports {one['resolution_angstrom'] or 0:.1f} Å",
            *(f"(with the other truth {other.correlation:.3f})" for other in scores[1:]),
        )
    print(f"  {right / molecules.sum():.1%} of the true particles are in their class", flush=True)


def measure(chosen: Case, seed: int, seconds: float, folder: Path, given: list[str]) -> TimedMap:
    project, options = chosen.project, [*given, f"--seed={seed}", "--until-idle"]
    if chosen.name == "three":
        project, options = folder / "project", options[:-1]
        arriving_late(chosen, project).start()
    end = {"state": "converged", "particles_used": len(particles_of(chosen.picks))}
    maps = run_ours(
        project, folder, seconds, *options, until=lambda now: end.items() <= now.items()
    )
    last, count = maps[-1], len(maps[-1].summary["classes"])
    reports = (
        one.seconds
        for one in maps
        if sum(bool(c["resolution_angstrom"]) for c in one.summary["classes"]) == count
    )
    print(
        f"{chosen.name} seed {seed}: {count} classes, all reported at {next(reports, 0):.0f} s;",
        f"{last.summary['state']} at {last.seconds:.0f} s",
        *(warning["code"] for warning in last.summary["warnings"]),
    )
    command = [*STREAMRECON, "export", folder / "run", "--to", folder / "export"]
    subprocess.run(command, check=True, capture_output=True)
    report(chosen, last, folder / "export")
    return last


def beside_relion(chosen: Case, last: TimedMap, seconds: float, folder: Path) -> None:
    diameter = MASK_MARGIN * max(one["diameter_angstrom"] for one in last.summary["classes"])
    if not (written := run_relion(chosen, folder, seconds, diameter, classes=2)):
        print(f"RELION with K = 2 wrote no map within {seconds:.0f} s")
        return
    newest = written[-1]
    maps = [newest.path, newest.path.with_name(newest.path.name.replace("class001", "class002"))]
    for kind in (1, 3):
        best = max(score(truth_of(chosen, kind), maps), key=lambda one: one.correlation)
        print(f"RELION with K = 2 at {newest.seconds:.0f} s, molecule {kind}: {best}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--only", choices=MIXTURES, nargs="+", default=MIXTURES)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(5))
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--relion", type=float, metavar="SECONDS", help="also run it on mixture")
    options, given = parser.parse_known_args()
    compile_kernels()
    for chosen in map(case, options.only):
        with tempfile.TemporaryDirectory() as scratch:
            for seed in options.seeds:
                last = measure(chosen, seed, options.seconds, Path(scratch, "ours"), given)
                shutil.rmtree(Path(scratch, "ours"))
            if options.relion and chosen.name == "mixture":
                beside_relion(chosen, last, options.relion, Path(scratch, "relion"))


if __name__ == "__main__":
    main()
