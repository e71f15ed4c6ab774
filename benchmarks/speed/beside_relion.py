"""The row of `speed` that asks when our map is as good as the best that RELION 5 has written."""

import bisect
from functools import cache

from benchmarks.common.cases import Case, case, score
from benchmarks.common.relion import MASK_MARGIN, run_relion
from benchmarks.common.runs import TimedMap, run_ours
from benchmarks.speed.bench import Bench

# RELION's best is sought among this many of its last maps.
LAST_MAPS = 2
# The target is set against the best initial model that RELION has by then.
INITIAL_MODEL_SECONDS = 300


def compare(chosen: Case, theirs: list[TimedMap], ours: dict[str, list[TimedMap]]) -> None:
    """Our maps are searched by bisection, so one that passes earlier by chance may be missed."""
    if not theirs:
        print("  RELION wrote no map within the cap")
        return
    last = theirs[-LAST_MAPS:]
    curve = zip(
        (one.seconds for one in last), score(chosen.truth, [one.path for one in last]), strict=True
    )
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
    with bench.folder() as folder:
        for tree in bench.trees:
            with tree.in_use():
                options = (bench.cap_seconds, "--until-idle", "--snapshot-seconds=1")
                ours[tree.name] = run_ours(chosen.project, folder / tree.name, *options, reports=2)
        diameter = MASK_MARGIN * ours[tree.name][-1].summary["diameter_angstrom"]
        compare(chosen, run_relion(chosen, folder / "relion", cap, diameter), ours)
