"""A daemon in a dictionary, and small projects to feed it."""

import os
import time
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from streamrecon.formats.mrc import write_stack
from streamrecon.formats.star import write_star
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.service import Ingester
from streamrecon.particles import NAMELESS_KEYS
from streamrecon.wire.batches import to_batch, to_messages

BOX, PIXEL = 16, 8.0
JOB = "Extract/job007"
MICROSCOPE = {"rlnVoltage": 300.0, "rlnSphericalAberration": 2.7, "rlnAmplitudeContrast": 0.1}


@dataclass
class Held:
    name: str
    micrograph: str
    coordinates: np.ndarray
    ctf: np.void
    image: np.ndarray
    grid: object
    group: str


class FakeDaemon:
    """Keeps the `Outlet` contract, and checks each batch as the real one does."""

    def __init__(self, name="first", nameless_keys=True):
        self.id = name + NAMELESS_KEYS * nameless_keys
        self.held, self.batches = {}, []
        self.delivered = self.withdrawn = 0
        self.status, self.micrographs = None, {}
        self.wishes, self.finer, self.declined = [], {}, {}
        self.maps, self.behind = None, False

    def store_id(self):
        return self.id

    def deliver(self, batch):
        self.batches.append(batch)
        for b in map(to_batch, to_messages(batch, "test")):
            self.delivered += len(b.keys)
            columns = b.image_names, b.micrograph_names, b.coordinates, b.ctf, b.images
            for key, *values in zip(b.keys, *columns, strict=True):
                self.held.setdefault(key, Held(*values, b.grid, b.optics_group))

    def withdraw(self, keys):
        self.withdrawn += sum(self.held.pop(key, None) is not None for key in keys)

    def report(self, status):
        self.status = status
        self.micrographs |= {one.name: one for one in status.micrographs}

    def wanted(self):
        return self.wishes.pop() if self.wishes else None

    def template(self):
        return self.maps

    def is_behind(self):
        return self.behind

    def deliver_finer(self, keys, images):
        self.finer.update(zip(keys, images, strict=True))

    def decline(self, keys, reason):
        self.declined.update(dict.fromkeys(keys, reason))

    @property
    def particles(self):
        return sorted(self.held.values(), key=lambda held: held.name.split("@")[::-1])

    @property
    def names(self):
        return [held.name for held in self.particles]

    @property
    def problems(self):
        both = [*self.status.waits, *self.status.rejections]
        return "\n".join(f"{trouble.path}: {trouble.reason}" for trouble in both)


def turn(ingester):
    ingester.scan()
    ingester.work()
    ingester.report()


def ingest(watch, state_dir, daemon=None, **options):
    """Start an ingester, let it do all that it can, and stop it."""
    daemon = daemon or FakeDaemon()
    with closing(Ingester(watch, state_dir, IngestOptions(**options), daemon)) as ingester:
        turn(ingester)
    return daemon


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)


def stamp(path):
    """Give a file a later time than any before it, however coarse the file system's clock."""
    now = time.time_ns()
    os.utime(path, ns=(now, now))


def noise(count, seed=0, box=BOX):
    return np.random.default_rng(seed).standard_normal((count, box, box), np.float32)


def put_stack(path, count=5, seed=0, box=BOX, pixel=PIXEL, images=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_stack(path, noise(count, seed, box) if images is None else images, pixel)
    stamp(path)


def put_table(path, blocks):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_star(path, blocks)
    stamp(path)


def rows(stack, slots=range(1, 6), **constants):
    slots = list(slots)
    return {
        "rlnCoordinateX": [10.0 * slot for slot in slots],
        "rlnCoordinateY": [20.0 * slot for slot in slots],
        "rlnImageName": [f"{slot:06d}@{stack}" for slot in slots],
        "rlnMicrographName": [f"Movies/{stack.rpartition('/')[2][:-1]}"] * len(slots),
        "rlnDefocusU": [15000.5 + slot for slot in slots],
        "rlnDefocusV": [14000.5 + slot for slot in slots],
        "rlnDefocusAngle": [30.0] * len(slots),
    } | {label: [value] * len(slots) for label, value in constants.items()}


def old_rows(stack, slots=range(1, 6), **changes):
    """With the optics as columns, as Warp and RELION before 3.1 have them."""
    optics = MICROSCOPE | {"rlnMagnification": 10000.0, "rlnDetectorPixelSize": PIXEL}
    return rows(stack, slots, **optics | changes)


def joined(*tables):
    return {label: [cell for table in tables for cell in table[label]] for label in tables[0]}


def optics(**changes):
    values = {"rlnOpticsGroup": 1} | MICROSCOPE | changes
    return {label: [value] for label, value in values.items()}


def put_ctf_job(project, job="job003", **changes):
    blocks = {"optics": optics(rlnMicrographPixelSize=2.0, **changes)}
    put_table(project / f"CtfFind/{job}/micrographs_ctf.star", blocks)


def extract(project, name, count=5, seed=0, job=JOB, **stack):
    """One micrograph, as RELION leaves it. Returns its rows."""
    path = f"{job}/Movies/{name}.mrcs"
    table = rows(path, range(1, count + 1), rlnOpticsGroup=1)
    put_stack(project / path, count, seed, **stack)
    put_table(project / f"{job}/Movies/{name}_extract.star", {"images": table})
    return table
