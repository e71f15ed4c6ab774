"""How often a long session of one rigid species raises a false alarm.

The particles come in bursts, and the engine comes to rest after each. Every test is therefore made
as often as it can be, and new micrographs always meet particles that have been aligned many times.
"""

import argparse
from collections import Counter

from benchmarks.common.cases import case
from benchmarks.common.drive import engine_on, settle
from benchmarks.common.loaded import Loaded
from streamrecon.engine.report import Progress
from streamrecon.model.symmetry import order_of

# Case: its true group.
GROUPS = {"c2": "C2", "c3": "C3", "d7": "D7", "c3-gap": "C1", "betagal": "D2", "apoferritin": "O"}
WARNINGS = {"ctf_wrong", "sample_worse", "heterogeneous"}


def false_alarms(progress: Progress, group: str) -> set[str]:
    alarms = WARNINGS & {warning.code for warning in progress.warnings}
    if len(progress.classes) > 1:
        alarms.add("class")
    if progress.resolution_angstrom and order_of(group) % order_of(progress.symmetry):
        alarms.add("group")
    return alarms


def session(source: Loaded, group: str, seed: int, growth: float) -> tuple[set[str], Counter]:
    """The alarms that stood at any moment, and the looks that were counted."""
    count, alarms = 1000, set()
    engine = engine_on(source, count, seed=seed)
    while True:
        settle(engine, lambda now: alarms.update(false_alarms(now, group)))
        if count == len(source):
            return alarms, Counter({str(q): n for q, n in engine.context.looks.counts.items()})
        count = min(round(growth * count), len(source))
        engine.extend(count)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=GROUPS, nargs="+", default=GROUPS)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(5))
    parser.add_argument("--growth", type=float, default=1.25, help="of the session at each burst")
    arguments, raised, looks = parser.parse_args(), Counter(), Counter()
    for name in arguments.only:
        source = Loaded(case(name).project)
        for seed in arguments.seeds:
            alarms, counted = session(source, GROUPS[name], seed, arguments.growth)
            print(f"{name} seed {seed}: {', '.join(sorted(alarms)) or 'no alarm'}", flush=True)
            raised.update(alarms)
            looks += counted
    sessions = len(arguments.only) * len(arguments.seeds)
    print(f"in {sessions} sessions: {dict(raised) or 'no alarm'}; looks: {dict(looks)}")


if __name__ == "__main__":
    main()
