"""The demo's last word: each class's map beside the phantom it was made from."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from streamrecon.client import Snapshot
from streamrecon.model.alignment import align_to
from streamrecon.model.fsc import crossing, fsc_of_maps

# The usual threshold against a reference that has no noise of its own.
FSC_THRESHOLD = 0.5

Volume = NDArray[np.float32]


@dataclass(frozen=True)
class Truth:
    name: str
    """As it follows "the phantom"."""
    volume: Volume
    share: float


@dataclass(frozen=True)
class Match:
    number: int
    share: float
    truth: Truth
    aligned: Volume
    fsc: Volume


def compare_with_phantom(snapshots: list[Snapshot], truths: list[Truth], picture: Path) -> str:
    """Draw the maps, the truths and their FSC into a PNG file, and put the result in words."""
    matches = [_match(snapshot, truths) for snapshot in snapshots]
    summary, voxel_angstrom = snapshots[0].summary, snapshots[0].voxel_angstrom
    width_angstrom = len(truths[0].volume) * voxel_angstrom
    found = "one class" if len(matches) == 1 else f"{len(matches)} classes"
    lines = [
        f"From {summary['particles_used']:,} particles it found {found}; "
        f"the pixel size allows {2 * voxel_angstrom:.1f} Å.",
        *(
            f"Class {match.number} ({match.share:.0%}) matches the phantom {match.truth.name} "
            f"({match.truth.share:.0%}) to "
            f"{width_angstrom / crossing(match.fsc, FSC_THRESHOLD):.1f} Å (FSC {FSC_THRESHOLD})."
            for match in matches
        ),
    ]
    figure = Figure(figsize=(13, 1.4 + 2.1 * len(matches)), layout="constrained")
    figure.suptitle("\n".join(lines))
    columns = figure.add_gridspec(1, 2, width_ratios=[2, 1])
    left, right = (figure.add_subfigure(columns[n]) for n in range(2))
    for row, match in zip(left.subplots(len(matches), 4, squeeze=False), matches, strict=True):
        _draw_projections(row, match)
    _draw_fsc(right.subplots(), matches, width_angstrom)
    figure.savefig(picture, dpi=120)
    return "\n".join(lines)


def _match(snapshot: Snapshot, truths: list[Truth]) -> Match:
    """With the truth that the map is most like."""
    number = snapshot.class_number
    shares = {one["number"]: one["share"] for one in snapshot.summary["classes"]}
    trials = [(truth, align_to(snapshot.map, truth.volume)) for truth in truths]
    truth, aligned = max(
        trials, key=lambda trial: np.corrcoef(trial[0].volume.ravel(), trial[1].ravel())[0, 1]
    )
    fsc = fsc_of_maps(aligned, truth.volume)
    return Match(number, shares.get(number, 1.0), truth, aligned, fsc)


def _draw_projections(panels: list[Axes], match: Match) -> None:
    volumes = {f"Class {match.number}": match.aligned, "Phantom": match.truth.volume}
    for panel, (axis, name) in zip(panels, product(range(2), volumes), strict=True):
        panel.imshow(volumes[name].sum(axis), cmap="gray", origin="lower", interpolation="bicubic")
        panel.set(xticks=[], yticks=[], xlabel=f"{name}, along {'zyx'[axis]}")


def _draw_fsc(panel: Axes, matches: list[Match], width_angstrom: float) -> None:
    for match in matches:
        frequencies = np.arange(1, len(match.fsc)) / width_angstrom
        panel.plot(frequencies, match.fsc[1:], label=f"class {match.number} against its phantom")
    panel.axhline(FSC_THRESHOLD, color="gray", linestyle=":")
    panel.set(xlabel="Spatial frequency (1/Å)", ylabel="FSC", ylim=(-0.05, 1.05), xlim=(0, None))
    panel.legend(loc="lower left", frameon=False)
