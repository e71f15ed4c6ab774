"""The maps, tables and searches of the classes. `decide` knows only their slots and facts."""

from dataclasses import dataclass, field

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.decide import policy
from streamrecon.engine.decide.facts import ClassFacts, Facts
from streamrecon.engine.expectation.calibration import FIRST_INLIER_PRIOR, Calibration
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.measure.heldout import HeldOutFit
from streamrecon.engine.measure.symmetry import Basis, DepartureFound
from streamrecon.engine.refine.classification import Weighed
from streamrecon.engine.refine.passes import Passes
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.report import Views
from streamrecon.engine.search.ab_initio import AbInitio
from streamrecon.engine.subsets import Subset, Subsets
from streamrecon.model.arrays import Array, HostArray


@dataclass(eq=False)
class ClassData:
    slot: int = 0
    search: AbInitio | None = None
    """The first ab initio reconstruction, or a later one that tests the map being refined."""
    refinement: Refinement | None = None
    preview: Array = None
    """The map that refinement began from, which is shown until the halves have as much detail."""
    prior: float = FIRST_INLIER_PRIOR
    """Its fraction of the recent picks."""
    iterations: int = 0
    alignments: int = 0
    """Both count from the beginning of this map, or of its trial."""
    passes: Passes = field(default_factory=Passes)
    fit: HeldOutFit | None = None
    preferred_to_junk: bool | None = None
    views: Views | None = None
    basis: Basis | None = None
    departure: DepartureFound | None = None
    motion: list[int] = field(default_factory=list)
    """The slots of its molecule's states, if they were found to be steps of one motion."""
    subsets: Subsets = field(init=False)

    @property
    def refined(self) -> Refinement:
        """Every class has a refinement, unless it is the only class."""
        assert self.refinement is not None
        return self.refinement

    @property
    def particles(self) -> float:
        return max(self.refinement.statistics.inliers, 0.0) if self.refinement else 0.0

    @property
    def fitted(self) -> int:
        """How many picks have been aligned to its present map."""
        return self.refinement.statistics.particles if self.refinement else 0

    def restore(self, context: Context, stored: dict[int, Subset]) -> None:
        """Take the subsets from a checkpoint, with all that follows from them."""
        partition, search, refinement = context.partition, self.search, self.refinement
        self.subsets = Subsets(partition)
        self.subsets.restore(stored)
        if self.fit or (search and search.stage):
            partition.mark_used(partition.held_out())
        for indices in search.batches.drawn if search else []:
            partition.mark_used(indices)
        for subset in stored.values():
            if subset.fit is not None and refinement is not None:
                micrographs = context.source.rows(subset.fitted)["micrograph"]
                refinement.statistics.add(micrographs, subset.fit, refinement.symmetry)

    def forget_map(self) -> None:
        self.subsets.forget_fits()
        self.search = self.refinement = self.preview = self.views = None
        self.fit = self.preferred_to_junk = self.basis = self.departure = None
        self.iterations, self.alignments, self.passes = 0, 0, Passes()

    def refine_from(
        self,
        context: Context,
        geometry: Geometry,
        calibration: Calibration,
        volume: Array,
        symmetry: str,
    ) -> None:
        """Begin again from this volume. Held-out particles thought as much of it as of the last."""
        refinement = Refinement.begin(context, geometry, calibration, volume, symmetry)
        refinement.signed = self.refinement is not None and self.refinement.signed
        kept = self.fit, self.preferred_to_junk, self.basis, self.departure
        self.forget_map()
        self.refinement, self.preview = refinement, volume
        self.fit, self.preferred_to_junk, self.basis, self.departure = kept

    def measured_shell(self, context: Context) -> float | None:
        """Where the half-map FSC ends, if it and the held-out particles both show a structure."""
        refinement = self.refinement
        if refinement is None or not refinement.has_halves or not self.preferred_to_junk:
            return None
        geometry, shell = refinement.geometry, refinement.halves(context).crossing()
        if shell < policy.BEYOND_TEMPLATE * context.template_shell:
            return None
        shared = geometry.join_radius if self.passes.seed_has_faded else geometry.search_radius
        return shell if shell >= min(policy.BEYOND_SHARED * shared, refinement.reach) else None

    def facts(self, context: Context) -> ClassFacts:
        searching = self.search is not None
        if (refinement := self.refinement) is None:
            return ClassFacts(searching=searching)
        geometry, shell, views = refinement.geometry, self.measured_shell(context), self.views
        return ClassFacts(
            particles=self.particles,
            fitted=self.fitted,
            alignments=self.alignments,
            held_out=len(context.held_out()),
            symmetry=refinement.symmetry,
            passes=self.passes.number,
            converged=self.passes.converged,
            has_new=self.subsets.has_new,
            preferred_to_junk=self.preferred_to_junk,
            resolution_angstrom=shell and geometry.angstroms(shell),
            alignment_limit_angstrom=geometry.angstroms(refinement.radius),
            worst_direction_angstrom=views.worst_resolution_angstrom if views else None,
            sampling_efficiency=views.sampling_efficiency if views else None,
            search_limit_angstrom=geometry.angstroms(geometry.detail_radius),
            searching=searching,
            search_is_stuck=self.search is not None and self.search.is_stuck,
        )


@dataclass
class SpeciesSearch:
    """A search for another species. It first recentres the poor fits that need only that."""

    suspect: int | None = None
    """The slot of the class whose variation prompted it."""
    within: int | None = None
    """The slot of the class whose own particles are searched."""
    to_recentre: HostArray = field(default_factory=lambda: np.zeros(0, np.int64))
    picks: HostArray | None = None
    share: float = 0.0
    """Of all picks: those that are searched, and in the end those that the leading model fits."""
    search: AbInitio | None = None


@dataclass(frozen=True)
class LearntJunk:
    """A map that explained some picks, such as those of broken molecules, but was no species."""

    geometry: Geometry
    volume: Array
    particles: int
    """The size of the session when it was rejected."""


@dataclass
class Workspace:
    classes: list[ClassData] = field(default_factory=lambda: [ClassData()])
    """Oldest first. They have the same subsets, with fits of their own. The oldest draws them."""
    species_search: SpeciesSearch | None = None
    learnt_junk: list[LearntJunk] = field(default_factory=list)
    iteration: int = 0
    alignments: int = 0

    def __getitem__(self, slot: int | None) -> ClassData:
        return next(one for one in self.classes if one.slot == slot)

    def scope_of(self, context: Context, one: ClassData) -> Context:
        """Searches and tests of a class draw on its own particles alone."""
        return context.among(one.slot if len(self.classes) > 1 else None)

    def facts(self, context: Context, more_expected: bool = False) -> Facts:
        partition, fewest = context.partition, policy.FEWEST_PARTICLES
        return Facts(
            {one.slot: one.facts(self.scope_of(context, one)) for one in self.classes},
            partition.alive,
            self.iteration,
            self.alignments,
            too_few=partition.alive < 4 * fewest and len(partition.training()) < fewest,
            more_expected=more_expected,
            seeking_species=self.species_search is not None,
        )

    def size(self, one: ClassData) -> float:
        """Its particles. A class that has begun again has its usual fraction of those to come."""
        return one.particles + one.prior * (max(c.fitted for c in self.classes) - one.fitted)

    def release_picks(self, leaving: ClassData) -> None:
        """A class is about to lose its fits, so the others must weigh those picks again."""
        keys = [key for key, subset in leaving.subsets.all.items() if subset.fit is not None]
        others = [one for one in self.classes if one is not leaving]
        for one in others:
            for key in keys:
                one.subsets.align_again(key)

    def weights(self, key: int) -> tuple[HostArray, HostArray]:
        """A subset's fitted particles, and their weight in each class: (classes, n)."""
        subsets = [one.subsets.all[key] for one in self.classes]
        indices = max((subset.fitted for subset in subsets), key=len)
        weights = np.zeros((len(subsets), len(indices)), np.float32)
        for row, subset in zip(weights, subsets, strict=True):
            if subset.fit is not None:
                row[: len(subset.fitted)] = subset.fit.inlier
        return indices, weights

    def all_fits(self) -> Weighed:
        """Of every fitted particle. The gains are whole only if the classes are evenly fitted."""
        subsets = self.classes[0].subsets.all
        indices, weights = zip(*map(self.weights, subsets), strict=True)
        gains = [subset.fit.gain for subset in subsets.values() if subset.fit is not None]
        return Weighed(np.concatenate(indices), np.hstack(weights), np.concatenate(gains))

    def note_owners(self, context: Context, keys: list[int] | None = None) -> None:
        """Tell the partition which class each particle of these subsets, or of all, fits best."""
        context.classes, slots = len(self.classes), np.array([one.slot for one in self.classes])
        if len(slots) > 1:
            for key in self.classes[0].subsets.all if keys is None else keys:
                indices, weights = self.weights(key)
                context.partition.own(indices, slots[weights.argmax(axis=0)])
