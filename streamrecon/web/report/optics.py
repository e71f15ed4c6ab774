"""The microscope's values and the defoci, which only the store of particles holds."""

import socket
from contextlib import closing, suppress
from typing import Annotated

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, ValidationError

from streamrecon.runfolder.durable import read_json, write_json
from streamrecon.runfolder.errors import RunError, require_version
from streamrecon.runfolder.layout import SUMMARY, Layout
from streamrecon.runfolder.lock import is_locked
from streamrecon.runfolder.store.catalogue import CATALOGUE
from streamrecon.runfolder.store.micrographs import MicrographLog
from streamrecon.runfolder.store.reader import StoreReader

FORMAT_VERSION = 1
# Particles that are looked at, spread over the run.
SAMPLED = 50_000

Values = Annotated[list[FiniteFloat], Field(min_length=1)]


class Optics(BaseModel):
    """Each of the first five lists has the distinct values in ascending order."""

    voltage_kv: Values
    cs_mm: Values
    amplitude_contrast: Values
    pixel_angstrom: Values
    box: Values
    groups: int
    first_unix: float
    """When the first micrograph arrived."""
    defocus_angstrom: Values
    fit_resolution_angstrom: list[float]
    """These two have a value for each micrograph of which it is known."""


def read_optics(layout: Layout) -> Optics | None:
    """None if there are no particles, or they cannot be read from here."""
    # SQLite cannot share a catalogue between hosts.
    host = read_json(layout.endpoints).get("host", socket.gethostname())
    is_elsewhere = host != socket.gethostname() and read_json(layout.latest / SUMMARY).get(
        "running"
    )
    if (layout.store / CATALOGUE).exists() and not (is_elsewhere and is_locked(layout.root)):
        with suppress(OSError, RunError), closing(StoreReader(layout.store)) as store:
            return _of_store(store) if store.contents.stored else None
    saved = read_json(layout.optics)
    require_version(saved.get("format_version"), FORMAT_VERSION, layout.optics)
    with suppress(ValidationError):
        return Optics.model_validate(saved)
    return None


def keep_optics(layout: Layout) -> None:
    if optics := read_optics(layout):
        write_json(layout.optics, {"format_version": FORMAT_VERSION, **optics.model_dump()})


def _of_store(store: StoreReader) -> Optics:
    spread = np.linspace(0, store.contents.stored - 1, SAMPLED).astype(np.int64)
    rows, groups = store.rows(np.unique(spread)), store.optics_groups()
    ctf, (_, firsts) = rows["ctf"], np.unique(rows["micrograph"], return_index=True)
    defoci = (ctf["defocus_u_angstrom"] + ctf["defocus_v_angstrom"])[firsts] / 2
    micrographs = MicrographLog(store)
    micrographs.update()

    def distinct(values: object) -> list[float]:
        return np.unique(np.asarray(values, float).round(4)).tolist()

    return Optics(
        voltage_kv=distinct(ctf["voltage_kv"]),
        cs_mm=distinct(ctf["cs_mm"]),
        amplitude_contrast=distinct(ctf["amplitude_contrast"]),
        pixel_angstrom=distinct([group.source_grid.pixel_angstrom for group in groups]),
        box=distinct([group.source_grid.box for group in groups]),
        groups=len(groups),
        first_unix=min(one.arrived_unix for one in micrographs.records),
        defocus_angstrom=defoci.round().tolist(),
        fit_resolution_angstrom=[
            fit for one in micrographs.records if (fit := one.fit_resolution_angstrom)
        ],
    )
