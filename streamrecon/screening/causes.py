"""Why a square is poor, from how its picks differ from those of the best square.

Two measures of a pick tell the causes apart. Its scale is how strongly it shows the map's
structure, and its mass how far it stands out from the ice, whatever its shape.

- Thick ice drowns every object alike, so mass and scale fall together. Thon rings fade too.
- A damaged molecule keeps its mass, and loses its structure.
- Ice crystals, aggregates and edges are far denser than a molecule, or lighter than the ice.
- A sparse square has few picks, or picks of bare ice. Its molecules are as good as any.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from streamrecon.model.arrays import HostArray

Cause = Literal["thick_ice", "contaminated", "damaged", "sparse"]

# Masses are compared only with this many sampled picks, and so many molecules in the best square.
FEWEST_SAMPLED = 20
# A pick is foreign if it lies this many standard deviations of the molecules' masses, and at least
# this share of their median, above that median or below bare ice.
FOREIGN_SCORE, FOREIGN_MASS = 2.0, 0.5
# A square is contaminated if it has this many times the best square's foreign picks, and the extra
# ones come to this share of the molecules that it lacks. One piece of dirt hides several.
MORE_FOREIGN, FOREIGN_SHARE = 3.0, 0.2
# It takes more to hide them all, and on bare ice a picker finds every speck.
FOREIGN_SHARE_IF_NONE = 0.4
# Molecules are faint below this share of the best square's scale. Defocus moves it by a twentieth.
FAINT_SCALE = 0.85
# In thick ice, mass has fallen by at least this share of what the scale has. It has also fallen
# further than defocus or unfolding takes it, which is to the second share of the usual mass.
MASS_FOLLOWS, THIN_ICE_MASS = 2 / 3, 0.8
# Where the typical pick has less than this share of its usual mass, it is bare ice.
BARE_MASS = 0.25
# With fewer than this share of the best square's molecules, their scale is that of chance matches,
# and the second figure stands in for it.
FEWEST_MOLECULES, UNSEEN_SCALE = 0.05, 0.5
# Molecules are damaged if junk of their mass makes up for this share of those that are lacking.
DAMAGED_SHARE = 0.5
# Thon rings that end this many times sooner, and an ice ring this many times as strong, are signs.
WORSE_FIT, MORE_ICE = 1.3, 1.5


@dataclass(frozen=True)
class Symptoms:
    """Of one square or grid. Counts are means for a micrograph. What is not known is NaN."""

    picks: float
    molecules: float
    scale: float
    fit_resolution_angstrom: float
    ice_ratio: float
    masses: HostArray
    is_molecule: HostArray
    """Both are of a sample of the picks."""


def cause_of(own: Symptoms, best: Symptoms) -> Cause | None:
    is_icy = own.ice_ratio > MORE_ICE * best.ice_ratio
    if own.picks < FEWEST_MOLECULES * best.picks:
        return "contaminated" if is_icy else "sparse"
    molecules = best.masses[best.is_molecule]
    if min(len(own.masses), len(molecules)) < FEWEST_SAMPLED or np.median(molecules) <= 0:
        return None
    mine, usual = (_Masses.of(one, molecules) for one in (own, best))
    lacking = max(best.molecules - own.molecules, 0)
    has_molecules = own.molecules >= FEWEST_MOLECULES * best.molecules
    scale = own.scale / best.scale if has_molecules else UNSEEN_SCALE
    is_faint, mass = scale < FAINT_SCALE, mine.typical / max(usual.typical, BARE_MASS)
    telling = lacking * (FOREIGN_SHARE if has_molecules else FOREIGN_SHARE_IF_NONE)
    if mine.foreign > max(MORE_FOREIGN * usual.foreign, usual.foreign + telling) and lacking:
        return "contaminated"
    if is_faint and mass > BARE_MASS:
        rings_fade = own.fit_resolution_angstrom > WORSE_FIT * best.fit_resolution_angstrom
        is_drowned = mass < min(1 - MASS_FOLLOWS * (1 - scale), THIN_ICE_MASS)
        return "thick_ice" if rings_fade or is_drowned else "damaged"
    if mine.misshapen - usual.misshapen > DAMAGED_SHARE * lacking:
        return "damaged"
    return "contaminated" if is_icy else "sparse"


@dataclass(frozen=True)
class _Masses:
    """A square's picks, weighed against a molecule of the best square."""

    foreign: float
    misshapen: float
    """The mass of the junk that is not foreign, in molecules. Both are for a micrograph."""
    typical: float
    """The median of all picks that are not foreign."""

    @classmethod
    def of(cls, square: Symptoms, molecules: HostArray) -> "_Masses":
        low, median, high = np.quantile(molecules, [0.16, 0.5, 0.84])
        reach = max(FOREIGN_SCORE * (high - low) / 2 / median, FOREIGN_MASS)
        masses, is_junk = square.masses / median, ~square.is_molecule
        is_odd = (masses > 1 + reach) | (masses < -reach)
        each = square.picks / len(masses)
        return cls(
            each * float((is_odd & is_junk).sum()),
            each * float(masses[~is_odd & is_junk].sum()),
            math.inf if is_odd.all() else float(np.median(masses[~is_odd])),
        )
