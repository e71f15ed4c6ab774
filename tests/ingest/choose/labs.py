"""Projects with a past, written as each program would, which know what each image shows."""

import os
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import bson
import numpy as np

from tests.ingest.support import MICROSCOPE, PIXEL, joined, optics, put_stack, put_table, stamp

SIDE = 4096


@dataclass(frozen=True)
class Picks:
    """Some of the sixty molecules on one micrograph."""

    grid: int
    number: int
    molecules: range = range(24)
    box: int = 16
    shift: float = 0.0
    """How this picker's centres differ from the true ones."""
    binning: int = 1
    flipped: bool = False
    defocus_offset: float = 0.0

    @property
    def movie(self):
        return f"mic_{self.number:03d}"

    @property
    def defocus(self):
        return 12_000.0 + 900 * self.number + 9000 * self.grid + self.defocus_offset

    @property
    def places(self):
        cells = np.random.default_rng([self.grid, self.number]).permutation(400)[:60]
        jitter = np.random.default_rng([self.number, self.grid, 1]).uniform(0.2, 0.8, (2, 60))
        x, y = ((np.divmod(cells, 20) + jitter) * SIDE / 20)[:, self.molecules] + self.shift
        return x / self.binning, (SIDE - y if self.flipped else y) / self.binning


def shots(numbers, grid=0, **changes):
    return [Picks(grid, number, **changes) for number in numbers]


def changed(picks, **changes):
    return [replace(one, **changes) for one in picks]


class Lab:
    """`after_each_file` lets a running ingester see every stage."""

    def __init__(self, root, after_each_file=lambda: None):
        self.root, self.written, self._stacks = root, after_each_file, {}

    def molecules(self, daemon):
        """(grid, micrograph, molecule) for each particle held, sorted."""
        found = []
        for name in daemon.names:
            slot, stack = name.split("@")
            picks = self._stacks[(self.root / stack).resolve()]
            found.append((picks.grid, picks.number, picks.molecules[int(slot) - 1]))
        return sorted(found)

    def stack(self, name, picks):
        path = self.root / name
        self._stacks[path.resolve()] = picks
        put_stack(path, len(picks.molecules), zlib.crc32(str(name).encode()), picks.box)
        self.written()

    def star(self, name, blocks):
        put_table(self.root / name, blocks)
        self.written()

    def file(self, name, write):
        (path := self.root / name).parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            write(file)
        stamp(path)
        self.written()

    def cs(self, name, columns):
        columns = {field: np.array(values) for field, values in columns.items()}
        kinds = [(field, one.dtype, one.shape[1:]) for field, one in columns.items()]
        table = np.rec.fromarrays(list(columns.values()), dtype=kinds)
        self.file(name, lambda file: np.save(file, table))

    def link(self, name, target):
        (path := self.root / name).parent.mkdir(parents=True, exist_ok=True)
        path.symlink_to(os.path.relpath(self.root / target, path.parent))
        self.written()


def molecules_of(picks):
    return sorted((one.grid, one.number, molecule) for one in picks for molecule in one.molecules)


def star_rows(picks, stack, micrograph, **constants):
    (x, y), count = picks.places, len(picks.molecules)
    constants |= {"rlnDefocusU": picks.defocus, "rlnDefocusV": picks.defocus - 200}
    return {
        "rlnCoordinateX": x,
        "rlnCoordinateY": y,
        "rlnImageName": [f"{slot + 1:06d}@{stack}" for slot in range(count)],
        **{label: [value] * count for label, value in constants.items()},
        "rlnMicrographName": [micrograph] * count,
    }


def cs_rows(picks, stack, micrograph):
    (x, y), count = picks.places, len(picks.molecules)
    constants = {
        "blob/path": stack.encode(),
        "blob/psize_A": PIXEL,
        "ctf/accel_kv": 300.0,
        "ctf/cs_mm": 2.7,
        "ctf/amp_contrast": 0.1,
        "ctf/df1_A": picks.defocus,
        "ctf/df2_A": picks.defocus - 200,
        "location/micrograph_path": micrograph.encode(),
        "location/micrograph_shape": (SIDE, SIDE),
    }
    return {
        "uid": (zlib.crc32(stack.encode()) << 8) + np.arange(count),
        "blob/idx": range(count),
        **{field: [value] * count for field, value in constants.items()},
        "location/center_x_frac": x / SIDE,
        "location/center_y_frac": y / SIDE,
    }


def relion_job(lab, project, job, picks, micrographs="MotionCorr/job002/Movies", ended=True):
    """Run again with more micrographs, it extracts only the new ones."""
    tables = []
    for one in picks:
        stem = f"Extract/job{job:03d}/Movies/{one.movie}"
        micrograph = f"{micrographs}/{one.movie}.mrc"
        tables.append(star_rows(one, f"{stem}.mrcs", micrograph, rlnOpticsGroup=1))
        if not (lab.root / project / f"{stem}.mrcs").exists():
            lab.stack(Path(project, f"{stem}.mrcs"), one)
            lab.star(Path(project, f"{stem}_extract.star"), {"images": tables[-1]})
    if ended:
        blocks = {"optics": optics(rlnImagePixelSize=PIXEL), "particles": joined(*tables)}
        lab.star(Path(project, f"Extract/job{job:03d}/particles.star"), blocks)


def warp_rows(picks, model):
    old = MICROSCOPE | {"rlnMagnification": 10000.0, "rlnDetectorPixelSize": PIXEL}
    names = ((one, f"particles/{one.movie}_{model}.mrcs", f"{one.movie}.tif") for one in picks)
    return joined(*(star_rows(*own, **old) for own in names))


def warp(lab, folder, model, picks, rejected=()):
    for one in picks:
        if not (lab.root / (stack := Path(folder, f"particles/{one.movie}_{model}.mrcs"))).exists():
            lab.stack(stack, one)
    good = [one for one in picks if one.number not in rejected]
    for kind, own in (("good", good), ("all", picks)):
        lab.star(Path(folder, f"{kind}particles_{model}.star"), {"": warp_rows(own, model)})


def cryosparc_output(lab, project, job, name, rows):
    """Split between the job's file and its passthrough file."""
    blobs = {field for field in rows if field.startswith("blob/")}
    for file, fields in ((name, blobs), (f"J{job}_passthrough_{name}", rows.keys() - blobs)):
        columns = {field: rows[field] for field in sorted({"uid", *fields})}
        lab.cs(Path(project, f"J{job}/{file}.cs"), columns)


def cryosparc_job(lab, project, job, picks, micrographs="J2/motioncorrected"):
    tables = []
    for one in picks:
        stem = f"{one.number + 7:021d}_{one.movie}_patch_aligned_doseweighted"
        lab.stack(Path(project, stack := f"J{job}/extract/{stem}_particles.mrc"), one)
        tables.append(cs_rows(one, stack, f"{micrographs}/{stem}.mrc"))
    cryosparc_output(lab, project, job, "extracted_particles", joined(*tables))
    return joined(*tables)


def select_2d(lab, project, job, rows, keeps):
    """`keeps` says of an image's place in its stack whether the user kept it."""
    for name, wanted in (("particles_selected", True), ("particles_excluded", False)):
        own = [n for n, slot in enumerate(rows["blob/idx"]) if keeps(slot) == wanted]
        some = {field: [values[n] for n in own] for field, values in rows.items()}
        cryosparc_output(lab, project, job, name, some)


class Live:
    def __init__(self, lab, project="", session="S1", keeps_record=True):
        self.lab, self.project, self.session = lab, project, session
        self.keeps_record, self.exposures = keeps_record, {}

    def extract(self, picker, picks):
        for one in picks:
            name = f"{one.movie}_patch_aligned_doseweighted"
            stem = f"{self.session}/extract/{picker}/{one.box}/{name}_particles"
            micrograph = f"{self.session}/motioncorrected/{name}.mrc"
            self.lab.stack(Path(self.project, f"{stem}.mrc"), one)
            self.lab.cs(Path(self.project, f"{stem}.cs"), cs_rows(one, f"{stem}.mrc", micrograph))
            groups = {"exposure": {"micrograph_blob": {"path": [micrograph]}}}
            record = self.exposures.setdefault(one.number, {"groups": groups})
            extracted = {"picker_type": picker, "output_shape": one.box, "path": f"{stem}.cs"}
            record["groups"].setdefault("particle_extracted", []).append(extracted)
            record["picker_type"] = picker
        self.save()

    def reject(self, number, flag="manual_reject", value=True):
        self.exposures[number][flag] = value
        self.save()

    def save(self):
        if self.keeps_record:
            data = bson.encode({"exposures": list(self.exposures.values())})
            name = Path(self.project, self.session, "exposures.bson")
            self.lab.file(name, lambda file: file.write(data))
