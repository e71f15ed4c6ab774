"""The same picks and fits, as each program lays them out."""

import numpy as np

from tests.formats.picks import samples
from tests.ingest.cut.grids import put


def flipped(places, height):
    return np.stack([places[:, 0], height - places[:, 1]], axis=1)


def each(name, text):
    """A file for each micrograph."""

    def write(project, shots, size, pixel):
        for one in shots:
            put(project, name.format(one.name), text(one, size, pixel))

    return write


def topaz(scale):
    def write(project, shots, size, pixel):
        places = {one.name: np.rint(one.places / scale).astype(int) for one in shots}
        put(project, "topaz/picks.txt", samples.topaz(places))

    return write


def cryosparc(flip):
    def write(project, shots, size, pixel):
        places = {
            f"J2/motioncorrected/0123456789012345678_{one.name}_patch_aligned.mrc": (
                flipped(one.places, size[1]) if flip else one.places
            )
            for one in shots
        }
        put(project, "J4/picked_particles.cs", samples.cs(samples.cs_picks(places, *size)))

    return write


def relion_5(project, shots, size, pixel):
    pairs = [(one.path, f"AutoPick/job004/Movies/{one.name}_autopick.star") for one in shots]
    labels = "rlnMicrographName rlnMicrographCoordinates"
    put(project, "AutoPick/job004/autopick.star", samples.loop("coordinate_files", labels, pairs))
    for one, (_, name) in zip(shots, pairs, strict=True):
        put(project, name, samples.relion_picks(one.places))


def warp_picks(one, size, pixel):
    labels = "rlnCoordinateX rlnCoordinateY rlnMicrographName rlnAutopickFigureOfMerit"
    return samples.loop("", labels, [(*place, f"{one.name}.mrc", 0.98) for place in one.places])


def across(pixel):
    """A picker's box, in pixels."""
    return 2 * round(60 / pixel)


PICKERS = {
    "relion 5": relion_5,
    "box": each("cryolo/EMAN/{}.box", lambda s, _, p: samples.box(s.places, across(p))),
    "box of centres": each(
        "b/{}.box", lambda s, _, p: samples.box(s.places + across(p) // 2, across(p))
    ),
    "cbox": each("cryolo/CBOX/{}.cbox", lambda s, _, p: samples.cbox(s.places, across(p))),
    "star": each("cryolo/STAR/{}.star", lambda s, *_: samples.relion_picks(s.places)),
    "flipped star": each(
        "{}.star", lambda s, size, _: samples.relion_picks(flipped(s.places, size[1]))
    ),
    "plain list": each("picks/{}_picked.txt", lambda s, *_: samples.lines(s.places, " ")),
    "topaz": topaz(1),
    "topaz scaled": topaz(4),
    "warp": each("matching/{}_BoxNet2Mask_20180918.star", warp_picks),
    "cryosparc": cryosparc(flip=False),
    "cryosparc flipped": cryosparc(flip=True),
}


def fit_of(template):
    return lambda one, _, pixel: samples.fit_text(template, one.path, pixel=pixel, **one.fit)


def cryosparc_fits(project, shots, size, pixel):
    columns = samples.cs_micrographs([one.path for one in shots], pixel)
    columns |= samples.cs_fits([one.fit for one in shots])
    put(project, "J3/exposures_ctf_estimated.cs", samples.cs(columns))


FITTERS = {
    "ctffind": each("ctf/{}_diag.txt", fit_of(samples.CTFFIND)),
    "gctf": each("ctf/{}_gctf.log", fit_of(samples.GCTF)),
    "gctf by default": each("ctf/{}_ctffind3.log", fit_of(samples.GCTF)),
    "warp": each("{}.xml", fit_of(samples.WARP)),
    "cryosparc": cryosparc_fits,
}
