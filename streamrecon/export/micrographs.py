"""For particles that were cut from micrographs: what RELION needs to extract them itself."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

import mrcfile
import numpy as np
from numpy.typing import NDArray

from streamrecon.export.tables import is_cut
from streamrecon.formats.errors import FormatError
from streamrecon.formats.identity import was_cut_from
from streamrecon.formats.picks.cutter import Cutter, normalised, slots_at
from streamrecon.formats.star import write_star
from streamrecon.runfolder.errors import RunError

Columns = dict[str, Any]
Blocks = dict[str, Columns]

MICROGRAPHS, PAIRS, SUFFIX = "micrographs.star", "coordinates.star", "_pick.star"
COORDINATES, STACKS = "coordinates", "stacks"
# RELION 3.1 takes the folder and the ending of the picks from this file's own name.
NODE = f"{COORDINATES}/coords_suffix{SUFFIX}"

_XY = ("rlnCoordinateX", "rlnCoordinateY")
_CTF = ("rlnDefocusU", "rlnDefocusV", "rlnDefocusAngle", "rlnPhaseShift")
# The quality of a micrograph's fit, where the program that made it gave one.
_OF_FIT = ("rlnCtfFigureOfMerit", "rlnCtfMaxResolution", "streamreconIceRingRatio")
_GROUP_IDENTITY = (
    *("rlnOpticsGroupName", "rlnVoltage", "rlnSphericalAberration", "rlnAmplitudeContrast"),
    *("rlnImagePixelSize", "rlnImageSize"),
)
_OF_IMAGES = re.compile(r"rlnImage|rlnCtfDataAre")
_JOB = re.compile(r"^[^/]+/job\d{3,}/")


@dataclass
class _Micrograph:
    stem: str
    """Its path in a folder of ours, without an ending."""
    optics: dict[str, Any]
    """The row of its group."""
    ctf: dict[str, Any]
    slots: list[int] = field(default_factory=list)
    """Of all its picks, in the order of its stack."""
    kept: dict[str, Any] = field(default_factory=dict)
    """The coordinates of the picks that a map explains."""


class CutParticles:
    """Such a particle is named for its micrograph and its pixel, which RELION cannot read.

    `folder` is the export's. With a `project`, stacks are cut from the micrographs in it.
    """

    def __init__(self, tables: Mapping[str, Blocks], folder: Path, project: Path | None) -> None:
        self._project = project
        self._home = _as_from(project or Path.cwd(), folder)
        self._micrographs: dict[str, _Micrograph] = {}
        self._groups: dict[tuple[str, ...], dict[str, Any]] = {}
        self._stems: set[str] = set()
        self._names: dict[str, str] = {}
        for table, blocks in tables.items():
            for name, rows in _cut_rows(blocks["particles"]).items():
                self._add(name, blocks, rows, kept=table.endswith("particles"))

    def __len__(self) -> int:
        return len(self._names)

    def _add(self, name: str, blocks: Blocks, rows: list[int], kept: bool) -> None:
        own = {label: np.asarray(blocks["particles"][label])[rows] for label in (*_XY, *_CTF)}
        if name not in self._micrographs:
            group = blocks["particles"]["rlnOpticsGroup"][rows[0]]
            at = list(blocks["optics"]["rlnOpticsGroup"]).index(group)
            optics = self._numbered({label: own[at] for label, own in blocks["optics"].items()})
            # One pick's, since a mean of angles, or of U and V that change places, is no fit.
            middle = np.argsort(own["rlnDefocusU"] + own["rlnDefocusV"])[len(rows) // 2]
            ctf: dict[str, Any] = {label: float(own[label][middle]) for label in _CTF}
            listed = filter(blocks["particles"].__contains__, _OF_FIT)
            ctf |= {label: blocks["particles"][label][rows[middle]] for label in listed}
            self._micrographs[name] = _Micrograph(self._free_stem(name), optics, ctf)
        one = self._micrographs[name]
        for row, slot in zip(rows, _slots(own).tolist(), strict=True):
            one.slots.append(slot)
            image = f"{len(one.slots):06d}@{self._home}/{STACKS}/{one.stem}.mrcs"
            self._names[blocks["particles"]["rlnImageName"][row]] = image
        if kept:
            # RELION 3.1 crashes on a file of picks that has their CTFs too.
            one.kept = {label: np.r_[one.kept.get(label, []), own[label]] for label in _XY}

    def _numbered(self, optics: dict[str, Any]) -> dict[str, Any]:
        """Each table numbers its groups for itself. The first, particles.star, has its way."""
        identity = tuple(str(optics[label]) for label in _GROUP_IDENTITY)
        if identity not in self._groups:
            taken = [group["rlnOpticsGroup"] for group in self._groups.values()]
            number = optics["rlnOpticsGroup"]
            self._groups[identity] = optics | {
                "rlnOpticsGroup": max(taken) + 1 if number in taken else number
            }
        return self._groups[identity]

    def _free_stem(self, name: str) -> str:
        """Where RELION 3.1 looks for a micrograph's picks, unless a namesake is there already."""
        parts = PurePosixPath(posixpath.splitext(_JOB.sub("", name))[0]).parts
        stem = "/".join(part for part in parts if part.strip("/.")) or "micrograph"
        while stem in self._stems:
            stem += "_"
        self._stems.add(stem)
        return stem

    def renamed(self, blocks: Blocks) -> Blocks:
        """With the names of the images in the stacks, or with none if no image is in a stack."""
        particles = dict(blocks["particles"])
        old = particles["rlnImageName"]
        particles["rlnImageName"] = np.array([self._names.get(name, name) for name in old], object)
        if not self._project and all(name in self._names for name in old):
            del particles["rlnImageName"]
        return blocks | {"particles": particles}

    def require_same_pixels(self, keys: Mapping[str, bytes]) -> None:
        """Refuse micrographs that have been replaced. `keys` are by image name."""
        assert self._project, "only stacks need the micrographs"
        replaced = []
        for name, one in self._micrographs.items():
            path, box, slot = self._project / name, int(one.optics["rlnImageSize"]), one.slots[0]
            with _reading(path):
                if not was_cut_from(path, box, slot, keys[f"{slot + 1:06d}@{name}"]):
                    replaced.append(path)
        if replaced:
            others = f", nor do {len(replaced) - 1:,} more micrographs" * (len(replaced) > 1)
            raise RunError(
                f"{replaced[0]} does not hold the pixels that the poses were found on{others}; "
                "give --stacks-from the folder with the original micrographs, or let the run read "
                "the new ones and export again"
            )

    def write(self, draft: Path) -> None:
        if not self._micrographs:
            return
        write_star(draft / MICROGRAPHS, self._micrograph_blocks())
        (draft / COORDINATES).mkdir()
        (draft / NODE).write_text(f"{self._home}/{MICROGRAPHS}\n", "utf-8", "surrogateescape")
        picked = {name: one for name, one in self._micrographs.items() if one.kept}
        files = [f"{COORDINATES}/{one.stem}{SUFFIX}" for one in picked.values()]
        for file, one in zip(files, picked.values(), strict=True):
            (draft / file).parent.mkdir(parents=True, exist_ok=True)
            write_star(draft / file, {"": one.kept})
        pairs = {"rlnMicrographName": list(picked)}
        pairs["rlnMicrographCoordinates"] = [f"{self._home}/{file}" for file in files]
        write_star(draft / PAIRS, {"coordinate_files": pairs})
        for name, one in self._micrographs.items() if self._project else ():
            self._write_stack(name, one, draft / STACKS / f"{one.stem}.mrcs")

    def _micrograph_blocks(self) -> Blocks:
        """The groups keep the numbers that they have in particles.star, which RELION relies on."""
        listed = {name: one for name, one in self._micrographs.items() if one.kept}
        listed = listed or self._micrographs
        groups = {int(one.optics["rlnOpticsGroup"]): one.optics for one in listed.values()}
        rows = [groups[number] for number in sorted(groups)]
        shared = (label for label in rows[0] if all(label in row for row in rows))
        labels = [label for label in shared if not _OF_IMAGES.match(label)]
        optics = _columns(rows, labels)
        optics["rlnMicrographPixelSize"] = [row["rlnImagePixelSize"] for row in rows]
        fits = [one.ctf for one in listed.values()]
        micrographs = {
            "rlnMicrographName": list(listed),
            **_columns([one.optics for one in listed.values()], ["rlnOpticsGroup"]),
            **_columns(fits, (*_CTF, *(one for one in _OF_FIT if all(one in fit for fit in fits)))),
        }
        return {"optics": optics, "micrographs": micrographs}

    def _write_stack(self, name: str, one: _Micrograph, path: Path) -> None:
        assert self._project, "stacks are written only on request"
        box, slots = int(one.optics["rlnImageSize"]), np.array(one.slots)
        path.parent.mkdir(parents=True, exist_ok=True)
        with _reading(self._project / name):
            cutter = Cutter(self._project / name, box)
        with cutter, path.open("wb") as file:
            file.write(_header(len(slots), box, float(one.optics["rlnImagePixelSize"])))
            start = file.tell()
            for index in np.argsort(slots).tolist():
                file.seek(start + 4 * index * box**2)
                with _reading(cutter.path):
                    (image,) = cutter.read(slots[index : index + 1])
                file.write(normalised(image).tobytes())


@contextmanager
def _reading(micrograph: Path) -> Iterator[None]:
    try:
        yield
    except (FormatError, OSError) as error:
        cause = f"{micrograph}: {error.strerror}" if isinstance(error, OSError) else error
        raise RunError(f"{cause}; give --stacks-from the folder that was watched") from None


def _header(count: int, box: int, pixel_angstrom: float) -> bytes:
    """Of a float32 stack that is written an image at a time."""
    stack = mrcfile.mrcobject.MrcObject()
    stack._create_default_attributes()
    stack.set_data(np.zeros((1, box, box), np.float32))
    stack.set_image_stack()
    stack.voxel_size = pixel_angstrom
    stack.reset_header_stats()
    stack.header.nz, stack.header.label[0] = count, b"streamrecon"
    return stack.header.tobytes()


def _cut_rows(particles: Columns) -> dict[str, list[int]]:
    """By micrograph."""
    rows: dict[str, list[int]] = defaultdict(list)
    if _XY[0] in particles:
        names = particles["rlnImageName"], particles["rlnMicrographName"]
        for row, (slot, image, name) in enumerate(
            zip(_slots(particles).tolist(), *names, strict=True)
        ):
            if is_cut(image, name, slot):
                rows[name].append(row)
    return rows


def _slots(particles: Columns) -> NDArray[np.uint32]:
    return slots_at(np.stack([particles[label] for label in _XY], axis=1).astype(np.int64))


def _columns(rows: list[dict[str, Any]], labels: Iterable[str]) -> Columns:
    return {label: [row[label] for row in rows] for label in labels}


def _as_from(project: Path, folder: Path) -> str:
    """RELION is run in the project, and a name from there survives its being moved."""
    folder, project = folder.resolve(), project.resolve()
    return str(folder.relative_to(project) if folder.is_relative_to(project) else folder)
