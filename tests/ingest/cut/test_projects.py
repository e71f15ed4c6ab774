"""Whole projects, with all the files that each program leaves beside the ones that matter."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from tests.formats.picks import samples
from tests.ingest.cut import grids
from tests.ingest.cut.grids import HEIGHT, PIXEL, SHOTS, WIDTH, put
from tests.ingest.cut.test_layouts import assert_cut_from, named_picks, put_image, put_log

RELION_SUMS = "MotionCorr/job002/Movies/{}.mrc"
PLACE = "rlnCoordinateX rlnCoordinateY"
TOPAZ_LABELS = "image_name", "x_coord", "y_coord"


def shrunk(one):
    return one.image.reshape(HEIGHT // 4, 4, -1, 4).mean((1, 3))


def unweighted(one):
    return one.image + np.random.default_rng(9).normal(0, 0.5, one.image.shape)


def motioncor2(project, stem="mics/{}"):
    for one in SHOTS:
        own = stem.format(one.name)
        put_image(project, f"{own}.mrc", unweighted(one))
        put_image(project, f"{own}_DW.mrc", one.image)
        put_image(project, f"{own}_DWS.mrc", unweighted(one) + 1)
        put(project, f"{own}0-Patch-Full.log", samples.lines((n, 0.3 * n, -0.2) for n in range(9)))


def ctffind(project, fitted="mics/{}.mrc", stem="ctf/{}_diag"):
    for one in SHOTS:
        put_image(project, f"{stem.format(one.name)}.mrc", one.image[:64, :64] ** 2)
        put_log(project, f"{stem.format(one.name)}.txt", one, fitted.format(one.name))
        put(project, f"{stem.format(one.name)}_avrot.txt", samples.lines([range(40, 90)] * 6))


def topaz_by_hand(project):
    """It was trained on a few clicks in each micrograph, and its picks were then scaled up."""
    motioncor2(project)
    ctffind(project)
    for one in SHOTS:
        put_image(project, f"topaz/processed/{one.name}_DW.mrc", shrunk(one), 1)
    clicks = [(f"{s.name}_DW", *place // 4) for s in SHOTS for place in s.places[:10]]
    put(project, "topaz/train.txt", samples.lines([TOPAZ_LABELS, *clicks]))
    for name, scale in (("predicted.txt", 4), ("predicted_upsampled.txt", 1)):
        places = {f"{one.name}_DW": one.places // scale for one in SHOTS}
        put(project, f"topaz/{name}", samples.topaz(places))
    return "mics/{}_DW.mrc", SHOTS


def topaz_thresholded(project):
    """The user kept the better half of Topaz's picks, and converted them for RELION."""
    grids.corrected(project)
    put(project, "topaz/all.txt", samples.topaz({s.name: s.places // 4 for s in SHOTS}))
    kept = [replace(one, places=one.places[:16]) for one in SHOTS]
    rows = [(2.5, f"{one.name}.mrc", *place) for one in kept for place in one.places]
    labels = f"rlnAutopickFigureOfMerit rlnMicrographName {PLACE}"
    put(project, "topaz/good.star", samples.loop("images", labels, rows))
    return RELION_SUMS, kept


def topaz_trained_in_relion(project):
    """A training job lists the picks of the good classes, and copies them for Topaz."""
    grids.picked(project)
    job, pairs, rows = "AutoPick/job007", [], []
    for number, one in enumerate(SHOTS):
        pairs.append((one.path, f"{job}/Movies/{one.name}_train.star"))
        put(project, pairs[-1][1], samples.relion_picks(one.places[:15]))
        put_image(project, f"{job}/proc/mic{number:06d}.mrc", shrunk(one), 1)
        rows += [(f"mic{number:06d}", *place // 4) for place in one.places[:15]]
    table = samples.loop("coordinate_files", "rlnMicrographName rlnMicrographCoordinates", pairs)
    put(project, f"{job}/input_training_coords.star", table)
    put(project, f"{job}/proc/target_list_train.txt", samples.lines([TOPAZ_LABELS, *rows]))
    return RELION_SUMS, SHOTS


def cryolo_in_full(project):
    motioncor2(project)
    ctffind(project)
    (project / "train_image").mkdir()
    (project / "train_image/mic_0_DW.mrc").symlink_to("../mics/mic_0_DW.mrc")
    put(project, "train_annot/mic_0_DW.box", samples.box(SHOTS[0].places[:20], 24))
    for one in SHOTS:
        name, doubtful = f"{one.name}_DW", np.r_[one.places, one.places + 20]
        put_image(project, f"filtered_tmp/mics/{name}.mrc", ndimage.gaussian_filter(one.image, 2))
        put(project, f"out/EMAN/{name}.box", samples.box(one.places, 24))
        put(project, f"out/STAR/{name}.star", samples.loop("", PLACE, one.places))
        put(project, f"out/CBOX/{name}.cbox", samples.cbox(doubtful, 24, [0.8] * 30 + [0.1] * 30))
    rows = [(f"{s.name}_DW.mrc", x, HEIGHT - y) for s in SHOTS for x, y in s.places]
    put(
        project,
        "out/CRYOSPARC/cryosparc.star",
        samples.loop("", f"rlnMicrographName {PLACE}", rows),
    )
    put(project, "out/DISTR/size_distribution_raw.csv", samples.lines([(100, 90), (110, 95)], ","))
    return "mics/{}_DW.mrc", SHOTS


def cryolo_with_a_low_threshold(project):
    """Only the CBOX folder was kept, and the user wrote the boxes that they wanted from it."""
    grids.corrected(project)
    for one in SHOTS:
        put(project, f"out/CBOX/{one.name}.cbox", samples.cbox(one.places, 24, [0.8, 0.2] * 15))
    for one in SHOTS:
        put(project, f"out/chosen/{one.name}.box", samples.box(one.places, 24))
    return RELION_SUMS, SHOTS


def gautomatch_with_pictures(project):
    motioncor2(project)
    rows = [
        (f"mics/{s.name}.mrc", s.fit["u"], s.fit["v"], 0, 300, 2.7, 0.1, 28000, 14) for s in SHOTS
    ]
    labels = "rlnMicrographName rlnDefocusU rlnDefocusV rlnDefocusAngle rlnVoltage "
    labels += "rlnSphericalAberration rlnAmplitudeContrast rlnMagnification rlnDetectorPixelSize"
    put(project, "micrographs_all_gctf.star", samples.loop("", labels, rows))
    for one in SHOTS:
        stem = f"mics/{one.name}_DW"
        put_log(project, f"mics/{one.name}_gctf.log", one, f"mics/{one.name}.mrc", samples.GCTF)
        put(
            project,
            f"mics/{one.name}_EPA.log",
            samples.lines((99 - n, 0.5, 9, 9) for n in range(9)),
        )
        for picture in ("ccmax", "pref", "bg", "bgfree", "lsigma", "mask"):
            put_image(project, f"{stem}_{picture}.mrc", shrunk(one), 4 * PIXEL)
        rows = [(x - 12, y - 12, 24, 24, 0.4) for x, y in one.places]
        put(project, f"{stem}_automatch.box", samples.lines(rows))
        put(project, f"{stem}_automatch.star", samples.relion_picks(one.places))
        put(project, f"{stem}_rejected.box", samples.box(one.places + 20, 24))
        put(project, f"{stem}_rubbish.star", samples.relion_picks(one.places[:12] - 20))
    return "mics/{}_DW.mrc", SHOTS


def warp_without_export(project):
    for one in SHOTS:
        put_image(project, f"{one.name}.mrc", np.zeros((2, 2 * HEIGHT, 2 * WIDTH), np.float16))
        put_image(project, f"average/{one.name}.mrc", one.image)
        for half in ("average/odd", "average/even", "denoising/odd", "denoising/even"):
            put_image(project, f"{half}/{one.name}.mrc", unweighted(one))
        put_image(project, f"powerspectrum/{one.name}.mrc", one.image[:64, :128] ** 2)
        put(project, f"{one.name}.xml", samples.fit_text(samples.WARP, pixel=2.5, **one.fit))
        for model, places in (("BoxNet2_20180602", one.places[8:]), ("Mine_v2", one.places)):
            put(
                project, f"matching/{one.name}_{model}.star", named_picks(places, f"{one.name}.mrc")
            )
    return "average/{}.mrc", SHOTS


def cryosparc_sum(one, ending="_doseweighted"):
    return f"J2/motioncorrected/012345678901234567890_{one.name}_patch_aligned{ending}.mrc"


def cryosparc_picked(project):
    for one in SHOTS:
        put_image(project, cryosparc_sum(one, ""), unweighted(one))
        put_image(project, cryosparc_sum(one), one.image)
        background = cryosparc_sum(one).replace("patch_aligned_doseweighted", "background")
        put_image(project, background, shrunk(one))
        diagnostic = cryosparc_sum(one, "_ctf_diag_2d").replace("J2/motioncorr", "J3/ctfestimat")
        put_image(project, diagnostic, one.image[:64, :64] ** 2)
    cryosparc_exposures(project, "J3", "exposures", SHOTS)
    places = {cryosparc_sum(one): one.places for one in SHOTS}
    put(project, "J4/picked_particles.cs", samples.cs(samples.cs_picks(places, WIDTH, HEIGHT)))


def cryosparc_exposures(project, job, name, shots, is_split=True):
    images = samples.cs_micrographs([cryosparc_sum(one) for one in shots], PIXEL)
    fits = samples.cs_fits([one.fit for one in shots])
    images["uid"] = fits["uid"] = np.array([one.fit["u"] for one in shots], "<u8")
    if is_split:
        put(project, f"{job}/{name}.cs", samples.cs(fits))
    put(
        project,
        f"{job}/{job}_passthrough_{name}.cs",
        samples.cs(images | ({} if is_split else fits)),
    )


def cryosparc_inspected(project):
    cryosparc_picked(project)
    kept = [replace(one, places=one.places[:18]) for one in SHOTS]
    places = {cryosparc_sum(one): one.places for one in kept}
    put(project, "J5/particles.cs", samples.cs(samples.cs_picks(places, WIDTH, HEIGHT)))
    return cryosparc_sum(replace(SHOTS[0], name="{}")), kept


def cryosparc_curated(project):
    """Curation changes no field, so it writes only passthrough files."""
    cryosparc_picked(project)
    cryosparc_exposures(project, "J5", "exposures_accepted", SHOTS[:2], is_split=False)
    cryosparc_exposures(project, "J5", "exposures_rejected", SHOTS[2:], is_split=False)
    return cryosparc_sum(replace(SHOTS[0], name="{}")), SHOTS[:2]


def cryosparc_curated_with_tables(project):
    cryosparc_picked(project)
    cryosparc_exposures(project, "J5", "exposures_rejected", SHOTS[2:])
    cryosparc_exposures(project, "J5", "exposures_accepted", SHOTS[:2])
    return cryosparc_sum(replace(SHOTS[0], name="{}")), SHOTS[:2]


def cryosparc_denoised_and_cleaned(project):
    """Picks were made on denoised copies, and the junk detector split them."""
    cryosparc_picked(project)
    copies = [cryosparc_sum(one, "_doseweighted_denoised").replace("J2", "J5") for one in SHOTS]
    for one, copy in zip(SHOTS, copies, strict=True):
        put_image(project, copy, ndimage.gaussian_filter(one.image, 2))
    for name, some, first in (("accepted", np.s_[:20], 0), ("rejected", np.s_[20:], 100)):
        places = {copy: one.places[some] for one, copy in zip(SHOTS, copies, strict=True)}
        picks = samples.cs_picks(places, WIDTH, HEIGHT)
        uids = {"uid": first + np.arange(len(picks["location/micrograph_path"]), dtype="<u8")}
        put(project, f"J7/J7_passthrough_particles_{name}.cs", samples.cs(picks | uids))
        put(project, f"J7/particles_{name}.cs", samples.cs(uids))
    kept = [replace(one, places=one.places[:20]) for one in SHOTS]
    return cryosparc_sum(replace(SHOTS[0], name="{}")), kept


def topaz_converted_without_scaling(project):
    """The STAR files keep the small copies' coordinates, and every candidate."""
    motioncor2(project)
    ctffind(project)
    for one in SHOTS:
        rows = [(*place // 4, f"{one.name}_DW.mrc", 1.5) for place in one.places]
        rows += [(*place // 4 + 5, f"{one.name}_DW.mrc", -5.0) for place in one.places]
        labels = f"{PLACE} rlnMicrographName rlnAutopickFigureOfMerit"
        put(project, f"topaz/{one.name}_DW.star", samples.loop("images", labels, rows))
    return "mics/{}_DW.mrc", SHOTS


def relion_fitted_without_weighting(project):
    """CtfFind links to the unweighted sums, and is still running, so it has no table yet."""
    (project / "CtfFind/job003/Movies").mkdir(parents=True)
    for one in SHOTS:
        grids.put_micrograph(project, one)
        put_image(project, plain := one.path.replace(".mrc", "_noDW.mrc"), unweighted(one))
        link = f"CtfFind/job003/Movies/{one.name}_noDW.mrc"
        (project / link).symlink_to(project / plain)
        put_log(project, link.replace(".mrc", ".txt"), one, link)
        grids.put_picks(project, one)
    return RELION_SUMS, SHOTS


def relion_split(project):
    """A split throws nothing out."""
    grids.picked(project)
    for number, some in enumerate((SHOTS[:2], SHOTS[2:]), 1):
        text = samples.relion_fits({one.path: one.fit for one in some}, PIXEL)
        put(project, f"Select/job005/micrographs_split{number}.star", text)
    return RELION_SUMS, SHOTS


def relion_selected_on_motion(project):
    """The selection was made from MotionCorr's table, so it has no defoci."""
    grids.picked(project)
    rows = [(one.path, 9.5) for one in SHOTS[:2]]
    text = samples.loop("micrographs", "rlnMicrographName rlnAccumMotionTotal", rows)
    put(project, "Select/job005/micrographs.star", text)
    return RELION_SUMS, SHOTS[:2]


def relion_selected_before_picking(project):
    """What the selection dropped is never picked, so no picks are awaited for it."""
    grids.corrected(project)
    text = samples.relion_fits({one.path: one.fit for one in SHOTS[:2]}, PIXEL)
    put(project, "Select/job004/micrographs.star", text)
    for one in SHOTS[:2]:
        grids.put_picks(project, one, job="AutoPick/job005")
    put(project, "AutoPick/job005/coords_suffix_autopick.star", "Select/job004/micrographs.star\n")
    return RELION_SUMS, SHOTS[:2]


def relion_selected_nothing(project):
    """A selection with the wrong limits kept no micrograph, and was followed by a better one."""
    grids.picked(project)
    put(project, "Select/job005/micrographs.star", samples.relion_fits({}, PIXEL))
    text = samples.relion_fits({one.path: one.fit for one in SHOTS[1:]}, PIXEL)
    put(project, "Select/job006/micrographs.star", text)
    return RELION_SUMS, SHOTS[1:]


def scipion(project):
    stem = "Runs/000064_ProtMotionCorr/extra/{}_aligned_mic"
    motioncor2(project, stem)
    for one in SHOTS:
        put_image(project, f"{stem.format(one.name)}_psd.mrc", one.image[:64, :64] ** 2)
        picks = f"Runs/000200_SphireProtCRYOLOPicking/extra/{one.name}_aligned_mic_DW.cbox"
        put(project, picks, samples.cbox(one.places, 24))
    fitted = "Runs/000120_CistemProtCTFFind/tmp/mic_0001/{}_aligned_mic.mrc"
    ctffind(project, fitted, "Runs/000120_CistemProtCTFFind/extra/{}_aligned_mic_ctf")
    return f"{stem}_DW.mrc", SHOTS


def ctffind_on_binned_copies(project):
    """To save time, the fits were made on binned copies. The picks were not."""
    for one in SHOTS:
        put_image(project, f"mics/{one.name}.mrc", one.image, 0)
        put_image(project, small := f"bin4/{one.name}_bin4.mrc", shrunk(one), 0)
        put_log(project, f"bin4/{one.name}_bin4_ctf.txt", one, small, pixel=4 * PIXEL)
        put(project, f"mics/{one.name}.box", samples.box(one.places, 24))
    return "mics/{}.mrc", SHOTS


def sums_named_for_their_weighting(project):
    """Both sums have a suffix, so neither name begins with the other."""
    for one in SHOTS:
        put_image(project, f"mics/{one.name}_sum.mrc", unweighted(one))
        put_image(project, f"mics/{one.name}_DW_sum.mrc", one.image)
        put(project, f"picks/{one.name}_DW_sum.box", samples.box(one.places, 24))
    ctffind(project, "mics/{}_sum.mrc")
    return "mics/{}_DW_sum.mrc", SHOTS


def motioncor2_with_dots(project):
    """SerialEM puts the time in a movie's name, and scripts add to the name with its ending."""
    motioncor2(project, "mics/{}_Mar05_10.08.51.tif")
    ctffind(project, "mics/{}_Mar05_10.08.51.tif.mrc")
    for one in SHOTS:
        put(project, f"picks/{one.name}_Mar05_10.08.51.tif_DW.box", samples.box(one.places, 24))
    return "mics/{}_Mar05_10.08.51.tif_DW.mrc", SHOTS


PROJECTS = [
    topaz_by_hand,
    topaz_thresholded,
    topaz_trained_in_relion,
    cryolo_in_full,
    cryolo_with_a_low_threshold,
    gautomatch_with_pictures,
    warp_without_export,
    cryosparc_inspected,
    cryosparc_curated,
    cryosparc_curated_with_tables,
    relion_fitted_without_weighting,
    relion_split,
    cryosparc_denoised_and_cleaned,
    topaz_converted_without_scaling,
    relion_selected_on_motion,
    relion_selected_before_picking,
    relion_selected_nothing,
    scipion,
    ctffind_on_binned_copies,
    sums_named_for_their_weighting,
    motioncor2_with_dots,
]


@pytest.mark.parametrize("write", PROJECTS)
def test_the_right_picks_are_cut_from_the_right_sums(project, look, write):
    sums, shots = write(project)
    assert_cut_from(look(), sums, shots)
    assert look().status.warnings == []


@pytest.mark.parametrize("order", ["picks first", "fits first"])
def test_a_fit_of_a_copy_serves_the_sum_whenever_it_arrives(project, look, agreed, order):
    def pick(one):
        put_image(project, f"mics/{one.name}_sum.mrc", one.image, 0)
        put(project, f"mics/{one.name}_sum.box", samples.box(one.places, 24))

    def fit(one):
        put_image(project, f"bin4/{one.name}_bin4.mrc", shrunk(one), 0)
        put_log(project, f"bin4/{one.name}_bin4_gctf.log", one, "", samples.GCTF, 4 * PIXEL)

    for step in (pick, fit) if order == "picks first" else (fit, pick):
        for one in SHOTS:
            step(one)
        look()
    assert_cut_from(agreed(), "mics/{}_sum.mrc")
    fit(refitted := replace(SHOTS[2], fit={"u": 30000.0, "v": 29000.0}))
    assert_cut_from(look(), "mics/{}_sum.mrc", [*SHOTS[:2], refitted])


def test_the_fit_of_another_field_serves_no_micrograph_with_a_like_name(project, look):
    for one, name in zip(SHOTS, ("hole_a", "hole_b"), strict=False):
        put_image(project, f"mics/{name}.mrc", one.image)
        put(project, f"mics/{name}.box", samples.box(one.places, 24))
    put_log(project, "mics/hole_a.txt", SHOTS[0], "mics/hole_a.mrc")
    assert grids.places_of(look()) == grids.true_places(SHOTS[:1])
    assert look().problems.startswith("mics/hole_b.mrc: waiting for its CTF fit")


def test_two_lists_with_no_pick_in_common_raise_a_warning_whatever_their_names(project, look):
    grids.corrected(project)
    for one in SHOTS:
        put(project, f"picks/{one.name}_ja.star", samples.relion_picks(one.places[:15]))
        put(project, f"picks/{one.name}_nein.star", samples.relion_picks(one.places[15:]))
    (warning,) = look().status.warnings
    assert "may list rejects. picks (*_ja) is left out" in warning.message
