"""Small micrographs with dark discs on them, and the files that programs write about them."""

from dataclasses import dataclass

import numpy as np

from streamrecon.formats.mrc import write_image
from streamrecon.formats.picks.cutter import Cutter, slots_at
from streamrecon.ingest.send.images import fourier_crop
from tests.formats.picks import samples
from tests.ingest import support

WIDTH, HEIGHT, PIXEL, RADIUS, PICKS = 400, 360, 5.0, 8, 30
MICROGRAPHS, CTF_TABLE = "MotionCorr/job002/Movies", "CtfFind/job003/micrographs_ctf.star"


@dataclass
class Shot:
    name: str
    places: np.ndarray
    image: np.ndarray
    fit: dict
    folder: str = "Movies"

    @property
    def path(self):
        return f"MotionCorr/job002/{self.folder}/{self.name}.mrc"


def shot(number, name=None):
    """Its places are multiples of 4, so that they survive being scaled down."""
    rng = np.random.default_rng(number)
    cells = rng.choice(9 * 8, PICKS, replace=False)
    places = 36 + 40 * np.stack([cells % 9, cells // 9], 1) + 4 * rng.integers(-2, 3, (PICKS, 2))
    image, (y, x) = rng.normal(100, 1, (HEIGHT, WIDTH)), np.indices((HEIGHT, WIDTH))
    for column, row in places:
        image -= 0.8 * ((x - column) ** 2 + (y - row) ** 2 <= RADIUS**2)
    fit = {"u": 15500.0 + 2000 * number, "v": 14500.0 + 2000 * number}
    return Shot(name or f"mic_{number}", places, image, fit)


SHOTS = [shot(number) for number in range(3)]


def put(project, name, content):
    support.stamp(path := samples.put(project / name, content))
    return path


def put_micrograph(project, one, path=None):
    (path := project / (path or one.path)).parent.mkdir(parents=True, exist_ok=True)
    write_image(path, one.image, PIXEL)
    support.stamp(path)
    return path


def put_fits(project, shots=SHOTS):
    return put(project, CTF_TABLE, samples.relion_fits({s.path: s.fit for s in shots}, PIXEL))


def put_picks(project, one, places=None, job="AutoPick/job004"):
    text = samples.relion_picks(one.places if places is None else places)
    return put(project, f"{job}/{one.folder}/{one.name}_autopick.star", text)


def corrected(project, shots=SHOTS):
    for one in shots:
        put_micrograph(project, one)
    put_fits(project, shots)


def picked(project, shots=SHOTS):
    corrected(project, shots)
    for one in shots:
        put_picks(project, one)


def extract(
    project, one, places=None, job="Extract/job005", box=40, scaled=40, listed=None, **changes
):
    """As RELION does. A change to None drops a column."""
    places = one.places if places is None else places
    with Cutter(project / one.path, box) as cutter:
        images = cutter.read(slots_at(places))
    stack, pixel = f"{job}/Movies/{one.name}.mrcs", PIXEL * box / scaled
    support.put_stack(project / stack, pixel=pixel, images=fourier_crop(images, scaled))
    constants = {"rlnDefocusU": one.fit["u"], "rlnDefocusV": one.fit["v"]}
    constants |= {"rlnMicrographName": one.path, "rlnDetectorPixelSize": pixel} | changes
    rows = support.old_rows(stack, range(1, len(places) + 1), **constants)
    x, y = (places if listed is None else listed).T
    rows |= {"rlnCoordinateX": x, "rlnCoordinateY": y}
    rows = {label: column for label, column in rows.items() if column[0] is not None}
    support.put_table(project / f"{job}/Movies/{one.name}_extract.star", {"images": rows})


def places_of(daemon):
    return sorted((one.ctf["defocus_u_angstrom"], *one.coordinates) for one in daemon.held.values())


def true_places(shots=SHOTS):
    return sorted((one.fit["u"], *place) for one in shots for place in one.places)


def cut_count(daemon):
    return sum(name.endswith(".mrc") for name in daemon.names)


def rename(project, old, new, between=lambda: None):
    for path in sorted([*project.rglob(f"{old}.*"), *project.rglob(f"{old}_*")]):
        path.rename(path.with_name(path.name.replace(old, new)))
        between()


def images_of(daemon):
    return {
        key: (one.name, one.ctf.tobytes(), one.image.tobytes()) for key, one in daemon.held.items()
    }
