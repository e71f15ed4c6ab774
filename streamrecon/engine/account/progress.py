"""The classes put into figures, one plain word and warnings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from streamrecon.engine.account import wording
from streamrecon.engine.account.micrographs import Tally
from streamrecon.engine.account.sample import sample_warnings
from streamrecon.engine.context import Context
from streamrecon.engine.decide import policy, reporting
from streamrecon.engine.decide.facts import ClassFacts, Facts
from streamrecon.engine.decide.lifecycle import Check, ClassState, Phase
from streamrecon.engine.decide.reporting import Withheld
from streamrecon.engine.decide.run import RunState
from streamrecon.engine.measure.forecast import forecast
from streamrecon.engine.measure.trend import trend
from streamrecon.engine.options import AUTO
from streamrecon.engine.refine import growth
from streamrecon.engine.refine.refinement import last_shell
from streamrecon.engine.refine.statistics import FitStatistics
from streamrecon.engine.report import ClassProgress, Forecast, Progress, StateWord, Views
from streamrecon.engine.tasks.workspace import ClassData, Workspace
from streamrecon.particles import Notice

# A new map meets the newest picks first. Micrographs are compared once it has met this share.
MOSTLY_ALIGNED = 0.8


def shown_views(run: RunState, data: ClassData) -> Views | None:
    """No tilt is advised while a symmetry may yet fill the views that seem to be missing."""
    is_early = Check.SYMMETRY in run[data.slot].pending
    return replace(data.views, tilt_advice_degrees=None) if data.views and is_early else data.views


def pooled_statistics(run: RunState, workspace: Workspace) -> FitStatistics:
    """Of all classes, so that one class's particles are not another's junk. A decoy's are junk."""
    kept = (workspace[one.slot].refinement for one in run.classes if one.phase is not Phase.DECOY)
    return FitStatistics.pooled([one.statistics for one in kept if one is not None])


@dataclass(frozen=True)
class Account:
    context: Context
    run: RunState
    workspace: Workspace
    facts: Facts
    tally: Tally

    def progress(self) -> Progress:
        """The main class's, with the other classes' beside it."""
        run, workspace = self.run, self.workspace
        main, tables = (
            workspace[run.main_slot],
            [c.refinement.tables for c in workspace.classes if c.refinement],
        )
        word, reason = self._state()
        progress = Progress(
            word,
            reason,
            iteration=workspace.iteration,
            frame=run.orientation,
            table_bytes=sum(table.dense_bytes for pair in tables for table in pair),
            classes=self._classes(),
            main_class=run.main.number,
            screening=self.tally.counts(self.context),
        )
        if (stage := main.refinement or main.search) is None:
            return progress
        geometry, fit = (
            stage.geometry,
            main.fit if main.refinement or not main.search else main.search.fit,
        )
        progress = replace(
            progress,
            frequency_limit_angstrom=geometry.angstroms(stage.radius),
            diameter_angstrom=geometry.diameter * geometry.grid.width_angstrom,
            rremse=fit.rremse if fit else None,
            rremse_empty_map=fit.rremse_empty_map if fit else None,
            heldout_gain_nats=fit.gain if fit else None,
        )
        return progress if main.refinement is None else self._refining(progress)

    def _classes(self) -> list[ClassProgress]:
        sizes = {
            one.slot: self.workspace.size(self.workspace[one.slot]) for one in self.run.published
        }
        total, found = sum(sizes.values()), []
        for state in sorted(self.run.published, key=lambda one: -sizes[one.slot]):
            data = self.workspace[state.slot]
            if stage := data.refinement or data.search:
                found.append(
                    ClassProgress(
                        state.number,
                        sizes[state.slot] / total if total > 0 else 1 / len(sizes),
                        self._resolution(state),
                        self.facts.classes[state.slot].symmetry,
                        stage.geometry.diameter * stage.geometry.grid.width_angstrom,
                        state.orientation,
                        state.family,
                        wording.symmetry_evidence(data.basis, data.departure),
                        data.motion == [one.slot for one in self.run.states_of(state)],
                    )
                )
        return found

    def _resolution(self, state: ClassState) -> float | None:
        found = reporting.resolution(self.run, state, self.facts)
        return None if isinstance(found, Withheld) else found

    def _refining(self, progress: Progress) -> Progress:
        context, data = self.context, self.workspace[self.run.main_slot]
        refinement, statistics = data.refined, pooled_statistics(self.run, self.workspace)
        found = self.facts.classes[data.slot].resolution_angstrom is not None
        # While a class begins again, those of its particles that it has not seen look like junk.
        comparable = found and self.facts.evenly_fitted
        quality = statistics.quality()
        recent = trend(quality) if comparable else None
        resolution = self._resolution(self.run.main)
        progress = replace(
            progress,
            resolution_angstrom=resolution,
            pose_share=refinement.pose_share,
            junk_fraction=statistics.junk_fraction,
            recent_junk_fraction=recent.junk_fraction if recent else None,
            recent_fit=recent.signal if recent else None,
            symmetry=refinement.symmetry,
            symmetry_evidence=wording.symmetry_evidence(data.basis, data.departure),
            views=shown_views(self.run, data) if found else None,
            warnings=[
                *self._warnings(),
                *(sample_warnings(quality, recent) if comparable else ()),
            ],
            forecast=self._forecast(resolution, statistics.particles),
        )
        fitted, *others = {self.facts.classes[one.slot].fitted for one in self.run.published}
        if found and not others and fitted >= MOSTLY_ALIGNED * context.partition.used:
            figures = self.tally.figures(context, self.run, self.workspace, quality)
            progress = replace(progress, screening=figures)
        if resolution is None or not data.passes.number:
            return progress
        return replace(
            progress,
            wanted_box=growth.wanted_box(context, refinement.geometry, resolution),
            largest_box=growth.largest_box(context, refinement.geometry),
        )

    def _forecast(self, resolution: float | None, fitted: int) -> Forecast:
        context, data = self.context, self.workspace[self.run.main_slot]
        if reporting.may_be_a_mixture(self.run, self.run.main, self.facts):
            return Forecast(reason="the map may be of a mixture")
        if resolution is None:
            return Forecast()
        if not data.passes.number:
            return Forecast(reason="the particles present have not all been used yet")
        geometry = data.refined.geometry
        return forecast(
            data.refined.halves(context).fsc,
            geometry.grid.width_angstrom,
            resolution,
            geometry.angstroms(last_shell(context, geometry)),
            self.run.target_angstrom or context.options.target_angstrom,
            fitted,
            context.partition.alive,
        )

    def _state(self) -> tuple[StateWord, str]:
        run, facts = self.run, self.facts
        if run.candidates and run.parent is None:
            return "refining", "testing whether some of the picks are of another molecule"
        if run.candidates:
            return "refining", "sorting the particles among classes"
        word, reason = self._state_of(run.main)
        busy = [c for c in run.published if self._state_of(c)[0] in ("searching", "refining")]
        if word == "converged" and busy:
            return "refining", f"refining class {busy[0].number}"
        if word == "converged" and facts.seeking_species:
            return "refining", "looking for other species"
        return word, reason

    def _state_of(self, state: ClassState) -> tuple[StateWord, str]:
        own, particles = self.facts.classes[state.slot], self.facts.particles
        if state.phase is Phase.WAITING:
            early = f"{particles:,} particles so far; a search wants {policy.ENOUGH_TO_START:,}"
            return "waiting", early if particles else "no particles yet"
        if state.phase is Phase.SEARCHING:
            return "searching", "ab initio reconstruction is looking for the molecule's shape"
        if _shows_no_structure(own):
            if own.searching:
                return "searching", "there is no structure so far, so ab initio runs again"
            return "stalled", "no structure in the particles so far"
        if own.resolution_angstrom and own.lacks_views():
            return (
                "stalled",
                "so many views are missing that the map is smeared and has no resolution",
            )
        if state.awaits_search(own.searching):
            return (
                "searching",
                "only one initial model has reached this shape, so more are being tried",
            )
        if particles > self.facts.fitted:
            return "refining", "folding in new particles"
        if not own.converged:
            return "refining", "revisiting particles"
        if Check.SHAPE in state.pending:
            return (
                "stalled",
                "the map has stopped improving, and no second initial model confirms it",
            )
        if state.pending or (
            state.phase is Phase.MIXED and self.run.has_room(self.context.options)
        ):
            return "refining", "testing the map's symmetry and homogeneity"
        return "converged", "every particle is used and the map has stopped improving"

    def _warnings(self) -> Iterator[Notice]:
        run, options = self.run, self.context.options
        if self.facts.classes[run.main_slot].resolution_angstrom is not None:
            yield from self._doubts_about_the_map()
        elif _shows_no_structure(self.facts.classes[run.main_slot]):
            yield wording.NO_STRUCTURE
        if mixed := [
            c.number for c in run.published if reporting.may_be_a_mixture(run, c, self.facts)
        ]:
            can_be_sorted = bool(run.candidates) or run.has_room(options)
            yield wording.heterogeneous(sorted(mixed), can_be_sorted, options.classes)

    def _doubts_about_the_map(self) -> Iterator[Notice]:
        state, data = self.run.main, self.workspace[self.run.main_slot]
        declared = state.declared_symmetry(self.context.options)
        if Check.SHAPE in state.pending:
            yield wording.UNCONFIRMED
        if declared not in (AUTO, data.refined.symmetry):
            yield wording.symmetry_overruled(declared)
        elif declared != AUTO and data.departure and data.departure.is_real:
            yield wording.symmetry_disputed(data.departure)
        if (views := shown_views(self.run, data)) and self.facts.classes[state.slot].lacks_views():
            yield wording.preferred_orientation(views)


def _shows_no_structure(own: ClassFacts) -> bool:
    has_had_its_chance = own.preferred_to_junk is False or own.passes > 1 or own.converged
    return own.resolution_angstrom is None and has_had_its_chance
