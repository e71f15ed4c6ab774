"""A session that stops after picking: micrographs made of the particles, CTF fits and picks."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.exposures import Exposure, optics_groups
from streamrecon.formats.mrc import write_image
from streamrecon.formats.star_particles import OPTICS_LABELS, PARTICLE_LABELS
from streamrecon.simulate.programs import Pace, publish, refuse_premultiplied

# In boxes. Each particle is moved by up to this much, since a regular lattice would look the same
# with its y flipped.
PLAY = 0.5
# In boxes. Beyond it an image is solvent, whose noise the rest of the micrograph is to match.
BACKGROUND_RADIUS = 0.42
_MICROSCOPE = ("voltage_kv", "cs_mm", "amplitude_contrast")
_CTF = [name for name in PARTICLE_LABELS if name not in ("x", "y")]


class RelionPicks:
    MICROGRAPHS, CTF_TABLE = "MotionCorr/job002/Movies", "CtfFind/job003/micrographs_ctf.star"

    def __init__(self, watch: Path, exposures: list[Exposure]) -> None:
        refuse_premultiplied(exposures, "a picker")
        self.folder = watch / self.MICROGRAPHS
        self._watch, self._exposures = watch, exposures
        groups, self._groups = optics_groups(exposures)
        numbers = list(range(1, len(groups) + 1))
        self._optics: dict[str, Any] = {
            "rlnOpticsGroupName": [f"opticsGroup{number}" for number in numbers],
            "rlnOpticsGroup": numbers,
            **{OPTICS_LABELS[name]: groups[name] for name in _MICROSCOPE},
            "rlnMicrographPixelSize": groups["pixel_angstrom"],
        }

    def write(self, number: int, pace: Pace) -> None:
        exposure = self._exposures[number]
        rows = exposure.rows
        pace(len(rows))
        micrograph, (x, y) = scattered(exposure.images(), np.random.default_rng(number))
        self.folder.mkdir(parents=True, exist_ok=True)
        path = self.folder / f"{exposure.stem}.mrc"
        write_image(path, micrograph, float(rows["pixel_angstrom"][0]))
        publish(self._watch / self.CTF_TABLE, self._fits(number + 1))
        picks: dict[str, Any] = {"rlnCoordinateX": x, "rlnCoordinateY": y}
        if any(np.ptp(rows[name]) for name in _CTF):  # Lest their own defoci be lost.
            picks |= {PARTICLE_LABELS[name]: rows[name] for name in _CTF}
            picks["rlnOpticsGroup"] = [self._groups[number]] * len(rows)
        publish(self._watch / f"AutoPick/job004/Movies/{exposure.stem}_autopick.star", {"": picks})

    def finish(self) -> None:
        """Nothing extracts."""

    def _fits(self, count: int) -> dict[str, dict[str, Any]]:
        exposures = self._exposures[:count]
        firsts = np.concatenate([exposure.rows[:1] for exposure in exposures])
        micrographs = {
            "rlnMicrographName": [f"{self.MICROGRAPHS}/{one.stem}.mrc" for one in exposures],
            "rlnOpticsGroup": self._groups[:count],
            **{PARTICLE_LABELS[name]: firsts[name] for name in _CTF},
        }
        return {"optics": self._optics, "micrographs": micrographs}


def scattered(
    images: NDArray[Any], rng: np.random.Generator
) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
    """A micrograph of noise that holds the images inverted, and (2, n): the x and y of each."""
    count, box, _ = images.shape
    across, play = math.ceil(math.sqrt(count)), round(PLAY * box)
    side = across * (box + play) + box
    micrograph = rng.standard_normal((side, side), np.float32)
    cells = np.array(np.divmod(np.arange(count), across))[::-1]
    corners = box // 2 + cells * (box + play) + rng.integers(0, play + 1, cells.shape)
    background = np.hypot(*(np.indices((box, box)) - box // 2)) > BACKGROUND_RADIUS * box
    for stored, (x, y) in zip(images, corners.T.tolist(), strict=True):
        image = stored.astype(np.float32)
        noise = image[background]
        micrograph[y : y + box, x : x + box] = (noise.mean() - image) / (noise.std() or 1)
    return micrograph, corners + box // 2
