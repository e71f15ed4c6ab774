"""What the source knows of how the stage and the beam stood for each micrograph."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.particles import ParticleSource, Place


@runtime_checkable
class PlacesMicrographs(Protocol):
    def places(self) -> Sequence[Place]:
        """Indexed by a row's `micrograph`."""


def places_of(source: ParticleSource) -> Sequence[Place]:
    return source.places() if isinstance(source, PlacesMicrographs) else ()


def shift_name(place: Place) -> str | None:
    """The pattern of shifts turns with the grid, so each grid has its own positions."""
    return place.beam_shift and "/".join(filter(None, (place.grid, place.beam_shift)))


def shift_numbers(source: ParticleSource, names: list[str], micrographs: HostArray) -> HostArray:
    """The index in `names` of each micrograph's beam-shift position, or else `len(names)`."""
    if not names:
        return np.zeros(len(micrographs), np.int64)
    places, numbers = places_of(source), {name: number for number, name in enumerate(names)}
    distinct, which = np.unique(micrographs, return_inverse=True)
    found = [numbers.get(shift_name(places[one]) or "", len(names)) for one in distinct.tolist()]
    return np.array(found, np.int64)[which]
