"""Simulated micrographs that cost little to make, for the benchmarks of scale.

A pool of 10,000 clean projections of the phantom, CTF applied, is used over and over. Each
particle gets noise of its own, so poses and defoci repeat but no image does.
"""

from pathlib import Path

import numpy as np

from streamrecon.formats.mrc import write_stack
from streamrecon.formats.star import write_star
from streamrecon.particles import Grid
from streamrecon.simulate.phantom import WIDTH_ANGSTROM, phantom_beads, simulate_micrograph

PER_MICROGRAPH = 200
POOL_MICROGRAPHS = 50
# An image's signal energy in units of one pixel's noise variance, as in the demo.
SIGNAL_ENERGY = 250
NOISELESS_SNR = 1e10
OPTICS_OPTIONS = ("--voltage", "300", "--cs", "2.7", "--amplitude-contrast", "0.1")


class Microscope:
    def __init__(self, box: int, pool: int = POOL_MICROGRAPHS) -> None:
        self.grid = Grid(box, WIDTH_ANGSTROM / box)
        self.micrographs = 0
        self._rng, self._pool_size = np.random.default_rng(0), pool
        self._pool: list[tuple[np.ndarray, np.ndarray]] = []

    def expose(self) -> tuple[np.ndarray, np.ndarray]:
        """The next micrograph's float16 images and CTF records."""
        box = self.grid.box
        if len(self._pool) < self._pool_size:
            made = simulate_micrograph(
                phantom_beads(), PER_MICROGRAPH, box, NOISELESS_SNR, self._rng
            )
            scale = np.float32(np.sqrt(SIGNAL_ENERGY / box**2 / NOISELESS_SNR))
            self._pool.append((made.images * scale, made.ctf))
        signal, ctf = self._pool[self.micrographs % self._pool_size]
        self.micrographs += 1
        images = self._rng.standard_normal(signal.shape, np.float32)
        images += signal
        return images.astype(np.float16), ctf

    def write(self, project: Path) -> str:
        """Add a micrograph to a project as RELION's first extraction does. Returns its name."""
        images, ctf = self.expose()
        stem, name = (
            f"{folder}/mic{self.micrographs:05d}" for folder in ("Extract/job001/Movies", "Movies")
        )
        (project / stem).parent.mkdir(parents=True, exist_ok=True)
        write_stack(project / f"{stem}.mrcs", images, self.grid.pixel_angstrom)
        x, y = self._rng.uniform(0, 4096, (2, len(ctf)))
        rows = {
            "rlnCoordinateX": x,
            "rlnCoordinateY": y,
            "rlnImageName": [f"{slot + 1:06d}@{stem}.mrcs" for slot in range(len(ctf))],
            "rlnMicrographName": [f"{name}.mrc"] * len(ctf),
            "rlnOpticsGroup": [1] * len(ctf),
            "rlnDefocusU": ctf["defocus_u_angstrom"],
            "rlnDefocusV": ctf["defocus_v_angstrom"],
            "rlnDefocusAngle": ctf["defocus_angle_degrees"],
        }
        draft = project / f"{stem}_extract.star.tmp"
        write_star(draft, {"images": rows})
        draft.rename(draft.with_suffix(""))
        return f"{name}.mrc"
