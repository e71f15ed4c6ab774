"""Advice on stage tilt, and beam tilt for each beam-shift position, from runs with no options.

stuck           a stage tilt is advised, and the true views at that tilt have the forecast SCF*
groel, synthase no stage tilt is advised
fine-grid-tilt  each beam-shift position's tilt is found, and the map is better for it
fine-grid       the same grid without beam tilt, for which none is adopted

Options that it does not know go to the run.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import starfile

from benchmarks.common.cases import JUNK_CLASS, Case, case, score
from benchmarks.common.runs import compile_kernels, run_ours
from streamrecon.formats.places import place_of
from streamrecon.model.symmetry import point_group
from tests.views import counted_scf_star, tilted

CASES = ("stuck", "groel", "synthase", "fine-grid-tilt", "fine-grid")
# A view's symmetry mates fill Fourier space too. These molecules have their axis along z.
GROUPS = {"stuck": "C7", "groel": "C7"}
# Every micrograph's name has this word, so the run sees a single beam-shift position.
ONE_POSITION = "--place-pattern=(?P<beam_shift>FoilHole)"


def stage_tilt(chosen: Case, views: dict[str, Any]) -> str:
    if not (advice := views["tilt_advice_degrees"]):
        return f"no stage tilt is advised at an SCF* of {views['scf_star']:.2f}"
    true = starfile.read(chosen.poses)["particles"].query(f"rlnClassNumber != {JUNK_CLASS}")
    rot, tilt = np.radians(true[["rlnAngleRot", "rlnAngleTilt"]].to_numpy().T)
    directions = np.c_[np.sin(tilt) * np.cos(rot), np.sin(tilt) * np.sin(rot), np.cos(tilt)]
    forecast = views["tilt_scf_star"][views["tilt_degrees"].index(advice)]
    drawn, turns = tilted(directions, advice), point_group(GROUPS.get(chosen.name, "C1"))
    counted = counted_scf_star(np.concatenate(drawn @ turns.as_matrix()))
    return (
        f"{advice:.0f}° is advised; SCF* is forecast as {forecast:.2f}, and is {counted:.2f}, "
        f"or {counted_scf_star(drawn):.2f} without symmetry mates"
    )


def beam_tilt(chosen: Case, ctf: dict[str, Any]) -> str:
    if not ctf["beam_shifts"]:
        return f"no position has a beam tilt of its own; refined: {ctf['refined']}"
    true = starfile.read(chosen.truth.with_name("truth_ctf.star"))["micrographs"]
    positions = true.rlnMicrographName.map(lambda name: place_of(name).beam_shift)
    # The simulator's tilts have the opposite sign to RELION's, which streamrecon follows.
    tilts = -true.groupby(positions)[["truthTiltX", "truthTiltY"]].first()
    errors = [
        np.hypot(*(tilts.loc[one["name"].split("/")[-1]] - one["beam_tilt_mrad"]))
        for one in ctf["beam_shifts"]
    ]
    return f"{len(errors)} positions, within {max(errors):.2f} mrad"


def run(chosen: Case, title: str, seconds: float, *options: str) -> dict[str, Any]:
    """Prints how the run ended, and returns its last summary."""
    with tempfile.TemporaryDirectory() as scratch:
        last = run_ours(chosen.project, Path(scratch), seconds, "--until-idle", *options)[-1]
        (found,) = score(chosen.truth, [last.path])
    state = f"{last.summary['state']} in {last.summary['symmetry']} at {last.seconds:.0f} s"
    print(f"{title}: {state}; {found}", flush=True)
    return last.summary


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter, allow_abbrev=False
    )
    parser.add_argument("--only", choices=CASES, nargs="+", default=CASES)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(5))
    parser.add_argument("--seconds", type=float, default=900, help="the longest run")
    arguments, options = parser.parse_known_args()
    compile_kernels()
    for chosen in map(case, arguments.only):
        for seed in arguments.seeds:
            given = f"--seed={seed}", *options
            summary = run(chosen, f"{chosen.name} seed {seed}", arguments.seconds, *given)
            if chosen.name.startswith("fine-grid"):
                print(f"  {beam_tilt(chosen, summary['ctf'])}", flush=True)
            else:
                print(f"  {stage_tilt(chosen, summary['views'])}", flush=True)
            if chosen.name == "fine-grid-tilt":
                run(chosen, "  as one position", arguments.seconds, *given, ONE_POSITION)


if __name__ == "__main__":
    main()
