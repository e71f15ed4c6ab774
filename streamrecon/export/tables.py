"""A store's particles and their poses, as the columns of RELION 3.1's tables."""

import math
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.engine.optics.shifts import shift_name
from streamrecon.engine.report import Assignments, Maps
from streamrecon.export.columns import listed_label, with_listed
from streamrecon.formats.labels import OVERRULED_PIXEL
from streamrecon.formats.picks.cutter import slots_at
from streamrecon.model.poses import relion_angles
from streamrecon.particles import CTF_PHASE_FLIPPED, CTF_PREMULTIPLIED, Grid
from streamrecon.runfolder.class_files import CLASSES
from streamrecon.runfolder.store.reader import OpticsGroup, StoreReader
from streamrecon.wire.messages import as_on_disk

Columns = dict[str, Any]

# A pick is kept if it is more likely the molecule than junk.
INLIER_THRESHOLD = 0.5

_GROUP_NAME, _MOVIE_PIXEL = "rlnOpticsGroupName", "rlnMicrographOriginalPixelSize"
_MICROGRAPH_PIXEL = "rlnMicrographPixelSize"
_OPTICS_LABELS = {
    "voltage_kv": "rlnVoltage",
    "cs_mm": "rlnSphericalAberration",
    "amplitude_contrast": "rlnAmplitudeContrast",
}
_CTF_LABELS = {
    "defocus_u_angstrom": "rlnDefocusU",
    "defocus_v_angstrom": "rlnDefocusV",
    "defocus_angle_degrees": "rlnDefocusAngle",
    "phase_shift_degrees": "rlnPhaseShift",
    "bfactor_angstrom2": "rlnCtfBfactor",
}


class Tables:
    """Every particle that is neither withdrawn nor excluded is in one table: its class's, `junk`,
    `unfitted` or `duplicates`.

    The main class's is `particles`. `classes` has the class of each of the `assignments`.
    """

    def __init__(
        self,
        store: StoreReader,
        assignments: Assignments,
        classes: NDArray[np.int64],
        main: int,
        duplicates: NDArray[np.int64],
        excluded: NDArray[np.int64],
    ) -> None:
        self._store, self._assignments, self._classes = store, assignments, classes
        self._main = main
        count = store.contents.stored
        self._rows = store.rows(np.arange(count))
        if assignments.ctf is not None:
            self._rows["ctf"][assignments.indices] = assignments.ctf
        names, self._coordinates = store.origins(0, count)
        self._image_names = np.array([*map(as_on_disk, names)], object)
        self._listed = store.columns(0, count)
        micrographs = [as_on_disk(each.name) for each in store.micrographs()]
        self._micrograph_names = np.array(micrographs, object)
        self._shifts, self._shift_of, self._shift_tilts = _beam_shifts(store, assignments)
        self._dark = _dark_groups(self._rows["group"], assignments)[self._rows["group"]]
        held = np.setdiff1d(np.arange(count), store.withdrawn_indices())
        present = np.setdiff1d(held, excluded)
        self.excluded = len(held) - len(present)
        self._groups = [
            _recalibrated(group, self._is_cut(self._rows["group"] == number))
            for number, group in enumerate(store.optics_groups())
        ]
        likely = assignments.inlier >= INLIER_THRESHOLD
        kept = np.intersect1d(present, assignments.indices[likely])
        self.positions = {
            **{
                self.name_of(number): np.intersect1d(kept, assignments.indices[classes == number])
                for number in sorted({main, *classes.tolist()})
            },
            "junk": np.intersect1d(present, assignments.indices[~likely]),
            "unfitted": np.setdiff1d(present, np.union1d(assignments.indices, duplicates)),
            "duplicates": np.intersect1d(present, duplicates),
        }
        fitted = np.intersect1d(present, assignments.indices)
        self.has_dark_protein = bool(self._dark[fitted].any())
        # RELION applies no CTF to a premultiplied image, so no column can turn its sign. The
        # other images then follow those, and give a map whose protein is negative.
        fixed = self._rows["ctf"]["correction"] == CTF_PREMULTIPLIED
        dark = self._dark[kept][fixed[kept]]
        self.is_negative = bool(2 * dark.sum() > len(dark))
        self.opposed = int((dark != self.is_negative).sum())
        """Premultiplied particles that RELION would subtract from the map of the others."""
        self._turned = (self._dark != self.is_negative) & ~fixed
        self.has_phase_flipped = CTF_PHASE_FLIPPED in self._rows["ctf"]["correction"][present]

    def name_of(self, number: int) -> str:
        return "particles" if number == self._main else f"{CLASSES}/{number}/particles"

    def count(self, number: int) -> int:
        return len(self.positions.get(self.name_of(number), ()))

    def keys_by_image(self) -> dict[str, bytes]:
        """The first eight bytes of each exported particle's key."""
        positions = np.concatenate([*self.positions.values()])
        starts = (value.to_bytes(8, "little") for value in self._rows["hash"][positions].tolist())
        return dict(zip(self._image_names[positions], starts, strict=True))

    def _is_cut(self, members: NDArray[np.bool_]) -> bool:
        """Whether these particles were cut from micrographs, as the first one shows."""
        first = int(members.argmax())
        places = np.nan_to_num(self._coordinates[first : first + 1]).astype(np.int64)
        micrograph = self._micrograph_names[self._rows["micrograph"][first]]
        return is_cut(self._image_names[first], micrograph, int(slots_at(places)[0]))

    def blocks(self, name: str) -> dict[str, Columns]:
        """The optics and particles of one table, which must not be empty."""
        positions = self.positions[name]
        optics, group_numbers = self._optics(self._rows[positions])
        particles = self._identities(positions) | {"rlnOpticsGroup": group_numbers}
        poses = {} if name in ("unfitted", "duplicates") else self._poses(positions)
        if name == "junk" and len(set(self._classes.tolist())) > 1:
            chosen = np.searchsorted(self._assignments.indices, positions)
            poses["rlnClassNumber"] = self._classes[chosen]
        listed = {label: values[positions] for label, values in self._listed.items()}
        particles = with_listed(particles | self._ctf(positions) | poses, listed)
        return {"optics": optics, "particles": particles}

    def source_grid(self, number: int) -> Grid:
        """Of the first optics group of that class, which RELION wants a reference to match."""
        name = self.name_of(number) if self.count(number) else "particles"
        first = self._rows["group"][self.positions[name]].min()
        return self._groups[first].source_grid

    def _optics(self, rows: NDArray[np.void]) -> tuple[Columns, NDArray[np.intp]]:
        """A stored group is split if its rows differ in what RELION keeps for a whole group.

        That includes the beam tilt, once it is refined for each beam-shift position.
        """
        ctf = rows["ctf"]
        traits = [ctf[field] for field in _OPTICS_LABELS]
        traits = [rows["group"], ctf["correction"] == CTF_PREMULTIPLIED, *traits]
        traits.append(self._shift_of[rows["micrograph"]])
        distinct, numbers = np.unique(np.stack(traits, axis=1), axis=0, return_inverse=True)
        groups = [self._groups[int(number)] for number in distinct[:, 0]]
        names = [as_on_disk(group.columns.get(_GROUP_NAME) or group.name) for group in groups]
        shifts = distinct[:, -1].astype(int)
        names = [name + self._shifts[shift] for name, shift in zip(names, shifts, strict=True)]
        labels = {
            label: None for group in groups for label in group.columns if label != _GROUP_NAME
        }
        listed = {
            label: np.array([group.columns.get(label) for group in groups], object)
            for label in labels
        }
        ours = {
            _GROUP_NAME: _distinct_names(names),
            "rlnOpticsGroup": np.arange(1, len(groups) + 1),
            **dict(zip(_OPTICS_LABELS.values(), distinct[:, 2:-1].T, strict=True)),
            "rlnImagePixelSize": [float(group.source_grid.pixel_angstrom) for group in groups],
            "rlnImageSize": [group.source_grid.box for group in groups],
            "rlnImageDimensionality": [2] * len(groups),
            "rlnCtfDataAreCtfPremultiplied": distinct[:, 1].astype(int),
        }
        by_group, tilts = self._assignments.beam_tilt_mrad, self._shift_tilts[shifts]
        if by_group is not None:
            tilts = tilts + by_group[distinct[:, 0].astype(int)]
        if by_group is not None or self._shift_tilts.any():
            ours["rlnBeamTiltX"], ours["rlnBeamTiltY"] = tilts.T
        if _MOVIE_PIXEL in listed:
            unlisted = [group.columns.get(_MOVIE_PIXEL) is None for group in groups]
            listed[_MOVIE_PIXEL][unlisted] = np.array(ours["rlnImagePixelSize"], str)[unlisted]
        return with_listed(ours, listed), numbers.ravel() + 1

    def _identities(self, positions: NDArray[np.int64]) -> Columns:
        columns = {
            "rlnImageName": self._image_names[positions],
            "rlnMicrographName": self._micrograph_names[self._rows["micrograph"][positions]],
        }
        if np.isfinite(self._coordinates[positions]).any():
            x, y = np.nan_to_num(self._coordinates[positions]).T
            columns |= {"rlnCoordinateX": x, "rlnCoordinateY": y}
        return columns

    def _ctf(self, positions: NDArray[np.int64]) -> Columns:
        """RELION expects bright protein; a negative CTF tells it of dark protein."""
        ctf = self._rows["ctf"][positions]
        columns = {label: ctf[field] for field, label in _CTF_LABELS.items()}
        return columns | {
            "rlnCtfScalefactor": np.where(self._turned[positions], -1, 1) * ctf["scale"]
        }

    def _poses(self, positions: NDArray[np.int64]) -> Columns:
        fit = self._assignments
        chosen = np.searchsorted(fit.indices, positions)
        rot, tilt, psi = relion_angles(fit.poses[chosen]).T
        x, y = fit.poses[chosen, 4:].T * self._store.grid.width_angstrom
        return {
            "rlnAngleRot": rot,
            "rlnAngleTilt": tilt,
            "rlnAnglePsi": psi,
            "rlnOriginXAngst": x,
            "rlnOriginYAngst": y,
            "rlnRandomSubset": fit.half[chosen],
            "rlnParticleFigureOfMerit": fit.inlier[chosen],
        }


def is_cut(image: str, micrograph: str, slot: int) -> bool:
    """Whether a particle is named for its micrograph, and for the `slot` of its place on that."""
    # A stack without micrographs stands in for them, but has no pick at its own number.
    return bool(slot) and image == f"{slot + 1:06d}@{micrograph}"


def _beam_shifts(
    store: StoreReader, fit: Assignments
) -> tuple[list[str], NDArray[np.intp], NDArray[np.float32]]:
    """Each position's ending for its groups' names, each micrograph's position, and their tilts."""
    count, tilts = len(store.micrographs()), fit.shift_tilt_mrad
    if tilts is None:
        return [""], np.zeros(count, np.intp), np.zeros((1, 2), np.float32)
    # Micrographs that came after the last estimate have a position's tilt from earlier ones.
    names = [shift_name(place) or "" for place in store.places()]
    distinct, first, numbers = np.unique(names, return_index=True, return_inverse=True)
    endings = [name and "_" + re.sub(r"[^\w+.-]", "_", name) for name in distinct.tolist()]
    return endings, numbers, np.pad(tilts, ((0, len(names) - len(tilts)), (0, 0)))[first]


def _recalibrated(group: OpticsGroup, cut: bool) -> OpticsGroup:
    """With the micrographs' and movies' pixel sizes changed as `--pixel-size` changed the images'.

    Images that were `cut` have their micrograph's pixel.
    """
    columns = dict(group.columns)
    listed = _size(columns.get(_MICROGRAPH_PIXEL if cut else OVERRULED_PIXEL))
    factor = group.source_grid.pixel_angstrom / listed if listed else 1
    for label in () if math.isclose(factor, 1, rel_tol=1e-4) else (_MICROGRAPH_PIXEL, _MOVIE_PIXEL):
        if size := _size(columns.get(label)):
            columns[listed_label(label)], columns[label] = columns[label], f"{size * factor:.6f}"
    return replace(group, columns=columns)


def _size(text: str | None) -> float | None:
    try:
        size = float(text or "nan")
    except ValueError:
        return None
    return size if 0 < size < math.inf else None


def _dark_groups(groups: NDArray[np.uint32], fit: Assignments) -> NDArray[np.bool_]:
    """For each optics group, whether its protein is dark. Junk has little say."""
    return np.bincount(groups[fit.indices], fit.inlier * fit.contrast, int(groups.max()) + 1) < 0


def _distinct_names(names: list[str]) -> list[str]:
    """RELION merges groups that have one name."""
    while max((counts := Counter(names)).values()) > 1:
        names = [f"{name}_{n}" if counts[name] > 1 else name for n, name in enumerate(names, 1)]
    return names


def fsc_columns(maps: Maps) -> Columns:
    shells = np.arange(1, len(maps.fsc))
    frequencies = shells / (len(maps.full) * maps.voxel_angstrom)
    return {
        "rlnSpectralIndex": shells,
        "rlnResolution": frequencies,
        "rlnAngstromResolution": 1 / frequencies,
        "rlnFourierShellCorrelation": maps.fsc[1:],
    }
