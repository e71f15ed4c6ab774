import os
import shutil
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from streamrecon.formats.places import place_of
from streamrecon.particles import Place
from tests import needs
from tests.formats.picks import samples
from tests.ingest import support
from tests.ingest.cut import grids
from tests.ingest.cut.grids import SHOTS, put
from tests.ingest.own import support as own

STEM = "FoilHole_5_Data_9017347_6_20250108_154915"
XML = """<MicroscopeImage><microscopeData><stage><Position><A>0.5235988</A><X>1e-4</X><Y>-2e-5</Y>
</Position></stage></microscopeData></MicroscopeImage>"""


def states(daemon):
    return [(one.picks, one.is_empty) for _, one in sorted(daemon.micrographs.items())]


def listing(names):
    return samples.loop("micrographs", "rlnMicrographName", [[name] for name in names])


def test_a_micrograph_is_empty_only_once_it_has_been_picked(project, look):
    grids.corrected(project)
    grids.put_picks(project, SHOTS[0])
    assert states(look()) == [(grids.PICKS, False), (None, False), (None, False)]
    grids.put_picks(project, SHOTS[1], np.zeros((0, 2)))
    assert states(look()) == [(grids.PICKS, False), (0, True), (None, False)]
    assert {one.micrograph for one in look().held.values()} == {min(look().micrographs)}


def test_a_micrograph_that_an_extraction_has_passed_over_is_empty(project, look):
    rows = [support.extract(project, name, seed=n) for n, name in enumerate("ab")]
    support.put_ctf_job(project)
    put(project, "Import/job001/micrographs.star", listing(f"Movies/{n}.mrc" for n in "abc"))
    assert states(look()) == [(5, False), (5, False), (None, False)]
    table = project / support.JOB / "particles.star"
    support.put_table(table, {"optics": support.optics(), "particles": support.joined(*rows)})
    assert states(look()) == [(5, False), (5, False), (0, True)]

    later = put(
        project, "Import/job001/micrographs.star", listing(f"Movies/{n}.mrc" for n in "abcd")
    )
    os.utime(later, (when := table.stat().st_mtime + 60, when))
    assert states(look())[2:] == [(0, True), (None, False)]
    support.extract(project, "c", seed=2)
    assert states(look())[2] == (5, False)


def test_an_extraction_of_a_sample_says_nothing_of_the_other_micrographs(project, look):
    put(project, "micrographs.star", listing(f"Movies/{n}.mrc" for n in "abcdefgh"))
    support.put_stack(project / "a.mrcs")
    support.put_table(project / "particles.star", {"particles": support.old_rows("a.mrcs")})
    assert states(look()) == [(5, False)] + [(None, False)] * 7


def test_a_deselected_micrograph_is_rejected_and_not_empty(project, look):
    grids.picked(project)
    kept = samples.relion_fits({one.path: one.fit for one in SHOTS[:2]}, grids.PIXEL)
    put(project, "Select/job006/micrographs.star", kept)
    dropped = look().micrographs[SHOTS[2].path]
    assert (dropped.is_rejected, dropped.is_empty) == (True, False)


FITS = {
    "ctf.star": samples.loop(
        "",
        "rlnMicrographName rlnDefocusU rlnDefocusV rlnCtfMaxResolution rlnCtfIceRingDensity",
        [("m.mrc", 15000, 15000, 3.4, 1.25)],
    ),
    "m.xml": samples.fit_text(samples.WARP),
    "m.txt": samples.fit_text(samples.CTFFIND, "m.mrc").replace(" inf", " 3.4"),
    "m_gctf.log": samples.fit_text(samples.GCTF).replace("3.464", "3.4"),
    "exposures.cs": samples.cs(
        {
            "micrograph_blob/path": [b"m.mrc"],
            **{f"ctf/{name}": [15000.0] for name in ("df1_A", "df2_A")},
            "ctf/ctf_fit_to_A": [3.4],
            "ctf_stats/ice_thickness_rel": [1.25],
        }
    ),
}


@pytest.mark.parametrize("file", FITS)
def test_each_programs_fit_says_how_far_it_reached(project, look, file):
    put(project, file, FITS[file])
    ice = 1.25 if file.endswith((".star", ".cs")) else None
    found = [
        (n, one.fit_resolution_angstrom, one.ice_ratio) for n, one in look().micrographs.items()
    ]
    assert found == [("m.mrc", 3.4, ice)]


def test_our_own_fits_and_picks_are_reported(project, tmp_path):
    shots = own.put_shots(project, range(1))
    daemon = support.ingest(
        project, tmp_path / "state", diameter_angstrom=150, **own.AUTO, **own.OPTICS
    )
    report = daemon.micrographs[shots[0].path]
    assert report.picks >= len(daemon.held) > 0
    assert 8 <= report.fit_resolution_angstrom < 30


def test_late_metadata_give_back_a_square_that_a_flat_folder_lost(project, look):
    put(project, "micrographs.star", listing([name := f"average/{STEM}_fractions.mrc"]))
    assert look().micrographs[name].place == Place()
    file = f"epu/gridB/Images-Disc1/GridSquare_7/Data/{STEM}.xml"
    put(project, file, XML[:60])
    assert look().micrographs[name].place == Place("epu/gridB", "GridSquare_7")
    assert "waiting for the rest" in look().problems
    put(project, file, XML)
    assert look().micrographs[name].place == Place(
        "epu/gridB", "GridSquare_7", None, None, 100, -20, 30
    )
    assert not look().problems


def test_a_link_to_the_movie_gives_back_its_square(project, tmp_path):
    movie = put(tmp_path, f"Images-Disc1/GridSquare_7/Data/{STEM}_EER.eer", "frames")
    (project / "J1/imported").mkdir(parents=True)
    (project / f"J1/imported/{'1' * 21}_{movie.name}").symlink_to(movie)
    name = f"J2/motioncorrected/{'2' * 21}_{STEM}_EER_patch_aligned_doseweighted.mrc"
    put(project, "micrographs.star", listing([name]))
    daemon = support.ingest(project, tmp_path / "state", **own.AUTO)
    assert daemon.micrographs[name].place.square == "GridSquare_7"


def test_namesakes_on_two_grids_keep_their_own_metadata(project, look):
    names = [f"MotionCorr/job002/{grid}/m.mrc" for grid in "abc"]
    put(project, "micrographs.star", listing(names))
    for grid, label in (("a", "4-1"), ("b", "9-2")):
        put(project, f"{grid}/m.tif.mdoc", f"NavigatorLabel = {label}\n")
    assert [look().micrographs[name].place.square for name in names] == ["4", "9", None]


def test_a_stage_position_that_cannot_be_read_is_named_and_costs_no_particle(project, look):
    grids.picked(project, SHOTS[:2])
    put(project, "Movies/mic_0.tif.mdoc", "Voltage = 300\nStagePosition = 12,5 3\n")
    assert "Movies/mic_0.tif.mdoc: line 2 has '12,5'" in look().problems
    assert len(look().held) == 2 * grids.PICKS


def test_many_micrographs_take_several_reports_and_a_new_store_gets_them_all(project, look):
    put(project, "micrographs.star", listing(f"m{n}.mrc" for n in range(450)))
    daemon = look()
    assert len(daemon.micrographs) == 450
    assert daemon.status.caught_up
    daemon.id, daemon.micrographs = "another", {}
    assert len(look().micrographs) == 450


def placed(project, look, folder, names):
    shutil.copytree(needs.shared(f"data/acquisition/{folder}"), project / "raw")
    put(project, "micrographs.star", listing(f"average/{name}.mrc" for name in names))
    assert not look().problems
    return [one.place.over(place_of(name)) for name, one in sorted(look().micrographs.items())]


def test_real_files_of_an_older_epu_fall_into_its_pattern_of_beam_shifts(project, look):
    files = needs.shared("data/acquisition/epu-2020").glob("*/*/Data/*[0-9].xml")
    places = placed(project, look, "epu-2020", [f"{file.stem}_Fractions" for file in files])
    assert {one.square for one in places} == {"GridSquare_5324661"}
    # 21 holes with three areas each, at three positions of the stage.
    assert list(Counter(one.beam_shift for one in places).values()) == [3] * 63
    assert list(Counter(one.hole for one in places).values()) == [3] * 63
    assert places[0].stage_x_um == pytest.approx(-222.8, abs=0.01)


def test_real_files_of_a_newer_epu_keep_the_beam_shifts_of_their_names(project, look):
    files = needs.shared("data/acquisition/epu-2025").glob("*/*/Data/*.xml")
    places = placed(project, look, "epu-2025", [f"{file.stem}_fractions" for file in files])
    assert [(one.square[-3:], one.beam_shift) for one in places] == [
        *[("138", "9017347_6"), ("138", "9017354_6")],
        *[("186", "9017347_50"), ("186", "9017354_50")],
    ]
    assert all(abs(one.stage_tilt_degrees) < 0.1 < abs(one.stage_x_um) for one in places)


def test_real_files_of_serialem_give_their_places(project, look):
    files = needs.shared("data/acquisition/serialem").glob("*.mdoc")
    names = [file.stem.rpartition(".")[0].replace(".", "_") for file in files]
    places = placed(project, look, "serialem", names)
    assert [
        replace(one, stage_tilt_degrees=round(one.stage_tilt_degrees, 1)) for one in places
    ] == [
        Place(None, None, "726 1", "1-1", 792.824, -213.633, 0),
        Place("Grid9", None, None, "+1.43-0.94", -47.201, 28.409, 0),
        Place(None, None, "i374 h1", "hole2-shot3", -114.718, -37.964, 0),
    ]
    assert all(one.acquired_unix for one in look().micrographs.values())
