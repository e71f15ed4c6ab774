"""Ab initio reconstruction: several initial models, ranked by held-out likelihood.

It draws on the particles in its context's scope: all of them, one class's, or those that no class
explains.
"""

import logging
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.decide import policy
from streamrecon.engine.decide.evidence import Evidence, Look
from streamrecon.engine.expectation.calibration import (
    FIRST_SHIFT_SIGMA,
    Calibration,
    contrast_sign,
    estimate_diameter,
)
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.measure.heldout import HeldOutFit, held_out_fits
from streamrecon.engine.measure.symmetry import Basis, Grounds
from streamrecon.engine.options import AUTO
from streamrecon.engine.refine.solve import Solver, solver_for
from streamrecon.engine.refine.volumes import agreement
from streamrecon.engine.report import Maps
from streamrecon.engine.search import stages
from streamrecon.engine.search.batches import Batches, step_together
from streamrecon.engine.search.folds import (
    FoldSearch,
    have_same_subunits,
    in_group,
    shows_a_group,
)
from streamrecon.engine.search.models import InitialModel, first_volume, random_blobs
from streamrecon.engine.search.polyhedra import POLYHEDRA, PolyhedralSearch
from streamrecon.engine.search.ranking import Standing, basis_for, ranked, spread
from streamrecon.engine.search.stages import COURSES, FINAL, Course, Stage
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import resample_volume
from streamrecon.model.symmetry import order_of
from streamrecon.particles import Grid

log = logging.getLogger(__name__)

MODELS, COMPETING_MODELS = 4, 3
# Images from which the diameter, the contrast's sign and the noise are first measured.
CALIBRATION_IMAGES = 600
SCALING_IMAGES = 32


@dataclass(frozen=True)
class Terms:
    """What a search is told beforehand."""

    symmetry: str | None = None
    """A point group or `AUTO`, where that is not the option `--symmetry`."""
    barred: list[str] = field(default_factory=list)
    """Groups that the particles have refuted. Models in them would only find them again."""
    last_resort: bool = False
    """Earlier searches have not agreed on a shape."""
    may_be_junk: bool = False
    """The picks are those of a class on trial, so they may have no common shape."""


@dataclass
class AbInitio:
    geometry: Geometry
    calibration: Calibration
    models: list[InitialModel] = field(default_factory=list)
    """The leader first."""
    next_number: int = 0
    terms: Terms = field(default_factory=Terms)
    course: Course = Course.USUAL
    present: InitialModel | None = None
    """The class's present map, if it has one. It joins the final, to be judged on equal terms."""
    batches: Batches = field(default_factory=Batches)
    stage: int = 0
    epoch: int = 0
    iteration: int = 0
    fit: HeldOutFit | None = None
    """Of the leader."""
    over_present: Evidence | None = None
    """What the leader gained over the present map, when both were last judged."""
    reproduced: bool = False
    """An independent model has reached the leader's shape."""
    gains: list[float] = field(default_factory=list)
    """The sum of the two best models' held-out gains, after each epoch of this stage."""
    agreed: list[float] = field(default_factory=list)
    """How well the next best model agreed with the leader, after each epoch of this stage."""
    polyhedral_search: PolyhedralSearch | None = None
    fold_search: FoldSearch | None = None
    guess: str | None = None
    """The group that the final tries, since the models in C1 have not agreed."""
    basis: Basis | None = None
    """For a group that nobody declared, if models in it have won."""

    @classmethod
    def begin(
        cls,
        context: Context,
        given: tuple[HostArray, float] | None = None,
        beside: Calibration | None = None,
    ) -> "AbInitio":
        """With `given`, a map and its voxel size, that map low-passed is the only model.

        With `beside`, a known class's calibration, the models compete for the picks.
        """
        source, options, training = context.source, context.options, context.training()
        sample = context.rng.choice(training, min(len(training), CALIBRATION_IMAGES), False)
        images, rows = context.images(sample), source.rows(sample)
        if options.diameter_angstrom and beside is None:
            diameter = min(options.diameter_angstrom / source.grid.width_angstrom, 1.0)
        else:
            sign = contrast_sign(images, options.contrast)
            diameter = estimate_diameter(sign * images, rows["ctf"], source.grid)
        geometry = Geometry.around(source.grid, diameter)
        if beside is None:
            search = cls(geometry, Calibration.measure(images, rows, geometry, options.contrast))
        else:
            search = cls(geometry, deepcopy(beside), course=Course.COMPETING)
        solver = search.solver(context)
        if given is None:
            count = MODELS if beside is None else COMPETING_MODELS
            shapes = [random_blobs(solver, context.rng) for _ in range(count)]
        else:
            grids = Grid(len(given[0]), given[1]), geometry.volume_grid(solver.size)
            shapes = [resample_volume(given[0], *grids)]
        few = sample[:SCALING_IMAGES]
        scaling = context.images(few), context.rows(few, search.calibration, geometry)
        for shape in shapes:
            volume = first_volume(solver, search.calibration, shape, *scaling)
            search._enter(volume, "C1", search.next_number)
        return search

    @property
    def finished(self) -> bool:
        return self.stage >= len(COURSES[self.course])

    @property
    def _stage(self) -> Stage:
        course = COURSES[self.course]
        return course[min(self.stage, len(course) - 1)]

    @property
    def radius(self) -> int:
        return self.geometry.shell_for(self._stage.cycles)

    @property
    def has_structure(self) -> bool:
        return self.fit is not None and self.fit.evidence.is_clear

    @property
    def is_stuck(self) -> bool:
        """Half way through their last stage, faint models still have no domains in common."""
        late = self.stage == FINAL - 1 and 2 * self.epoch >= len(self._stage.survivors)
        return self.course is Course.FAINT and late and max(self.agreed) < stages.FORMED_FSC

    def solver(self, context: Context) -> Solver:
        radius = max(self.radius, self.geometry.search_radius)
        return solver_for(context.backend, self.geometry, radius)

    def maps(self, context: Context) -> Maps:
        solver, leader = self.solver(context), self.models[0]
        whole, first, second = map(solver.on_working_grid, [leader.volume, *leader.halves(solver)])
        return Maps(whole, first, second, self.geometry.grid.pixel_angstrom, np.zeros(0, "f4"))

    def step(self, context: Context) -> None:
        """One iteration of every model."""
        faint, stage = self.course is Course.FAINT, self._stage
        if not len(context.training()):
            self.stage, self.fit, self.reproduced = len(COURSES[self.course]), None, False
        elif self.polyhedral_search is not None:
            self._search_polyhedra(context, self.polyhedral_search)
        elif self.fold_search is not None:
            self._search_folds(context, self.fold_search)
        else:
            close = faint and max(self.agreed, default=0.0) >= stages.CLOSE_FSC
            self._iterate(context, self.models, stages.CLOSE_FADE if close else stage.fade)
            self.iteration += 1
            if self.iteration < stage.iterations:
                return
            if self.course is Course.COMPETING:
                self.stage, self.iteration = self.stage + 1, 0
            else:
                self._end_epoch(context, stage)

    def _iterate(self, context: Context, models: list[InitialModel], fade: float) -> HostArray:
        if any(model.signed for model in models):
            # A blurred model takes up the picks' errors, which then look small and keep it blurred.
            usual = FIRST_SHIFT_SIGMA * self.geometry.diameter
            self.calibration.shift_sigma = max(self.calibration.shift_sigma, usual)
        terms = self.batches.next(context), self.radius, fade, self.course is Course.COMPETING
        return step_together(context, self.calibration, self.solver(context), models, *terms)

    def _wanted(self, context: Context) -> str:
        return self.terms.symmetry or context.options.symmetry

    def _enter(self, volume: Array, symmetry: str, lineage: int) -> None:
        self.models.append(InitialModel(self.next_number, volume, symmetry, lineage))
        self.next_number += 1

    def _end_epoch(self, context: Context, stage: Stage) -> None:
        context.partition.mark_used(context.held_out())
        # At the outline, the order of the models says nothing about how they will end.
        alike = (self._rank(context) if self.stage else 0.0) < stages.SAME_GAIN
        self.models = self.models[: stage.survivors[self.epoch]]
        self.epoch, self.iteration = self.epoch + 1, 0
        agreements = self._agreements(context) if self.stage else []
        self.agreed.append(max(agreements, default=0.0))
        if len(stage.survivors) > 1:
            self.reproduced = self.agreed[-1] >= policy.SAME_SHAPE or self._polyhedron_leads()
        elif len(agreements) > 1 and min(agreements) >= policy.UNANIMOUS:
            self.reproduced, self.stage = True, FINAL - 1
        elif len(agreements) > 1 and np.mean(agreements) >= policy.SAME_SHAPE:
            # Three have one shape, and it takes only two to confirm its detail.
            self.models = self.models[:2]
        elif agreements and max(agreements) < stages.FORMED_FSC and alike and not self._is_strong:
            self.course = Course.FAINT
            stage = self._stage
            self.models = self.models[: stage.survivors[0]]
        if self._has_no_common_shape():
            self.stage, self.fit = FINAL + 1, None
            return
        if self.stage and self.fit is not None and self.fit.gain <= self.fit.empty_gain:
            # Any molecule's outline fits better than junk. Finer stages would only fit the noise.
            self.stage = FINAL + 1
            return
        alone = len(self.models) == 1 and self.epoch > 1
        # A faint model can gain nothing for a hundred iterations, and then find its shape.
        stalled = self.course is Course.USUAL and stages.has_stalled(
            self.gains, self.agreed, self.epoch
        )
        if self.reproduced or alone or stalled or self.epoch == len(stage.survivors):
            self._next_stage(context)

    @property
    def _is_strong(self) -> bool:
        return self.fit is not None and self.fit.gain > policy.STRONG_GAIN

    def _has_no_common_shape(self) -> bool:
        apart = self.stage == FINAL - 1 and self.agreed[-1] < stages.UNRELATED_FSC
        return self.terms.may_be_junk and apart and self._is_strong

    def _next_stage(self, context: Context) -> None:
        self.stage, self.epoch, self.gains, self.agreed = self.stage + 1, 0, [], []
        solver = self.solver(context)
        for model in self.models:
            model.volume = solver.resized(model.volume)
        allowed = (name for name in POLYHEDRA if name not in self.terms.barred)
        groups = [name for name in allowed if self._wanted(context) in (AUTO, name)]
        if self.stage == 1 and len(self.models) > 1 and groups:
            where = context, self.calibration, self.geometry, self.models[0].volume
            self.polyhedral_search = PolyhedralSearch.begin(*where, groups, self.terms.last_resort)
        if self.stage == FINAL:
            self._begin_final(context)

    def _rank(self, context: Context) -> float:
        """Returns how far the best model's gain is above the worst's."""
        solver = self.solver(context)
        maps = [(solver.reference(model.volume), model.symmetry) for model in self.models]
        if not (
            fits := held_out_fits(context, self.calibration, self.geometry, solver.radius, maps)
        ):
            return 0.0
        order = ranked(standings := list(map(Standing, self.models, fits)))
        if self.guess is not None:
            self.basis = basis_for(context, standings, self.guess, Look(self.epoch + 1))
            if self.basis is None:
                order.sort(
                    key=lambda one: (
                        one.model.symmetry == self.guess and not self.is_present(one.model)
                    )
                )
        self.models, self.fit = [one.model for one in order], order[0].fit
        present = (one.fit for one in order if self.is_present(one.model))
        self.over_present = next((Evidence.of(order[0].fit.gains - f.gains) for f in present), None)
        self.gains.append(sum(one.fit.gain for one in order[:2]))
        gains = (f"{one.model.number} {one.fit.gain:.2f}" for one in order)
        log.debug("stage %d, epoch %d: %s", self.stage, self.epoch, ", ".join(gains))
        return spread(order)

    def is_present(self, model: InitialModel) -> bool:
        return self.present is not None and model.number == self.present.number

    def _agreements(self, context: Context) -> list[float]:
        """Of the leader with the next two independent maps, unless it fits no better than junk."""
        if not self.has_structure:
            return []
        leader, to_host = self.models[0], context.backend.to_host
        target = to_host(leader.volume)
        others = [to_host(one.volume) for one in self.models if one.lineage != leader.lineage]
        if self.present is not None and self.stage < FINAL:
            others.insert(0, to_host(self.solver(context).resized(self.present.volume)))
        scores = context.backend.map_on_host(
            lambda other: agreement(self.geometry, target, other, on=context.backend), others[:2]
        )
        if leader.symmetry == self.guess:
            pairs = zip(scores, others, strict=False)
            scores = [
                score if have_same_subunits(target, other, on=context.backend) else 0.0
                for score, other in pairs
            ]
        log.debug("agreement with the leader: %s", np.round(scores, 3))
        return scores

    def _search_polyhedra(self, context: Context, search: PolyhedralSearch) -> None:
        search.step(context, self.calibration)
        if (winner := search.winner(context)) is None:
            if search.exhausted:
                self.polyhedral_search = search.repeated(
                    context, self.calibration, self.terms.last_resort
                )
            return
        self.basis = Basis(
            Grounds.BETTER_THAN_A_SPHERE, winner.symmetry, evidence=Evidence.of(winner.gains)
        )
        self.geometry, self.polyhedral_search = search.geometry, None
        self.stage, self.models, self.reproduced = FINAL, [], True
        self._enter(self.solver(context).resized(winner.volume), winner.symmetry, self.next_number)
        self._rank(context)
        self._begin_final(context)

    def _polyhedron_leads(self) -> bool:
        """The polyhedral search has a winner only if two of its runs have reached that shape."""
        found = self.basis is not None and self.guess is None
        return found and self.present is not None and not self.is_present(self.models[0])

    def _search_folds(self, context: Context, search: FoldSearch) -> None:
        search.record(self._iterate(context, search.models, search.fade))
        if search.finished:
            best = next(
                (one for one in search.models if one.symmetry not in self.terms.barred), None
            )
            self.fold_search, self.guess = None, best.symmetry if best else None
            self._choose_finalists(context, self.guess or "C1", best)

    def _begin_final(self, context: Context) -> None:
        wanted = self._wanted(context)
        if wanted == AUTO and self._needs_a_guess(context):
            terms = self.models[:2], self.course is Course.FAINT, self.reproduced
            self.fold_search = FoldSearch.begin(context, self.solver(context), *terms)
        else:
            self._choose_finalists(context, "C1" if wanted == AUTO or self.basis else wanted)

    def _needs_a_guess(self, context: Context) -> bool:
        """With a group, fewer and fainter particles are enough to find a shape."""
        if not self.has_structure or len(self.models) < 2:
            return False
        if not self.reproduced:
            return True
        in_c1 = self.present is None or self.present.symmetry == "C1"
        leader = context.backend.to_host(self.models[0].volume)
        return in_c1 and self.course is Course.USUAL and not shows_a_group(leader, context.backend)

    def _choose_finalists(
        self, context: Context, symmetry: str, found: InitialModel | None = None
    ) -> None:
        """`found` is the leader, already refined in that group."""
        solver, best, held = self.solver(context), self.models[:2], self.present
        present = []
        if held is not None:
            volume = solver.resized(held.volume) * solver.mask
            present = [replace(held, volume=volume)]
        if present and found is None and self._bears_out(context, present[0]):
            # Of two maps with one shape, the one in the larger group goes on.
            larger = order_of(best[0].symmetry) > order_of(present[0].symmetry)
            self.models = self.models + present if larger else present + self.models
            self.reproduced, self.guess = True, None
        elif present or symmetry != "C1":
            # Two models in C1 that agree both stay, to confirm each other if the guess fails.
            both = symmetry == "C1" or (self.reproduced and found is not None)
            self.models = present + (best if both else best[:1])
            if found is not None:
                self._enter(found.volume, symmetry, best.pop(0).lineage)
            pairs = [(model, context.seed()) for model in best if symmetry != "C1"]
            faint = self.course is Course.FAINT and symmetry != "C1"
            averages = context.backend.map_on_host(
                lambda pair: in_group(solver, pair[0].volume, symmetry, pair[1], faint), pairs
            )
            for (model, _), average in zip(pairs, averages, strict=True):
                self._enter(average, symmetry, model.lineage)
            # All begin the final with an empty table, and so with the same noise.
            signed = faint or (held is not None and held.signed)
            self.models = [
                InitialModel(m.number, m.volume, m.symmetry, m.lineage, signed=signed)
                for m in self.models
            ]
            return
        self.stage += 1

    def _bears_out(self, context: Context, present: InitialModel) -> bool:
        """Whether the leader has the present map's shape, and no other group is asked for."""
        if not self.has_structure or self._wanted(context) not in (AUTO, present.symmetry):
            return False
        volumes = map(context.backend.to_host, (self.models[0].volume, present.volume))
        return agreement(self.geometry, *volumes, on=context.backend) >= policy.SAME_SHAPE
