"""The demo's last word: the map beside the phantom it was made from."""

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


def compare_with_phantom(snapshot: Snapshot, phantom: Volume, picture: Path) -> str:
    """Draw both and their FSC into a PNG file, and put the result in a sentence."""
    aligned = align_to(snapshot.map, phantom)
    fsc = fsc_of_maps(aligned, phantom)
    width_angstrom = len(phantom) * snapshot.voxel_angstrom
    verdict = (
        f"From {snapshot.summary['particles_used']:,} particles, the map matches the phantom to "
        f"{width_angstrom / crossing(fsc, FSC_THRESHOLD):.1f} Å (FSC {FSC_THRESHOLD}); "
        f"the pixel size allows {2 * snapshot.voxel_angstrom:.1f} Å."
    )
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    figure.suptitle(verdict)
    columns = figure.add_gridspec(1, 2, width_ratios=[3, 2])
    left, right = (figure.add_subfigure(columns[n]) for n in range(2))
    volumes = {"Reconstruction": aligned, "Phantom": phantom}
    for row, (name, volume) in zip(left.subplots(2, 3), volumes.items(), strict=True):
        for axis, panel in enumerate(row):
            panel.imshow(volume.sum(axis), cmap="gray", origin="lower", interpolation="bicubic")
            panel.set(xticks=[], yticks=[], xlabel=f"along {'zyx'[axis]}")
        row[0].set_ylabel(name)
    _draw_fsc(right.subplots(), fsc, width_angstrom, snapshot.summary["fsc"])
    figure.savefig(picture, dpi=120)
    return verdict


def _draw_fsc(
    panel: Axes, fsc: Volume, width_angstrom: float, halves: dict[str, list[float]]
) -> None:
    panel.plot(np.arange(1, len(fsc)) / width_angstrom, fsc[1:], label="against the phantom")
    panel.plot(
        halves["frequency_per_angstrom"][1:], halves["correlation"][1:], label="between half-maps"
    )
    panel.axhline(FSC_THRESHOLD, color="gray", linestyle=":")
    panel.set(xlabel="Spatial frequency (1/Å)", ylabel="FSC", ylim=(-0.05, 1.05), xlim=(0, None))
    panel.legend(loc="lower left", frameon=False)
