"""One class's post-processed maps, and its files."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from streamrecon.engine.refine.halves import resolution_shell
from streamrecon.engine.report import Maps
from streamrecon.finish.mirror import inverted
from streamrecon.formats.mrc import write_map
from streamrecon.model.postprocess.half_maps import HalfMaps
from streamrecon.model.postprocess.hand import HandEvidence, judge_hand
from streamrecon.model.postprocess.local import LocalResolution, local_resolution
from streamrecon.model.postprocess.sharpen import PostProcessed, postprocess
from streamrecon.runfolder.class_files import LOCAL_RESOLUTION, MASK, SHARP
from streamrecon.runfolder.layout import MAP_NAMES

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SharpMaps:
    processed: PostProcessed
    local: LocalResolution
    voxel_angstrom: float

    def mirrored(self) -> "SharpMaps":
        processed, local = self.processed, self.local
        return replace(
            self,
            processed=replace(
                processed, sharp=inverted(processed.sharp), mask=inverted(processed.mask)
            ),
            local=replace(local, angstroms=inverted(local.angstroms)),
        )

    def hand_evidence(self, symmetry: str) -> HandEvidence:
        made = self.processed
        return judge_hand(
            made.sharp, made.mask, self.voxel_angstrom, made.resolution_angstrom, symmetry
        )

    def write(self, folder: Path) -> None:
        write_map(folder / f"{SHARP}.mrc", self.processed.sharp, self.voxel_angstrom)
        write_map(folder / f"{MASK}.mrc", self.processed.mask, self.voxel_angstrom)
        local = self.local
        write_map(folder / f"{LOCAL_RESOLUTION}.mrc", local.angstroms, local.voxel_angstrom)


def sharpened(maps: Maps, symmetry: str, reported_angstrom: float) -> SharpMaps | None:
    """None if the halves support no masked resolution. Equal halves give equal results.

    `reported_angstrom` is the engine's resolution, which may be coarser than its FSC says.
    """
    last_shell = int(np.flatnonzero(maps.fsc).max(initial=0))
    halves = HalfMaps(maps.half1, maps.half2, maps.voxel_angstrom, maps.shared_shell, last_shell)
    reported_shell = len(maps.full) * maps.voxel_angstrom / reported_angstrom
    measured_shell = max(resolution_shell(maps.fsc, maps.shared_shell), reported_shell)
    try:
        rng = np.random.default_rng(0)
        processed = postprocess(halves, rng, symmetry, reported_shell / measured_shell)
        if processed is None:
            return None
        local = local_resolution(halves, processed.resolution_angstrom)
    except (ValueError, MemoryError) as error:
        log.warning("there is no sharp map: %s", str(error) or "out of memory")
        return None
    return SharpMaps(processed, local, maps.voxel_angstrom)


def write_maps(folder: Path, maps: Maps) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, volume in zip(MAP_NAMES, (maps.full, maps.half1, maps.half2), strict=True):
        write_map(folder / f"{name}.mrc", volume, maps.voxel_angstrom)
