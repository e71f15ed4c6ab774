"""The search for a point group when ab initio models in C1 disagree, or show none.

The side views of a barrel or a ring look alike, so a model in C1 finds its axis but not how each
particle is turned about it. It spends that freedom on neighbours and dirt, and shows no symmetry.
Here the model is averaged about its axis with each fold in turn, and refined with that fold
imposed. Each batch of particles is scored before it is used, and the right fold soon predicts the
batches better than any other.
"""

import logging
from dataclasses import dataclass, field

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.decide.evidence import Evidence
from streamrecon.engine.decide.policy import FOLD_LEAD, VISIBLE_SYMMETRY
from streamrecon.engine.refine.solve import Solver
from streamrecon.engine.search.models import InitialModel
from streamrecon.engine.search.stages import CLOSE_FADE, FINAL, STAGES
from streamrecon.model.alignment import align_to, averaged, cylindrical_mean, symmetrised
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.interpolation import HOST, Resampler
from streamrecon.model.self_rotation import PROMISING, favoured, plausible_groups, roundest_axis
from streamrecon.model.symmetry import order_of

log = logging.getLogger(__name__)

# A twofold axis leaves enough freedom to be seen in C1, and most higher folds are multiples.
FOLDS = tuple(f"C{fold}" for fold in range(3, 14))
# The models are compared this often, and at most so many times, on the later half of the batches
# since the last comparison. Faint particles move a model slowly, and need the longer stretch.
STRETCH, FAINT_STRETCH, COMPARISONS = 4, 30, 4
# Faint models first move fast. Each stretch then averages more batches, until their subunits
# stand out of the noise.
FAINT_FADES = (0.5, 0.7, 0.8, CLOSE_FADE)
# Two models have the same subunits if what varies about their axes correlates this well.
SAME_SUBUNITS = 0.7
# A model matches itself under its true group at least this share as well as under any other.
AS_EXACT = 0.95


@dataclass
class FoldSearch:
    models: list[InitialModel]
    """One for each group that is still in question."""
    faint: bool = False
    against_agreement: bool = False
    """Two models in C1 have agreed, so only a fold that wins at once is worth a final."""
    comparisons: int = 0
    gains: list[HostArray] = field(default_factory=list)
    """(models, particles) for each batch since the last comparison."""

    @classmethod
    def begin(
        cls, context: Context, solver: Solver, best: list[InitialModel], faint: bool, agreed: bool
    ) -> "FoldSearch":
        """From the `best` models in C1. Any group that they hint at is tried beside the folds."""
        groups = dict.fromkeys([*FOLDS, *_hinted(context, best)])
        volumes = context.backend.map_on_host(
            lambda pair: in_group(solver, best[0].volume, *pair, faint),
            [(group, context.seed()) for group in groups],
        )
        models = [
            InitialModel(-1, volume, group, best[0].lineage, signed=faint)
            for volume, group in zip(volumes, groups, strict=True)
        ]
        return cls(models, faint, agreed)

    @property
    def finished(self) -> bool:
        """Then `models` holds the winner alone, or nothing."""
        return len(self.models) <= 1

    @property
    def fade(self) -> float:
        return FAINT_FADES[self.comparisons] if self.faint else STAGES[FINAL - 1].fade

    def record(self, gains: HostArray) -> None:
        """Take each model's gains over junk on a new batch, and drop those that fall behind.

        A group wins once it has beaten all that are unrelated to it. Without detail about the
        axis every fold fits alike, and none wins. At the last comparison it is enough to lead by
        the margin, ahead of higher folds that have less noise.
        """
        self.gains.append(gains)
        if len(self.gains) < (FAINT_STRETCH if self.faint else STRETCH):
            return
        pairs = list(zip(self.models, np.hstack(self.gains[len(self.gains) // 2 :]), strict=True))
        self.gains, self.comparisons = [], self.comparisons + 1
        log.debug("groups: %s", ", ".join(f"{m.symmetry} {own.mean():.2f}" for m, own in pairs))
        best, most = max(pairs, key=lambda pair: pair[1].mean())
        margin = FOLD_LEAD * max(float(most.mean()), 0)
        self.models = [m for m, own in pairs if not Evidence.of(most - own, margin).is_clear]
        if all(_related(best.symmetry, model.symmetry) for model in self.models):
            # C3 has the most freedom, and so wins on any molecule without a group.
            self.models = [] if self.against_agreement and best.symmetry == FOLDS[0] else [best]
        elif self.against_agreement:
            self.models = []
        elif self.comparisons == COMPARISONS:
            highest = max(order_of(model.symmetry) for model in self.models)
            ahead = all((most - own).mean() > margin for m, own in pairs if m is not best)
            self.models = [best] if ahead and order_of(best.symmetry) < highest else []


def in_group(solver: Solver, volume: Array, symmetry: str, seed: int, faint: bool = False) -> Array:
    """The map moved onto the group's axes, and averaged over the group.

    Of a `faint` model only the outline is taken. Its detail would lead to wrong axes and subunits.
    """
    if faint:
        volume = solver.low_passed(volume, solver.geometry.join_radius)
    host = solver.backend.to_host(volume)
    if symmetry in FOLDS:
        average = averaged(host, symmetry, *roundest_axis(host, solver.backend), on=solver.backend)
    else:
        average = symmetrised(host, symmetry, np.random.default_rng(seed), solver.backend)
    return solver.xp.asarray(average) * solver.mask


def have_same_subunits(first: HostArray, second: HostArray, *, on: Resampler = HOST) -> bool:
    """Of two maps on a group's axes. Two featureless barrels agree too, which proves nothing."""
    ours, theirs = (one - cylindrical_mean(one) for one in (first, align_to(second, first, on)))
    alike = np.vdot(ours, theirs) / (np.linalg.norm(ours) * np.linalg.norm(theirs) + 1e-30)
    log.debug("the subunits agree at %.2f", alike)
    return bool(alike >= SAME_SUBUNITS)


def shows_a_group(volume: HostArray, on: Resampler = HOST) -> bool:
    """One twofold axis does not count, since a barrel whose subunits are smeared still has one."""
    proposed = plausible_groups(volume, VISIBLE_SYMMETRY, on)
    log.debug("the leader shows %s", ", ".join(f"{a.group} {a.correlation:.2f}" for a in proposed))
    least = AS_EXACT * max((axes.correlation for axes in proposed), default=0)
    return any(axes.order > 2 and axes.correlation >= least for axes in proposed)


def _hinted(context: Context, best: list[InitialModel]) -> list[str]:
    """The largest group that the models' self-rotation suggests, if there is one."""
    volumes = [context.backend.to_host(model.volume) for model in best]
    hints = context.backend.map_on_host(
        lambda one: plausible_groups(one, PROMISING, context.backend), volumes
    )
    found = favoured([axes for own in hints for axes in own if axes.order > 2])
    return [max(found, key=lambda one: (one.order, one.correlation)).group] if found else []


def _related(first: str, second: str) -> bool:
    """By their orders, one may be a subgroup of the other."""
    small, large = sorted(map(order_of, (first, second)))
    return large % small == 0
