from datetime import datetime

import pytest

from streamrecon.formats.places import compile_pattern, place_of, time_of
from streamrecon.particles import Place
from tests import needs

NEW = "FoilHole_9015883_Data_9017347_6_20250108_154915"
OLD = "FoilHole_5330589_Data_5338216_5338218_20200206_172047"
FOLDERS = "Images-Disc1/GridSquare_77/Data"
IN_SQUARE = Place(None, "GridSquare_77", "FoilHole_9015883", "9017347_6")
FLAT = Place(None, None, "FoilHole_9015883", "9017347_6")
UID = "012345678901234567890"


@pytest.mark.parametrize(
    ("name", "place"),
    [
        (f"{FOLDERS}/{NEW}_EER.eer", IN_SQUARE),
        (f"MotionCorr/job002/Movies/{FOLDERS}/{NEW}_fractions.mrc", IN_SQUARE),
        (f"MotionCorr/job002/Movies/GridSquare_77/Data/{NEW}_Fractions.mrc", IN_SQUARE),
        (f"Images-Disc2\\GridSquare_77\\Data\\{NEW}.mrc", IN_SQUARE),
        (f"Runs/000123_ProtMotionCorr/extra/GridSquare_77_Data_{NEW}_aligned_mic.mrc", IN_SQUARE),
        (f"average/{NEW}_fractions.mrc", FLAT),
        (f"J2/motioncorrected/{UID}_{UID}_{NEW}_EER_patch_aligned_doseweighted.mrc", FLAT),
        (f"MotionCorr/job002/krios/b/{FOLDERS}/{NEW}.mrc", Place("krios/b").over(IN_SQUARE)),
        (f"b/MotionCorr/job002/{FOLDERS}/{NEW}.mrc", Place("b").over(IN_SQUARE)),
        (f"{OLD}_Fractions.mrc", Place(None, None, "FoilHole_5330589", "5338216")),
        (
            "FoilHole_1_Data_22222_22224_20170206_1720-32039.mrc",
            Place(None, None, "FoilHole_1", "22222"),
        ),
        ("Movies/14sep05c_00024sq_00003hl_00002es.mrc", Place("14sep05c", "00024sq", "00003hl")),
        (
            f"J2/motioncorrected/{UID}_14sep05c_c_00003gr_00014sq_00004hl_00004es_frames.mrc",
            Place("14sep05c_c", "00003gr_00014sq", "00004hl"),
        ),
        (
            "rawdata/09mar16a_atlas1_00005gr_v01_00003sq_v02_00001hln_v1_00002enn-a-DW.mrc",
            Place("09mar16a_atlas1", "00005gr_00003sq", "00001hln"),
        ),
        ("Movies/apo_12-3_0042_X+1Y-1-2.tif", Place(beam_shift="X+1Y-1-2")),
        ("apo_X0Y1-0_12-3.tif", Place(beam_shift="X0Y1-0")),
        ("apo_0042_R1H3-2_DW.mrc", Place(beam_shift="R1H3-2")),
        ("20220605_75157_20220605-aav2spr_1-1_counted_frames.mrc", Place(beam_shift="1-1")),
        ("2023-09-25_14.13.07_Grid9-_template_0035.tif", Place("Grid9")),
        ("MotionCorr/job002/grid9/2023-09-25_14_13_07_Grid9-_0035.mrc", Place("grid9")),
        ("monday/Grid9_square12_hole345.mrc", Place("monday/Grid9", "square12", "hole345")),
        ("img_h1_s2_i374_movie_00001_Jul30_07.56.47.tif", Place(None, None, "i374 h1", "h1_s2")),
        ("MotionCorr/job002/Movies/May08_03_05_02.mrc", Place()),
        ("stack_0001/stack_0001_DW.mrc", Place()),
        ("Movies/second/mic00001.mrc", Place("second")),
        ("", Place()),
    ],
)
def test_a_name_gives_its_place(name, place):
    assert place_of(name) == place


def test_real_names_of_epu_fall_into_their_squares_holes_and_beam_shifts():
    names = needs.shared("data/acquisition/epu-names.txt").read_text().split()
    places = [place_of(name) for name in names]
    for name, place in zip(names, places, strict=True):
        start = f"Images-Disc1/{place.square}/Data/{place.hole}_Data_{place.beam_shift}_2025"
        assert name.startswith(start)
    assert len({(place.grid, place.square) for place in places}) == 9
    assert all(map(time_of, names))


def test_a_name_gives_its_time():
    assert time_of(f"{UID}_{NEW}_EER.mrc") == datetime(2025, 1, 8, 15, 49, 15).timestamp()
    assert time_of("2023-09-25_14.13.07_a.tif") == datetime(2023, 9, 25, 14, 13, 7).timestamp()
    assert time_of("a_20170206_1720-32039.mrc") == datetime(2017, 2, 6, 17, 20).timestamp()
    assert time_of("20220605_75157_a.mrc") is time_of("a_20221399_000000.mrc") is None


def test_a_pattern_overrules_the_schemes_where_it_matches():
    pattern = compile_pattern(r"puck(?P<grid>\w)/(?:q(?P<square>\d+)/)?")
    assert place_of(f"puckA/q4/{NEW}.mrc", pattern) == Place("A", "4").over(FLAT)
    assert place_of(f"puckA/{FOLDERS}/{NEW}.mrc", pattern) == Place("A").over(IN_SQUARE)
    assert place_of(f"{FOLDERS}/{NEW}.mrc", pattern) == IN_SQUARE


@pytest.mark.parametrize(
    ("text", "cause"),
    [("(", "not a regular"), (r"sq(\d+)", "named groups"), ("(?P<sqare>.)", "grid, square")],
)
def test_a_pattern_that_can_place_nothing_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        compile_pattern(text)
