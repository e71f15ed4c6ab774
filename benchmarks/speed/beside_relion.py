"""The rows of `speed` that ask when our map is as good as the last that RELION wrote."""

import bisect
import math
import shutil
import subprocess
from functools import cache

from benchmarks.common.cases import Case, case, score
from benchmarks.common.runs import STREAMRECON, TimedMap, run_ours
from benchmarks.common.session import Run
from benchmarks.speed.autorefine import auto_refine
from benchmarks.speed.bench import Bench, last_map, reports, time_until
from benchmarks.speed.resolution import MASK_MARGIN, peer, run_relion, scored

# RELION's best is sought among this many of its last maps.
LAST_MAPS = 2
# The target is set against the best initial model that RELION has by then.
INITIAL_MODEL_SECONDS = 300


def compare(chosen: Case, theirs: list[TimedMap], ours: dict[str, list[TimedMap]]) -> None:
    """Our maps are searched by bisection, so one that passes earlier by chance may be missed."""
    if not theirs:
        print("  RELION wrote no map within the cap")
        return
    curve = scored("  RELION", chosen, theirs[-LAST_MAPS:])
    when, best = min(curve, key=lambda point: point[1].resolution)
    print(f"  RELION wrote {len(theirs)} maps; its best is {best.resolution:.1f} Å at {when:.0f} s")
    resolution = cache(lambda path: score(chosen.truth, [path])[0].resolution)
    for name, maps in ours.items():
        first = bisect.bisect_left(maps, True, key=lambda m: resolution(m.path) <= best.resolution)
        one = maps[min(first, len(maps) - 1)]
        gain = f"{when / one.seconds:.0f} times sooner" if first < len(maps) else "its last"
        print(
            f"  {name:<10}{resolution(one.path):.1f} Å at {one.seconds:.1f} s, {gain}", flush=True
        )


def initial_model(bench: Bench) -> None:
    chosen, ours, cap = case("groel"), {}, min(bench.cap_seconds, INITIAL_MODEL_SECONDS)
    print(f"  The peer is {peer()[0]}, for {cap:.0f} s", flush=True)
    with bench.folder() as folder:
        for tree in bench.trees:
            with tree.in_use():
                options = (bench.cap_seconds, "--until-idle", "--snapshot-seconds=1")
                ours[tree.name] = run_ours(chosen.project, folder / tree.name, *options, reports=2)
        diameter = MASK_MARGIN * ours[tree.name][-1].summary["diameter_angstrom"]
        compare(chosen, run_relion(chosen, folder / "relion", cap, diameter), ours)


def refinement(bench: Bench) -> None:
    """Both go on from the export of our first resolution. RELION's is unmasked, as ours is."""
    chosen, tree = case("apoferritin"), bench.trees[-1]
    with tree.in_use(), bench.folder() as folder:
        run = Run(chosen.project, folder, "--symmetry=O")
        if math.isnan(time_until(run, reports(1e6), bench.cap_seconds)):
            print("  no resolution was reported, so there is no start to export")
            return
        subprocess.run([*STREAMRECON, "export", run.out, "--to", folder / "start"], check=True)
        print(f"  the start   {last_map(run, chosen)}")
        shutil.copytree(run.out, folder / "kept/run", symlinks=True)
        options = (bench.cap_seconds, "--symmetry=O", "--until-idle", "--snapshot-seconds=3")
        ours = run_ours(chosen.project, folder / "kept", *options)
        scored("  at rest", chosen, ours[-1:])
        theirs = auto_refine(chosen.project, folder / "start", folder / "relion", bench.cap_seconds)
        # The first of ours is the start itself.
        compare(chosen, theirs, {tree.name: ours[1:]})
