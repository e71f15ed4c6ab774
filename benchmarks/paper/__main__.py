"""The paper's experiments on this engine, printed and drawn beside the paper's figures.

Each part keeps its results in `--results`, and the figure is drawn once all of them are there.
"""

import argparse
import json
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from benchmarks.common.cases import case
from benchmarks.common.drive import engine_on, judged, settle
from benchmarks.common.loaded import Loaded
from benchmarks.paper.figure import draw
from benchmarks.paper.matching import match_projections
from benchmarks.paper.sampling import sampling_errors
from streamrecon.engine.engine import Engine
from streamrecon.engine.report import Maps, Progress
from streamrecon.engine.search.ab_initio import AbInitio
from streamrecon.model.poses import poses_along, view_directions
from streamrecon.model.views import view_histogram, with_opposites

Results = dict[str, Any]
# The paper's setting: one molecule, and no symmetry.
AS_IN_THE_PAPER = {"symmetry": "C1", "classes": 1}
LIMIT_ANGSTROM, GOAL_ANGSTROM, CAP_SECONDS = 9.0, 9.5, 900
PRIOR_PICKS, PRIOR_SWEEPS = 3000, 4
BASELINE_PICKS = 4000


@lru_cache(maxsize=1)
def picks(name: str) -> Loaded:
    return Loaded(case(name).project)


def pictures(name: str, maps: list[Maps]) -> list[Results]:
    """Each map's score, and its section along the two longest axes."""
    found = []
    for one, score in zip(maps, judged(case(name), maps), strict=True):
        found.append({**vars(score), "section": section(one.full).round(3).tolist()})
    return found


def section(volume: np.ndarray) -> np.ndarray:
    core, size = np.argwhere(volume > volume.max() / 4), len(volume)
    axes = np.linalg.eigh(np.cov(core.T))[1][:, :0:-1]
    places = axes @ (np.indices((size, size)).reshape(2, -1) - size / 2) * 0.9
    values = ndimage.map_coordinates(volume, places + core.mean(axis=0)[:, None], order=1)
    return values.reshape(size, size).astype(float) / volume.max()


def descend(optimiser: str) -> tuple[Engine, Results]:
    """groel, from random starts until it reports `GOAL_ANGSTROM`."""
    source, curve = picks("groel"), []
    options = {"optimiser": optimiser, "resolution_angstrom": LIMIT_ANGSTROM, **AS_IN_THE_PAPER}
    engine, started, searching = engine_on(source, len(source), **options), time.process_time(), 0

    def reached(now: Progress) -> bool:
        nonlocal searching
        searching += engine.main.refinement is None
        visits = sum(subset.times_aligned for subset in engine.main.subsets.all.values())
        curve.append((searching + visits, now.rremse, now.frequency_limit_angstrom, now.pose_share))
        limit = now.frequency_limit_angstrom or np.inf
        return max(now.resolution_angstrom or np.inf, limit) <= GOAL_ANGSTROM

    end = settle(engine, reached, CAP_SECONDS)
    seconds, maps, refinement = (
        time.process_time() - started,
        engine.maps(),
        engine.main.refinement,
    )
    iterate = refinement.solver(engine.context).on_working_grid(sum(refinement.volumes))
    # The plain step's own map is not the published one, which is solved from its poses.
    own = [replace(maps, full=iterate)] if optimiser == "plain" else []
    return engine, {
        "cpu_seconds": seconds,
        "iterations": curve[-1][0],
        "reported": end.resolution_angstrom,
        "rremse": end.rremse,
        "pose_share": end.pose_share,
        **dict(zip(("map", "iterate"), pictures("groel", [maps, *own]), strict=False)),
        "curve": curve,
    }


def groel() -> Results:
    engine, results = descend("preconditioned")
    return {**results, "sampling": sampling_errors(engine)}


def plain() -> Results:
    return descend("plain")[1]


def prior(name: str) -> Results:
    engine = engine_on(picks("groel"), PRIOR_PICKS, prior=name, **AS_IN_THE_PAPER)
    reports: dict[int, float | None] = {}

    def swept(now: Progress) -> bool:
        reports.setdefault(engine.main.passes.number, now.resolution_angstrom)
        return engine.main.passes.number >= PRIOR_SWEEPS

    end = settle(engine, swept, CAP_SECONDS)
    return {
        "reported_by_sweep": list(reports.values())[1:],
        "sampling_efficiency": end.views.sampling_efficiency,
        "warnings": [notice.code for notice in end.warnings],
        "map": pictures("groel", [engine.maps()])[0],
    }


def synthase() -> Results:
    engine = engine_on(picks("synthase"), BASELINE_PICKS, **AS_IN_THE_PAPER)
    started = time.process_time()
    end = settle(engine, lambda _: engine.main.passes.number >= 2, CAP_SECONDS)
    return {
        "cpu_seconds": time.process_time() - started,
        "reported": end.resolution_angstrom,
        "map": pictures("synthase", [engine.maps()])[0],
        "views": upright_views(engine).tolist(),
        "sampling": sampling_errors(engine),
    }


def upright_views(engine: Engine) -> np.ndarray:
    """The histogram of views, with its pole where there are fewest."""
    found = engine.assignments()
    beams = view_directions(found.poses)
    axes = np.linalg.eigh((beams.T * found.inlier) @ beams)[1][:, ::-1]
    return with_opposites(view_histogram(poses_along(beams @ axes), found.inlier)).round(2)


def matching() -> Results:
    """The same seed and picks give the starts that `synthase` races."""
    context = engine_on(picks("synthase"), BASELINE_PICKS, **AS_IN_THE_PAPER).context
    search, started = AbInitio.begin(context), time.process_time()
    maps = [match_projections(context, search, one.volume, BASELINE_PICKS) for one in search.models]
    return {"cpu_seconds": time.process_time() - started, "maps": pictures("synthase", maps)}


PARTS: dict[str, Callable[[], Results]] = {
    "groel": groel,
    "plain": plain,
    **{name: partial(prior, name) for name in ("uniform", "car", "exponential")},
    "synthase": synthase,
    "matching": matching,
}


def figures_of(results: Any) -> Any:
    """Without what is only drawn."""
    if isinstance(results, dict):
        drawn = ("section", "curve", "views")
        return {key: figures_of(value) for key, value in results.items() if key not in drawn}
    return [figures_of(value) for value in results] if isinstance(results, list) else results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="*", choices=PARTS, default=list(PARTS))
    parser.add_argument("--results", type=Path, default=Path(tempfile.gettempdir(), "paper"))
    parser.add_argument("--plot", type=Path, default=Path("paper.png"))
    options = parser.parse_args()
    options.results.mkdir(parents=True, exist_ok=True)
    paths = {name: options.results / f"{name}.json" for name in PARTS}
    for name in options.parts:
        results = PARTS[name]()
        paths[name].write_text(json.dumps(results))
        print(name, json.dumps(figures_of(results)), flush=True)
    if missing := [name for name, path in paths.items() if not path.exists()]:
        print(f"no figure yet: it also needs {', '.join(missing)}")
    else:
        draw({name: json.loads(path.read_text()) for name, path in paths.items()}, options.plot)


if __name__ == "__main__":
    main()
