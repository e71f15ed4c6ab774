"""What sampling broad posteriors does for hard starts and for classes.

Each case is run as it is, and with every posterior summed and inserted at its peaks alone. Options
that it does not know go to the run.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

from benchmarks.common.cases import case
from benchmarks.common.runs import STREAMRECON, compile_kernels
from benchmarks.quality import classes, groups

# No evidence lies below this bar. The product has no such option.
AT_PEAKS = """from unittest.mock import patch
from streamrecon.cli import main
with patch("streamrecon.engine.expectation.explore.BROAD_GAIN", float("-inf")):
    main()"""
COMMANDS = {"sampled": list(STREAMRECON), "peaks": [sys.executable, "-c", AT_PEAKS]}


def measure(name: str, seed: int, seconds: float, given: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        if name in classes.MIXTURES:
            classes.measure(case(name), seed, seconds, Path(scratch), given)
        else:
            groups.ends_in_its_group(name, seed, Path(scratch), seconds, given)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    cases = [*groups.GROUPS, *classes.MIXTURES]
    parser.add_argument("--only", choices=cases, nargs="+", default=["crowded", "hinge"])
    parser.add_argument("--posteriors", choices=COMMANDS, nargs="+", default=COMMANDS)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(2))
    parser.add_argument("--seconds", type=float, default=300, help="the longest run")
    options, given = parser.parse_known_args()
    compile_kernels()
    for posteriors in options.posteriors:
        print(f"Broad posteriors: {posteriors}", flush=True)
        with patch("benchmarks.common.runs.STREAMRECON", COMMANDS[posteriors]):
            for name in options.only:
                for seed in options.seeds:
                    measure(name, seed, options.seconds, given)


if __name__ == "__main__":
    main()
