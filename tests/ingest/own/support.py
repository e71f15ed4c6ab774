"""A folder of small micrographs with Thon rings and the phantom, and an ingester that does them."""

import os
import time
from functools import cache

import numpy as np

from streamrecon.formats.mrc import write_image
from streamrecon.simulate.micrograph import microscope, whole_micrograph
from streamrecon.simulate.phantom import phantom_beads
from tests.ingest.cut.grids import Shot

PIXEL, SHAPE = 4.0, (380, 400)
OPTICS = {"voltage_kv": 300.0, "cs_mm": 2.7, "amplitude_contrast": 0.1}
AUTO = {"fit_ctf": "auto", "pick": "auto"}


@cache
def shot(number, empty=False):
    fit = {"u": 20_300.0 + 1000 * number, "v": 20_000.0 + 1000 * number}
    beads, rng = None if empty else phantom_beads(), np.random.default_rng(number)
    made = whole_micrograph(SHAPE, PIXEL, microscope(*fit.values()), beads, rng)
    return Shot(f"mic_{number}", made.places, made.image, fit)


def age(path, seconds):
    os.utime(path, (when := time.time() - seconds, when))


def put_image(project, name, image, pixel=PIXEL, seconds_old=60):
    (path := project / name).parent.mkdir(parents=True, exist_ok=True)
    write_image(path, image, pixel)
    age(path, seconds_old)
    return path


def put_shots(project, numbers=range(3), **options):
    shots = [shot(number) for number in numbers]
    for one in shots:
        put_image(project, one.path, one.image, **options)
    return shots


def places_on(daemon, one):
    own = (held.coordinates for held in daemon.held.values() if held.micrograph == one.path)
    return np.array([*own]).reshape(-1, 2)


def micrographs_in(daemon):
    return {held.micrograph for held in daemon.held.values()}
