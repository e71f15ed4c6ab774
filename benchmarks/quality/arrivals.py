"""Whether the map depends on the order in which particles arrive, or on the table's budget."""

import copy

import numpy as np
import starfile

from benchmarks.common.cases import JUNK_CLASS, case
from benchmarks.common.drive import engine_on, judged, settle
from benchmarks.common.loaded import Loaded
from streamrecon.engine.report import Progress

MICROGRAPH = 200
JUNK_MICROGRAPHS = 10
# In a trickle the engine gets this many steps between two micrographs.
TRICKLE_STEPS = 3
SMALL_BUDGET_MB = 8


def told(progress: Progress) -> str:
    report = f"{progress.resolution_angstrom:.1f} Å" if progress.resolution_angstrom else "nothing"
    codes = [warning.code for warning in progress.warnings]
    return f"{progress.state}, reports {report}, warnings {codes}"


def junk_first(source: Loaded, is_junk: np.ndarray) -> Loaded:
    """The same picks, dealt into micrographs anew so that the first hold nothing but junk."""
    first = np.flatnonzero(is_junk)[: JUNK_MICROGRAPHS * MICROGRAPH]
    order = np.concatenate([first, np.setdiff1d(np.arange(len(source)), first)])
    dealt = copy.copy(source)
    dealt.all_images, dealt.all_rows = source.all_images[order], source.all_rows[order]
    dealt.all_rows["micrograph"] = np.arange(len(source)) // MICROGRAPH
    return dealt


def main() -> None:
    chosen = case("faint")
    source = Loaded(chosen.project)
    total, picks = len(source), starfile.read(chosen.poses)["particles"]
    is_junk = picks.rlnClassNumber == JUNK_CLASS
    engines = {
        "burst": engine_on(source, total, table_budget_mb=np.inf),
        f"burst, table of {SMALL_BUDGET_MB} MB": engine_on(
            source, total, table_budget_mb=SMALL_BUDGET_MB
        ),
        "trickle": engine_on(source, 0),
        "junk first": engine_on(junk_first(source, is_junk), JUNK_MICROGRAPHS * MICROGRAPH),
        "a quarter first": engine_on(source, total // 4),
    }
    for count in range(MICROGRAPH, total, MICROGRAPH):
        engines["trickle"].extend(count)
        for _ in range(TRICKLE_STEPS):
            engines["trickle"].step(True)
    print("junk alone:", told(settle(engines["junk first"])))
    early = settle(engines["a quarter first"])
    print(f"a quarter: {told(early)}; forecast {early.forecast.status}")
    if (slope := early.forecast.b_factor_angstrom2) and early.forecast.intercept:
        expected = np.sqrt(slope / 2 / (np.log(total) - early.forecast.intercept))
        print(f"  it forecasts {expected:.1f} Å for all {total} picks")
    for name, engine in engines.items():
        engine.extend(total)
        progress = settle(engine)
        (found,) = judged(chosen, [engine.maps()])
        print(f"{name}: {found}; {told(progress)}; table {progress.table_bytes / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
