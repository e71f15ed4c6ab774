"""The engine's state put into figures, one plain word and warnings."""

from collections.abc import Iterator
from dataclasses import replace

from streamrecon.engine import report
from streamrecon.engine.context import Context
from streamrecon.engine.judge.claims import (
    claimed_resolution,
    is_unchallenged,
    lacks_views,
    measured_shell,
)
from streamrecon.engine.judge.forecast import forecast
from streamrecon.engine.judge.trend import Trend, trend
from streamrecon.engine.options import AUTO
from streamrecon.engine.refine import growth
from streamrecon.engine.refine.refinement import Refinement, last_shell
from streamrecon.engine.refine.statistics import FitStatistics
from streamrecon.engine.report import Progress
from streamrecon.engine.state import State
from streamrecon.particles import Notice

# Raw picks hold up to half junk. With more than this, the map may be of a minority.
MOST_JUNK = 0.65


def describe(context: Context, state: State, statistics: FitStatistics) -> Progress:
    """One class's progress. `statistics` are of all classes."""
    progress = Progress(iteration=state.iteration, frame=state.frame.number)
    verdict = state.verdict if state.refinement or not state.race else state.race.verdict
    if verdict is not None:
        progress = replace(
            progress,
            rremse=verdict.rremse,
            rremse_empty_map=verdict.rremse_empty_map,
            heldout_gain_nats=verdict.gain,
        )
    if stage := state.refinement or state.race:
        geometry = stage.geometry
        progress = replace(
            progress,
            state="searching",
            state_reason="ab initio reconstruction is looking for the molecule's shape",
            frequency_limit_angstrom=geometry.angstroms(stage.radius),
            diameter_angstrom=geometry.diameter * geometry.grid.width_angstrom,
            warnings=[Notice("frame_changed", state.frame.change)] if state.frame.change else [],
        )
    if state.refinement is None:
        return progress
    return _refining(context, state, state.refinement, progress, statistics)


def _refining(
    context: Context,
    state: State,
    refinement: Refinement,
    progress: Progress,
    statistics: FitStatistics,
) -> Progress:
    found = measured_shell(context, state) is not None
    resolution = claimed_resolution(context, state)
    recent = trend(statistics.quality()) if found else None
    word, reason = _state_in_words(state, found, context.partition.alive > statistics.particles)
    progress = replace(
        progress,
        state=word,
        state_reason=reason,
        resolution_angstrom=resolution,
        pose_share=refinement.pose_share,
        junk_fraction=statistics.junk_fraction,
        recent_junk_fraction=recent.junk_fraction if recent else None,
        recent_fit=recent.signal if recent else None,
        symmetry=refinement.symmetry,
        symmetry_evidence=state.findings.sentence,
        views=state.views if found else None,
    )
    if found:
        warnings = list(_doubts(context, state, progress, recent))
    else:
        warnings = [NO_STRUCTURE] if _has_had_its_chance(state) else []
    progress = replace(progress, warnings=progress.warnings + warnings)
    if resolution is None:
        return progress
    if not state.sweeps.number:
        early = report.Forecast(reason="the particles present have not all been used yet")
        return replace(progress, forecast=early)
    geometry = refinement.geometry
    outlook = forecast(
        refinement.halves(context).fsc,
        geometry.grid.width_angstrom,
        resolution,
        geometry.angstroms(last_shell(context, geometry)),
        context.options.target_angstrom,
        statistics.particles,
        context.partition.alive,
    )
    return replace(
        progress,
        forecast=outlook,
        wanted_box=growth.wanted_box(context, geometry, resolution),
        largest_box=growth.largest_box(context, geometry),
    )


NO_STRUCTURE = Notice(
    "no_structure",
    "the particles show no consistent structure, so the map means nothing yet; check the picks, "
    "the defocus values and the contrast",
)


def _has_had_its_chance(state: State) -> bool:
    rejected = state.verdict is not None and not state.verdict.significant
    return rejected or state.sweeps.number > 1 or state.sweeps.settled


def _state_in_words(state: State, found: bool, pending: bool) -> tuple[report.StateWord, str]:
    if not found and _has_had_its_chance(state):
        if state.race is not None:
            return (
                "searching",
                "there is no structure so far, so ab initio reconstruction runs again",
            )
        return "stalled", "no structure in the particles so far"
    if found and lacks_views(state):
        return "stalled", "so many views are missing that the map is smeared and has no resolution"
    if is_unchallenged(state):
        return "searching", "only one initial model has reached this shape, so more are being tried"
    if pending or not state.sweeps.settled:
        return "refining", "folding in new particles" if pending else "revisiting particles"
    if not state.confirmed:
        return "stalled", "the map has stopped improving, and no second initial model confirms it"
    return "converged", "every particle is used and the map has stopped improving"


def _doubts(
    context: Context, state: State, progress: Progress, recent: Trend | None
) -> Iterator[Notice]:
    if not state.confirmed:
        text = "no second, independent initial model has reached this shape, so it may be wrong"
        yield Notice("unconfirmed_start", text)
    if context.options.symmetry not in (AUTO, progress.symmetry):
        yield Notice(
            "symmetry_not_supported",
            f"held-out particles fit worse with {context.options.symmetry} imposed, so the map "
            "is kept in C1",
        )
    elif context.options.symmetry != AUTO and state.findings.disputed:
        text = f"{state.findings.test}; it stays imposed as declared, and averages that away"
        yield Notice("symmetry_not_supported", text)
    if (views := progress.views) and lacks_views(state):
        yield Notice(
            "preferred_orientation",
            f"views are missing: sampling efficiency {views.sampling_efficiency:.2f}; the half "
            f"maps agree to between {views.best_resolution_angstrom:.1f} and "
            f"{views.worst_resolution_angstrom:.1f} Å by direction, which overstates the map",
        )
    if (progress.junk_fraction or 0) > MOST_JUNK:
        yield Notice("mostly_junk", f"{progress.junk_fraction:.0%} of the picks do not fit the map")
    if recent and recent.worse:
        yield Notice(
            "sample_worse",
            f"the newest micrographs hold {recent.junk_fraction:.0%} junk, against "
            f"{recent.earlier_junk_fraction:.0%} before, and {recent.signal:.0%} of the signal",
        )
