"""Each class's poses and maps, in the hand that the run publishes or in the other."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from streamrecon.engine.report import Assignments, ClassProgress, Maps, Progress
from streamrecon.export.tables import fsc_columns
from streamrecon.finish.mirror import mirrored_maps, mirrored_poses
from streamrecon.finish.sharp import sharpened, write_maps
from streamrecon.finish.standing import classes_of, frame_of, hand_of
from streamrecon.formats.mrc import write_map
from streamrecon.formats.star import write_star
from streamrecon.model.fourier import resample_volume
from streamrecon.particles import Grid
from streamrecon.runfolder.durable import jsonable
from streamrecon.runfolder.finish_record import FinishRecord

# The fields of `Assignments` that have no row for each particle, and that all classes share.
_SHARED = ("beam_tilt_mrad", "shift_tilt_mrad")


class Results(Protocol):
    """The engine, as the export uses it."""

    def progress(self) -> Progress: ...

    def maps(self, number: int | None = None, /) -> Maps | None: ...

    def assignments(self, number: int | None = None, /) -> Assignments: ...

    def duplicates(self) -> NDArray[np.int64]: ...


@dataclass(frozen=True)
class Classes:
    results: Results
    progress: Progress
    record: FinishRecord
    """Of the run's newest snapshot, which knows the hand."""
    flip_hand: bool

    @property
    def all(self) -> list[ClassProgress]:
        return classes_of(self.progress)

    def assignments(self) -> tuple[Assignments, NDArray[np.int64]]:
        """Of all classes, each particle in the frame of its own, and that class's number."""
        parts = []
        for one in self.all:
            own = self.results.assignments(one.number)
            parts.append(mirrored_poses(own) if self._is_mirrored(one) else own)
        numbers = np.repeat([one.number for one in self.all], [len(own.indices) for own in parts])
        order = np.argsort(np.concatenate([own.indices for own in parts]))
        joined: dict[str, Any] = {}
        for name in (field.name for field in fields(Assignments) if field.name not in _SHARED):
            if rows := [each for own in parts if (each := getattr(own, name)) is not None]:
                joined[name] = np.concatenate(rows)[order]
        return replace(parts[0], **joined), numbers[order]

    def write(self, one: ClassProgress, folder: Path, source: Grid, sign: int) -> dict[str, Any]:
        """Its maps, and its reference on the `source` grid. Returns its description."""
        maps = self.results.maps(one.number)
        assert maps is not None, "particles have poses, so there is a map"
        reported = one.resolution_angstrom
        sharp = sharpened(maps, one.symmetry, reported) if reported else None
        if self._is_mirrored(one):
            maps, sharp = mirrored_maps(maps), sharp.mirrored() if sharp else None
        write_maps(folder, maps)
        reference = resample_volume(maps.full, Grid(len(maps.full), maps.voxel_angstrom), source)
        write_map(folder / "reference.mrc", sign * reference, source.pixel_angstrom)
        fsc = fsc_columns(maps)
        if sharp:
            sharp.write(folder)
            corrected = np.pad(sharp.processed.fsc, (0, len(maps.fsc)))
            fsc["rlnFourierShellCorrelationCorrected"] = corrected[1 : len(maps.fsc)]
        write_star(folder / "fsc.star", {"fsc": fsc})
        known = hand_of(one, self.progress, self.record).determined
        return jsonable(one) | {
            "frame": frame_of(one, self.record),
            "resolution_masked_angstrom": sharp.processed.resolution_angstrom if sharp else None,
            "sharpening_b_angstrom2": sharp.processed.b_angstrom2 if sharp else None,
            "hand": ("mirrored" if self.flip_hand else "determined") if known else "unknown",
        }

    def _is_mirrored(self, one: ClassProgress) -> bool:
        return hand_of(one, self.progress, self.record).mirrored != self.flip_hand
