"""From an initial model to the finest map: two independent halves, each with its own table."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import cycle
from typing import Any

import numpy as np

from streamrecon.backends.cpu.heap import LARGEST_ON_THE_HEAP, return_freed_memory
from streamrecon.engine.context import Context
from streamrecon.engine.expectation.calibration import Calibration
from streamrecon.engine.expectation.evaluate import Expectation, Fit, Rebuild, Task
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.importance import UNIFORM_SHARE
from streamrecon.engine.expectation.insertion import Accumulator
from streamrecon.engine.expectation.peaks import PEAKS
from streamrecon.engine.expectation.slopes import shows_optics
from streamrecon.engine.expectation.workers import Job
from streamrecon.engine.partition import HALVES, HELD_OUT, SUBSET_SIZE
from streamrecon.engine.refine import growth
from streamrecon.engine.refine.halves import Halves
from streamrecon.engine.refine.plain import PlainSagd
from streamrecon.engine.refine.solve import SIGNED, Solver, Sums, solver_for
from streamrecon.engine.refine.statistics import FitStatistics
from streamrecon.engine.refine.table import GradientTable, Keys, by_keys
from streamrecon.engine.refine.volumes import extent_of
from streamrecon.engine.subsets import Subset, Subsets
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.poses import full_grid_size
from streamrecon.particles import Grid

# Shells take part in alignment while the half-map FSC is above this.
ALIGNMENT_FSC = 0.2
# Particles are inserted this many times further out than they are aligned. The FSC of those
# shells, which no alignment has seen, is the evidence for raising the frequency limit.
LOOK_AHEAD = 1.6
# Memory grows with the cube of that reach, and in a large box the FSC climbs by fewer shells than
# the factor allows. So the reach ends this many shells further out, though at least at this factor,
# which leaves room for the masked FSC.
LOOK_AHEAD_SHELLS, LEAST_LOOK_AHEAD = 24, 1.3
# Solving for the maps has a fixed cost, which each batch of an iteration shares. But the further
# an iteration goes through the table, the more stale are its references. So an iteration takes this
# share of the table, and more in proportion to the cost of solving for volumes beyond this size.
ITERATION_SHARE, PLAIN_SIZE = 0.15, 100
# New particles take nothing out of the table, so this many times more can be aligned to one map.
BACKLOG_FACTOR = 2.3
# A half can spare one batch in this many from its reference.
SPARED = 3
# The first iteration has no table to go by. Later ones end soon enough to keep the map current.
FIRST_BATCHES, MOST_BATCHES = 6, 12
# A back-projection has three numbers for half of a cube's voxels.
ENTRY_BYTES = 6
# The shift prior is never narrower than this many pixels.
LEAST_SHIFT_PIXELS = 0.5


def reach_for(radius: int) -> int:
    """The last shell that particles are inserted in, if they are aligned up to `radius`."""
    least, most = LEAST_LOOK_AHEAD * radius, LOOK_AHEAD * radius
    return round(min(max(radius + LOOK_AHEAD_SHELLS, least), most))


def uniform_share(times_aligned: int) -> float:
    """The paper's α, by alignments: the chance that a subset is searched exhaustively once more."""
    return max(UNIFORM_SHARE, 2 ** (-(times_aligned - 1) / 3))


@dataclass(frozen=True)
class Iteration:
    """Subsets that are about to be aligned, and the maps that they will be aligned to."""

    chosen: dict[int, Subset]
    old: list[dict[Keys, Array]]
    """For each half, the entries that the alignments replace."""
    area: float
    """Under the FSC of the present halves."""
    volumes: list[Array]
    radius: int
    reach: int
    jobs: dict[int, tuple[HostArray, Task]]


@dataclass
class Refinement:
    geometry: Geometry
    calibration: Calibration
    symmetry: str
    volumes: list[Array]
    """What each half was last aligned to. Both begin as the initial model, low-passed."""
    radius: int
    """The frequency limit."""
    reach: int
    """The last shell that any entry holds."""
    tables: list[GradientTable] = field(default_factory=lambda: [GradientTable(), GradientTable()])
    plain: list[PlainSagd] = field(default_factory=lambda: [PlainSagd(), PlainSagd()])
    pose_share: float | None = None
    signed: bool = False
    """Its references keep their negative density, as the initial model that it began from did."""
    statistics: FitStatistics = field(default_factory=FitStatistics)
    _halves: Halves | None = None

    @classmethod
    def begin(
        cls,
        context: Context,
        geometry: Geometry,
        calibration: Calibration,
        volume: Array,
        symmetry: str,
    ) -> "Refinement":
        geometry = replace(geometry, extent=extent_of(context, geometry, volume))
        radius = geometry.search_radius
        solver = solver_for(context.backend, geometry, radius)
        seed = solver.low_passed(solver.resized(volume), radius)
        reach = min(reach_for(radius), last_shell(context, geometry))
        return cls(geometry, calibration, symmetry, [seed, seed], radius, reach)

    def solver(self, context: Context) -> Solver:
        """For all the shells that the table holds."""
        self._solvers["reach"] = solver_for(context.backend, self.geometry, self.reach)
        return self._solvers["reach"]

    def _reference_solver(self, context: Context, radius: int) -> Solver:
        self._solvers["radius"] = solver_for(context.backend, self.geometry, radius)
        return self._solvers["radius"]

    @cached_property
    def _solvers(self) -> dict[str, Solver]:
        """The two that a class holds, which its share of the memory budget allows for."""
        return {}

    @property
    def has_halves(self) -> bool:
        return all(table.weights for table in self.tables)

    def halves(self, context: Context) -> Halves:
        self.solve_all(context, [self])
        assert self._halves is not None
        return self._halves

    @staticmethod
    def solve_all(context: Context, refinements: list["Refinement"]) -> None:
        """Bring the half maps of these classes up to date together."""
        due = [one for one in refinements if one._halves is None]
        terms = [(one.solver(context), [table.total for table in one.tables]) for one in due]
        for one, halves in zip(due, Halves.of_each(terms), strict=True):
            one._halves = halves

    def fsc_area(self, context: Context) -> float:
        return self.halves(context).area if self.has_halves else 0.0

    def volume(self, context: Context) -> Array:
        """The best estimate of the molecule, from both halves."""
        if not self.has_halves:
            return self.volumes[0]
        return self.solver(context).denoised(self.halves(context).whole, self._prior(context))

    def _prior(self, context: Context) -> str:
        return SIGNED if self.signed else context.options.prior

    def batch_count(self, context: Context) -> int:
        """How many subsets the next iteration aligns."""
        entries, width = sum(len(table.weights) for table in self.tables), context.workers.width()
        cost, plain = (self.geometry.size(self.reach) / PLAIN_SIZE) ** 3, ITERATION_SHARE * entries
        spared = 2 * (min(len(table.weights) for table in self.tables) // SPARED)
        fair = max(plain, min(plain * cost, spared))
        waiting = math.ceil(sum(map(context.partition.waiting, HALVES)) / SUBSET_SIZE)
        new = min(waiting, BACKLOG_FACTOR * fair, 2 * MOST_BATCHES // context.classes)
        wanted = max(min(fair, MOST_BATCHES), new) if entries else FIRST_BATCHES
        wanted = width * max(1, round(wanted / width))
        return int(min(wanted, growth.most_batches(context, self.geometry)))

    def follow(self, grid: Grid) -> None:
        """Go on with finer images of the same width."""
        self.geometry, self._halves = growth.on_finer_grid(self.geometry, grid), None

    def plan(self, context: Context, subsets: Subsets, keys: list[int]) -> Iteration:
        chosen = {key: subsets.all[key] for key in keys}
        old, area = self._old_entries(context, chosen), self.fsc_area(context)
        volumes, leads, radius = self._references(context, old)
        # The alignment needs their memory, and will outdate them.
        self._halves = None
        reach = min(max(reach_for(radius), self.reach), last_shell(context, self.geometry))
        solver = self._reference_solver(context, radius)
        references = context.backend.map(lambda v: solver.reference(solver.resized(v)), volumes)
        jobs = {
            key: self._job(
                context, subset, references[subset.role % 2], leads[subset.role % 2], radius, reach
            )
            for key, subset in chosen.items()
            if context.partition.is_alive(subset.indices).any()
        }
        halves = {key: chosen[key].role for key in jobs if chosen[key].role != HELD_OUT}
        sizes = dict.fromkeys(halves, self.geometry.size(reach))
        for key, into in self._accumulators(context, halves, sizes).items():
            jobs[key] = jobs[key][0], replace(jobs[key][1], into=into)
        return Iteration(chosen, old, area, volumes, radius, reach, jobs)

    def absorb(
        self,
        context: Context,
        subsets: Subsets,
        planned: Iteration,
        expectations: dict[int, Expectation],
        pass_number: int,
    ) -> None:
        self.volumes, self.radius, self.reach = planned.volumes, planned.radius, planned.reach
        self._halves = None
        self._update_tables(context, planned.chosen, planned.old, expectations)
        for key, subset in planned.chosen.items():
            self._record(context, subset, expectations.get(key))
            subset.last_pass, subset.fsc_area = pass_number, planned.area
        subsets.due -= set(planned.chosen)
        if ENTRY_BYTES * self.geometry.size(self.reach) ** 3 > LARGEST_ON_THE_HEAP:
            return_freed_memory()

    def take_in(self, context: Context, subsets: dict[int, Subset]) -> None:
        """Fill an empty table from fits that were made for another."""
        rows = {key: context.source.rows(subset.fitted) for key, subset in subsets.items()}
        for key, subset in subsets.items():
            assert subset.fit is not None
            self.statistics.add(rows[key]["micrograph"], subset.fit, self.symmetry)
        keys, width = [k for k, s in subsets.items() if s.role != HELD_OUT], context.workers.width()
        for first in range(0, len(keys), width):
            some = {key: subsets[key] for key in keys[first : first + width]}
            for table, entries in zip(self.tables, self._old_entries(context, some), strict=True):
                for own, back_projection in entries.items():
                    table.add(own, back_projection, self._budget(context), context.backend.xp)

    def _budget(self, context: Context) -> float:
        """Bytes for the dense entries of one half."""
        return growth.table_bytes(context, self.geometry) / 2

    def _accumulators(
        self, context: Context, kinds: Mapping[int, Hashable], sizes: Mapping[int, int]
    ) -> dict[int, Accumulator]:
        """For subsets whose entries, of these sizes, may be summed if they are of one kind.

        While every entry fits the budget by itself, none is summed, since none has to be rebuilt.
        """
        entry_bytes = ENTRY_BYTES * max(sizes.values(), default=0) ** 3
        fit = entry_bytes * context.partition.alive / SUBSET_SIZE <= 2 * self._budget(context)
        if fit or not context.workers.accumulates or context.options.optimiser == "plain":
            return {}
        # Each thread needs one of its own.
        each, found = math.ceil(context.workers.width() / len(HALVES)), dict[int, Accumulator]()
        for kind in dict.fromkeys(kinds.values()):
            keys = [key for key in kinds if kinds[key] == kind]
            size = max(sizes[key] for key in keys)
            found |= zip(keys, cycle([Accumulator(self.symmetry, size) for _ in range(each)]))
        return found

    def _old_entries(self, context: Context, chosen: dict[int, Subset]) -> list[dict[Keys, Array]]:
        """Each half's entries that are about to be replaced: from memory, or rebuilt from poses."""
        found, fits, kinds = dict[int, Array](), dict[int, Fit](), dict[int, Hashable]()
        for key, subset in chosen.items():
            if subset.role == HELD_OUT or subset.fit is None:
                continue
            table = self.tables[subset.role]
            if (held := table.held_with(key)) and chosen.keys() >= set(held):
                found[key] = table.dense[held]
            else:
                fits[key], kinds[key] = subset.fit, (subset.role, held)
        sizes = {key: fit.imaging.geometry.size(fit.imaging.radius) for key, fit in fits.items()}
        into, jobs = self._accumulators(context, kinds, sizes), list[Job]()
        for key, fit in fits.items():
            ctf = context.source.rows(chosen[key].fitted)["ctf"]
            jobs.append((chosen[key].fitted, Rebuild(fit, ctf, self.symmetry, into.get(key))))
        found |= zip(fits, context.back_projections(jobs), strict=True)
        return _by_half(found, chosen)

    def _references(
        self, context: Context, old: list[dict[Keys, Array]]
    ) -> tuple[list[Array], list[Array | None], int]:
        """The halves' volumes, their views' leads, and the frequency limit for this iteration.

        The subsets about to be aligned are left out where the rest can spare them: a particle
        aligned to a map that holds its own noise keeps whatever pose it had.
        """
        if not self.has_halves:
            return self.volumes, [None, None], self.radius
        halves = self.halves(context)
        radius = max(int(halves.crossing(ALIGNMENT_FSC)) + 1, self.geometry.search_radius)
        radius = min(radius, self.reach)
        if context.options.optimiser == "plain":
            return self.volumes, [None, None], radius
        solver = self._reference_solver(context, radius)

        def others(role: int) -> Sums:
            table, own = self.tables[role], old[role]
            if not own or sum(map(len, own)) > len(table.weights) // SPARED:
                return solver.sums(table.total)
            return solver.sums(table.without(own, solver.size))

        rest = halves.on(solver, context.backend.map(others, HALVES))
        return rest.references(self._prior(context)), rest.leads(), radius

    def _job(
        self,
        context: Context,
        subset: Subset,
        reference: Any,
        leads: Array | None,
        radius: int,
        reach: int,
    ) -> tuple[HostArray, Task]:
        alive = context.partition.is_alive(subset.indices)
        rows = context.rows(subset.indices[alive], self.calibration, self.geometry)
        scale = self.statistics.contrast(rows["micrograph"])
        complete = len(subset.fitted) == len(subset.indices)
        task = Task(
            self.calibration.imaging(self.geometry, reach, rows, scale),
            rows["ctf"],
            reference,
            radius,
            self.symmetry,
            self.calibration.inlier_prior,
            context.seed(),
            exhaustive=not complete or context.rng.random() < uniform_share(subset.times_aligned),
            previous=importance_state(subset, alive),
            views=self.statistics.view_proposal(),
            insert=subset.role != HELD_OUT,
            slopes=shows_optics(self.geometry, radius),
            leads=leads,
            faint=self.statistics.faint,
        )
        return subset.indices[alive], task

    def _update_tables(
        self,
        context: Context,
        chosen: dict[int, Subset],
        old: list[dict[Keys, Array]],
        expectations: dict[int, Expectation],
    ) -> None:
        options, solver, budget = context.options, self.solver(context), self._budget(context)
        new = _by_half({key: one.back_projection for key, one in expectations.items()}, chosen)

        def update(role: int) -> None:
            table = self.tables[role]
            while old[role]:
                table.remove(*old[role].popitem())
            for keys, back_projection in new[role].items():
                table.add(keys, back_projection, budget, solver.xp)
                if options.optimiser == "plain":
                    volume, sums = solver.resized(self.volumes[role]), solver.sums(back_projection)
                    self.volumes[role] = self.plain[role].step(
                        solver, volume, keys[0], sums, options.prior
                    )

        context.backend.map(update, HALVES)

    def _record(self, context: Context, subset: Subset, expectation: Expectation | None) -> None:
        if subset.fit is not None:
            micrographs = context.source.rows(subset.fitted)["micrograph"]
            self.statistics.add(micrographs, subset.fit, self.symmetry, -1)
        subset.indices = subset.indices[context.partition.is_alive(subset.indices)]
        subset.fit = None if expectation is None else expectation.fit
        subset.times_aligned, subset.version = subset.times_aligned + 1, subset.version + 1
        if expectation is None:
            return
        rows = context.source.rows(subset.indices)
        self.statistics.add(rows["micrograph"], expectation.fit, self.symmetry)
        context.partition.mark_used(subset.indices)
        if subset.role != HELD_OUT:
            self.calibration.learn_priors(expectation, LEAST_SHIFT_PIXELS / self.geometry.grid.box)
            self.calibration.learn_noise(expectation, rows)
        lengths = (self.geometry.diameter, 1 / self.radius, self.calibration.shift_sigma)
        self.pose_share = expectation.scored / full_grid_size(*lengths)


def _by_half(found: dict[int, Array], subsets: dict[int, Subset]) -> list[dict[Keys, Array]]:
    return [by_keys({k: found[k] for k in found if subsets[k].role == role}) for role in HALVES]


def last_shell(context: Context, geometry: Geometry) -> int:
    """The working box's limit, or the user's if that comes first."""
    wanted = context.options.resolution_angstrom
    shell = geometry.grid.width_angstrom / wanted if wanted else np.inf
    return int(min(max(np.ceil(shell), geometry.search_radius), geometry.last_shell))


def importance_state(subset: Subset, alive: HostArray) -> tuple[HostArray, HostArray] | None:
    """The last alignment's poses and weights; particles that joined since get weight 0."""
    if subset.fit is None:
        return None
    poses = np.zeros((len(alive), PEAKS, 6), np.float32)
    poses[..., 3] = 1
    weights = np.zeros((len(alive), PEAKS), np.float32)
    poses[: len(subset.fitted)], weights[: len(subset.fitted)] = (
        subset.fit.poses,
        subset.fit.weights,
    )
    return poses[alive], weights[alive]
