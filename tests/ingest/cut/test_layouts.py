"""Scores, rejects, copies and pictures are known by what they are, in any program's layout."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from streamrecon.formats.mrc import write_image, write_stack
from tests import needs
from tests.formats.picks import samples
from tests.ingest.cut import grids
from tests.ingest.cut.grids import HEIGHT, PICKS, PIXEL, SHOTS, WIDTH, places_of, true_places
from tests.ingest.support import ingest, stamp

NAMES = """
    relion_topaz gautomatch_rejects picked_on_denoised ctffind_on_movies gctf_local ctffind_pictures
"""


@pytest.fixture(scope="module")
def tool():
    names = runpy.run_path(str(needs.shared("tools/make_layout.py")))
    return names, names["read_movies"](needs.shared("data/apoferritin/project"))[:2]


@pytest.mark.parametrize("name", NAMES.split())
def test_the_independent_tools_layouts_give_their_answers(tool, name, project, look):
    names, movies = tool
    answer = names[name](names["Folder"](project), movies)
    found = [(one.micrograph, *one.coordinates, one.ctf.item()[0]) for one in look().particles]
    assert sorted(found) == sorted(
        (answer.micrograph.format(movie.name), *place, np.float32(movie.defocus[0]))
        for movie in answer.movies
        for place in movie.picks
    )
    assert {batch.source_grid.pixel_angstrom for batch in look().batches} == {1.5}
    assert (look().problems, look().status.warnings) == ("", [])


def put_image(project, name, image, pixel=PIXEL):
    (path := project / name).parent.mkdir(parents=True, exist_ok=True)
    (write_stack if image.ndim == 3 else write_image)(path, image, pixel)
    stamp(path)


def put_log(project, name, one, fitted, template=samples.CTFFIND, pixel=PIXEL):
    grids.put(project, name, samples.fit_text(template, fitted, pixel=pixel, **one.fit))


def named_picks(places, micrograph):
    labels = "rlnCoordinateX rlnCoordinateY rlnMicrographName"
    return samples.loop("", labels, [(*place, micrograph) for place in places])


def assert_cut_from(daemon, pattern, shots=SHOTS):
    assert (places_of(daemon), daemon.problems) == (true_places(shots), "")
    assert {one.micrograph for one in daemon.particles} == {pattern.format(s.name) for s in shots}
    assert {batch.source_grid.pixel_angstrom for batch in daemon.batches} == {PIXEL}


@pytest.mark.parametrize("label", ["rlnAutopickFigureOfMerit", "rlnParticleScore", "plain"])
def test_log_odds_that_topaz_does_not_believe_are_left_out_in_any_form(project, look, label):
    grids.corrected(project)
    for one in SHOTS:
        rows = [*((*place, -0.5) for place in one.places), *((*p + 20, -4.5) for p in one.places)]
        if label == "plain":
            grids.put(project, f"picks/{one.name}.txt", samples.lines(rows))
        else:
            text = samples.loop("", f"rlnCoordinateX rlnCoordinateY {label}", rows)
            grids.put(project, f"picks/{one.name}.star", text)
    assert places_of(look()) == true_places()


@pytest.mark.parametrize(
    "rejects", ["picks/{}_rejected.star", "picks/{}_bad.star", "picks/Discarded/{}.star"]
)
@pytest.mark.parametrize("listed_among_all", [False, True])
def test_rejected_picks_are_never_cut(project, look, rejects, listed_among_all):
    grids.corrected(project)
    kept = [replace(one, places=one.places[:20]) for one in SHOTS]
    for one in SHOTS:
        places = one.places if listed_among_all else one.places[:20]
        grids.put(project, f"picks/{one.name}_auto.star", samples.relion_picks(places))
        grids.put(project, rejects.format(one.name), samples.relion_picks(one.places[20:]))
    assert (places_of(look()), look().status.warnings) == (true_places(kept), [])


@pytest.mark.parametrize(
    ("name", "picks", "include"),
    [
        ("bad_ice_{}", "picks/{}.star", []),
        ("mic_{}", "junk_removed/{}.star", []),
        ("mic_{}", "picks/{}_rejected.star", ["*_rejected.star"]),
    ],
)
def test_picks_that_only_sound_like_rejects_are_cut(project, tmp_path, name, picks, include):
    grids.corrected(
        project, shots := [replace(s, name=name.format(n)) for n, s in enumerate(SHOTS)]
    )
    for one in shots:
        grids.put(project, picks.format(one.name), samples.relion_picks(one.places))
    assert places_of(ingest(project, tmp_path / "state", include=include)) == true_places()


def test_a_micrograph_that_is_moved_among_the_rejects_leaves_the_map(project, look, agreed):
    grids.picked(project)
    look()
    (project / SHOTS[2].path).unlink()
    grids.put_micrograph(project, replace(SHOTS[2], folder="rejected"))
    assert (places_of(agreed()), look().problems) == (true_places(SHOTS[:2]), "")


COPIES = {
    "blurred": (lambda image: ndimage.gaussian_filter(image, 1.5), 1),
    "inverted": (lambda image: -ndimage.median_filter(image, 3), 1),
    "shrunk": (lambda image: image.reshape(HEIGHT // 4, 4, -1, 4).mean((1, 3)), 4),
}


@pytest.mark.parametrize(
    ("kind", "copy", "picks"),
    [
        ("blurred", "External/job004/Movies/{}.mrc", "named"),
        ("inverted", "janni/{}.mrc", "janni/{}.star"),
        ("shrunk", "External/job004/proc/{}.mrc", "External/job004/proc/{}.star"),
        ("shrunk", "small/{}_bin4.mrc", "named"),
        ("blurred", "MotionCorr/job002/Movies/{}_denoised.mrc", "named"),
        ("blurred", "filtered/{}_lp20.mrc", "boxes/{}_lp20.star"),
    ],
)
@pytest.mark.parametrize("sums_first", [True, False])
def test_picks_made_on_a_copy_are_cut_from_the_sum(project, look, kind, copy, picks, sums_first):
    if sums_first:
        grids.corrected(project)
    make, scale = COPIES[kind]
    for one in SHOTS:
        put_image(project, image := copy.format(one.name), make(one.image), PIXEL * scale)
        places = one.places // scale
        text = named_picks(places, image) if picks == "named" else samples.relion_picks(places)
        grids.put(project, (picks if picks != "named" else "picks/{}.star").format(one.name), text)
    look()
    grids.corrected(project)
    assert_cut_from(look(), "MotionCorr/job002/Movies/{}.mrc")


def test_a_copy_is_traced_to_its_own_grid_among_namesakes(project, look):
    others = [grids.shot(5 + n, one.name) for n, one in enumerate(SHOTS)]
    for grid, shots in (("a", SHOTS), ("b", others)):
        for one in shots:
            put_image(project, image := f"{grid}/{one.name}.mrc", one.image)
            put_log(project, f"{grid}/{one.name}.txt", one, image)
    for one in SHOTS:
        put_image(project, image := f"soft/{one.name}.mrc", COPIES["blurred"][0](one.image))
        grids.put(project, f"soft/{one.name}.star", named_picks(one.places, image))
    assert_cut_from(look(), "a/{}.mrc")


@pytest.mark.parametrize(
    ("plain", "weighted"),
    [("m/{}.mrc", "m/{}_DW.mrc"), ("m/{}_noDW.mrc", "m/{}.mrc"), ("sums/{}.mrc", "DW/{}.mrc")],
)
def test_the_dose_weighted_sum_is_cut_whichever_was_fitted_and_picked(
    project, look, plain, weighted
):
    for one in SHOTS:
        noise = np.random.default_rng(9).normal(0, 0.5, one.image.shape)
        put_image(project, image := plain.format(one.name), one.image + noise)
        put_image(project, weighted.format(one.name), one.image)
        put_image(project, f"m/{one.name}_ODD.mrc", one.image + 2 * noise)
        put_log(project, f"ctf/{one.name}.txt", one, image)
        grids.put(project, f"picks/{one.name}.star", named_picks(one.places, image))
    assert_cut_from(look(), weighted)


def test_a_fit_of_the_plain_sum_serves_the_weighted_one_in_another_folder(project, look):
    for one in SHOTS:
        noise = np.random.default_rng(9).normal(0, 0.5, one.image.shape)
        put_image(project, plain := f"sums/{one.name}.mrc", one.image + noise)
        put_image(project, weighted := f"DW/{one.name}.mrc", one.image)
        put_log(project, f"ctf/{one.name}.txt", one, plain)
        grids.put(project, f"picks/{one.name}.star", named_picks(one.places, weighted))
    assert_cut_from(look(), "DW/{}.mrc")


@pytest.mark.parametrize("aligned", ["sums/{}_fractions.mrc", "sums/{}.mrc"])
def test_the_microscopes_own_sum_is_neither_cut_nor_waited_for(project, look, aligned):
    for one in SHOTS:
        put_image(project, image := aligned.format(one.name), one.image)
        put_log(project, f"ctf/{one.name}.txt", one, image)
        grids.put(project, f"picks/{one.name}.star", named_picks(one.places, image))
        put_image(project, f"epu/{one.name}.mrc", np.kron(one.image, np.ones((2, 2))), PIXEL / 2)
    assert_cut_from(look(), aligned)


def test_a_table_of_rejected_micrographs_keeps_them_out(project, look):
    grids.picked(project)
    text = samples.relion_fits({SHOTS[2].path: SHOTS[2].fit}, PIXEL)
    grids.put(project, "micrographs_rejected.star", text)
    assert (places_of(look()), look().problems) == (true_places(SHOTS[:2]), "")


@pytest.mark.parametrize(
    ("movie", "is_there", "sum_name", "header", "log"),
    [
        ("frames/{}.mrc", True, "sums/{}.mrc", 0, "ctf/{}.txt"),
        ("frames/{}.mrcs", True, "sums/{}_sum.mrc", PIXEL / 2, "ctf/{}.txt"),
        ("/camera/{}.tif", False, "sums/{}_DW.mrc", PIXEL, "ctf/{}.txt"),
        ("frames/{}.mrc", True, "sums/{}.mrc", 0, "frames/{}_gctf.log"),
    ],
)
def test_a_fit_of_the_movie_gives_the_pixel_of_its_binned_sum(
    project, look, movie, is_there, sum_name, header, log
):
    for one in SHOTS:
        if is_there:
            frames = np.zeros((2, 2 * HEIGHT, 2 * WIDTH), np.float16)
            put_image(project, movie.format(one.name), frames, PIXEL / 2)
        put_image(project, sum_name.format(one.name), one.image, header)
        template = samples.GCTF if log.endswith(".log") else samples.CTFFIND
        put_log(project, log.format(one.name), one, movie.format(one.name), template, PIXEL / 2)
        grids.put(
            project, f"picks/{one.name}.star", named_picks(one.places, sum_name.format(one.name))
        )
    assert_cut_from(look(), sum_name)


@pytest.mark.parametrize(
    ("picture", "side"),
    [("ctf/{}_diag.mrc", 64), ("m/{}_ccmax.mrc", None), ("ctf/spectrum{}.mrc", 64), ("{}.mrc", 64)],
)
def test_no_picks_are_awaited_for_a_picture(project, look, picture, side):
    grids.picked(project)
    for one in SHOTS:
        put_image(project, picture.format(one.name), one.image[:side, :side] ** 2)
    assert (len(look().held), look().problems) == (3 * PICKS, "")
    grids.put_micrograph(project, late := grids.shot(3))
    assert look().problems == f"{late.path}: waiting for its picks"


def test_numbers_that_are_named_after_no_micrograph_are_not_picks(project, look):
    grids.picked(project)
    grids.put(project, "defoci.txt", samples.lines([("U", "V"), (15000, 14000), (21000, 20500)]))
    assert (places_of(look()), look().problems) == (true_places(), "")
