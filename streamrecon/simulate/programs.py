"""How RELION, Warp and cryoSPARC Live each put a micrograph's particles on the disk."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from mrcfile.mrcobject import MrcObject
from numpy.typing import NDArray

from streamrecon.formats.cryosparc import FIELDS, RADIAN_FIELDS
from streamrecon.formats.errors import FormatError
from streamrecon.formats.exposures import Exposure, optics_groups
from streamrecon.formats.mrc import write_stack
from streamrecon.formats.star import block_header, block_rows, write_star
from streamrecon.formats.star_particles import OPTICS_LABELS, PARTICLE_LABELS

Pace = Callable[[int], None]
"""Returns when that many more particles are due."""

# RELION writes a particle at a time. A few at a time look the same to a reader, and cost less.
IMAGES_A_WRITE = 25


class Program(Protocol):
    folder: Path
    """Where its stacks go."""

    def write(self, number: int, pace: Pace) -> None:
        """Write the exposure with this index."""

    def finish(self) -> None:
        """End the session."""


@contextmanager
def _renamed_into_place(path: Path, *, delete_first: bool = False) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f"{path.name}.tmp")
    yield temporary
    if delete_first:
        path.unlink(missing_ok=True)
    temporary.replace(path)


def publish(path: Path, blocks: Mapping[str, Mapping[str, Any]]) -> None:
    with _renamed_into_place(path) as temporary:
        write_star(temporary, blocks)


class Relion:
    JOB, CTF_JOB = "Extract/job003", "CtfFind/job002"

    def __init__(self, watch: Path, exposures: list[Exposure]) -> None:
        self.folder = watch / self.JOB
        self._watch, self._exposures = watch, exposures
        groups, self._groups = optics_groups(exposures)
        numbers = list(range(1, len(groups) + 1))
        self._optics: dict[str, Any] = {
            "rlnOpticsGroupName": [f"opticsGroup{number}" for number in numbers],
            "rlnOpticsGroup": numbers,
            **{label: groups[name] for name, label in OPTICS_LABELS.items()},
            "rlnImageDimensionality": [2] * len(groups),
        }
        for label in (OPTICS_LABELS["box"], OPTICS_LABELS["premultiplied"]):
            self._optics[label] = self._optics[label].astype(int)

    def write(self, number: int, pace: Pace) -> None:
        if number == 0:
            self._write_ctf_job()
        exposure = self._exposures[number]
        stack = self._watch / self._stack(exposure)
        stack.parent.mkdir(parents=True, exist_ok=True)
        _grow(stack, exposure.images(), float(exposure.rows["pixel_angstrom"][0]), pace)
        publish(stack.with_name(f"{exposure.stem}_extract.star"), {"images": self._rows(number)})

    def finish(self) -> None:
        tables = [self._rows(number) for number in range(len(self._exposures))]
        rows = {label: np.concatenate([table[label] for table in tables]) for label in tables[0]}
        publish(self.folder / "particles.star", {"optics": self._optics, "particles": rows})

    def _stack(self, exposure: Exposure) -> str:
        return f"{self.JOB}/Movies/{exposure.stem}.mrcs"

    def _write_ctf_job(self) -> None:
        path = self._watch / self.CTF_JOB / "micrographs_ctf.star"
        if path.exists():
            raise FormatError(f"{path} exists already; replay into an empty folder")
        optics = {label: self._optics[label] for label in list(self._optics)[:5]}
        optics["rlnMicrographPixelSize"] = self._optics["rlnImagePixelSize"] / 2
        names = [exposure.micrograph for exposure in self._exposures]
        micrographs = {"rlnMicrographName": names, "rlnOpticsGroup": self._groups}
        publish(path, {"optics": optics, "micrographs": micrographs})

    def _rows(self, number: int) -> dict[str, Any]:
        exposure = self._exposures[number]
        return {
            **{label: exposure.rows[name] for name, label in PARTICLE_LABELS.items()},
            **_names(exposure, self._stack(exposure), digits=6),
            "rlnOpticsGroup": np.full(len(exposure.rows), self._groups[number]),
        }


def _names(exposure: Exposure, stack: str, digits: int) -> dict[str, Any]:
    count = len(exposure.rows)
    return {
        "rlnImageName": np.array([f"{n + 1:0{digits}d}@{stack}" for n in range(count)], object),
        "rlnMicrographName": np.full(count, exposure.micrograph, object),
    }


def _grow(path: Path, images: NDArray[Any], pixel_angstrom: float, pace: Pace) -> None:
    """In place, with a header that runs ahead of the data and gets its pixel size last."""
    stack = MrcObject()
    stack._create_default_attributes()
    stack.set_data(images)
    stack.set_image_stack()
    stack.voxel_size = 1.0
    with path.open("wb", buffering=0) as file:
        file.seek(stack.header.nbytes)
        for start in range(0, len(images), IMAGES_A_WRITE):
            some = images[start : start + IMAGES_A_WRITE]
            stack.header.nz = start + len(some)
            os.pwrite(file.fileno(), stack.header.tobytes(), 0)
            pace(len(some))
            file.write(some.tobytes())
        stack.voxel_size = pixel_angstrom
        os.pwrite(file.fileno(), stack.header.tobytes(), 0)


def refuse_premultiplied(exposures: list[Exposure], program: str) -> None:
    for exposure in exposures:
        if exposure.rows["premultiplied"].any():
            raise FormatError(
                f"{exposure.stack}: {program}'s tables cannot say that images are premultiplied; "
                "replay them as relion"
            )


class Warp:
    MODEL = "BoxNet2"

    def __init__(self, watch: Path, exposures: list[Exposure]) -> None:
        refuse_premultiplied(exposures, "Warp")
        self.folder = watch / "particles"
        self._watch, self._exposures = watch, exposures
        self._text: list[str] = []

    def write(self, number: int, pace: Pace) -> None:
        exposure = self._exposures[number]
        rows, stack = exposure.rows, f"particles/{exposure.stem}_{self.MODEL}.mrcs"
        pace(len(rows))
        self.folder.mkdir(parents=True, exist_ok=True)
        write_stack(self._watch / stack, exposure.images(), float(rows["pixel_angstrom"][0]))
        labels = PARTICLE_LABELS | OPTICS_LABELS
        fields = ["voltage_kv", "cs_mm", "amplitude_contrast", "phase_shift_degrees"]
        fields += ["defocus_u_angstrom", "defocus_v_angstrom", "defocus_angle_degrees"]
        columns = {
            **{labels[name]: rows[name] for name in ("x", "y")},
            "rlnMagnification": np.full(len(rows), 10000.0),
            "rlnDetectorPixelSize": rows["pixel_angstrom"],
            **{labels[name]: rows[name] for name in fields},
            "rlnCtfMaxResolution": 2 * rows["pixel_angstrom"],
            **_names(exposure, stack, digits=7),
        }
        self._text = self._text or [block_header("", list(columns))]
        self._text += block_rows(columns)
        for kind in ("good", "all"):
            table = self._watch / f"{kind}particles_{self.MODEL}.star"
            with _renamed_into_place(table, delete_first=True) as temporary:
                temporary.write_text("".join(self._text), "utf-8", "surrogateescape")

    def finish(self) -> None:
        """Its tables are whole after every micrograph."""


class CryosparcLive:
    # Coordinates are kept as fractions of a micrograph. A power of two keeps them exact.
    MICROGRAPH_PIXELS = 16384

    def __init__(self, watch: Path, exposures: list[Exposure]) -> None:
        refuse_premultiplied(exposures, "cryoSPARC")
        self.folder = watch / "S1/extract/blob"
        self._watch, self._exposures = watch, exposures
        self._groups = optics_groups(exposures)[1]

    def write(self, number: int, pace: Pace) -> None:
        exposure = self._exposures[number]
        rows, box = exposure.rows, int(exposure.rows["box"][0])
        stack = self.folder / str(box) / f"{exposure.stem}_particles.mrc"
        pace(len(rows))
        stack.parent.mkdir(parents=True, exist_ok=True)
        write_stack(stack, exposure.images(), float(rows["pixel_angstrom"][0]))
        columns = {
            "uid": np.arange(len(rows), dtype="<u8") + (number << 32),
            "blob/path": np.full(len(rows), os.fsencode(stack.relative_to(self._watch))),
            "blob/idx": np.arange(len(rows), dtype="<u4"),
            "blob/shape": np.full((len(rows), 2), box, "<u4"),
            "ctf/exp_group_id": np.full(len(rows), self._groups[number] - 1, "<u4"),
            "ctf/scale": rows["scale"],
            **{field: rows[name] for name, field in FIELDS.items()},
            **{field: np.radians(rows[name]) for name, field in RADIAN_FIELDS.items()},
            "location/micrograph_path": np.full(len(rows), os.fsencode(exposure.micrograph)),
            "location/micrograph_shape": np.full((len(rows), 2), self.MICROGRAPH_PIXELS, "<u4"),
            "location/center_x_frac": rows["x"] / self.MICROGRAPH_PIXELS,
            "location/center_y_frac": rows["y"] / self.MICROGRAPH_PIXELS,
        }
        table = np.empty(len(rows), [(name, c.dtype, c.shape[1:]) for name, c in columns.items()])
        for name, column in columns.items():
            table[name] = column
        with stack.with_suffix(".cs").open("wb") as file:
            np.save(file, table)

    def finish(self) -> None:
        """It has a table for each exposure, and none for the session."""
