import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.picks.read import read_findings
from streamrecon.formats.picks.records import MAX_PICKS_A_MICROGRAPH, Findings, Form
from tests import needs
from tests.formats.picks import samples
from tests.formats.picks.samples import FIT_FILES, PICK_FILES, PLACES, put

FILES = PICK_FILES | FIT_FILES
TEXTS = [name for name, content in FILES.items() if isinstance(content, str)]


def centres(found):
    picks = found.picks
    places = np.stack([picks["x"] + picks["width"] / 2, picks["y"] + picks["height"] / 2], axis=1)
    return places * ((1240, 1200) if found.form == Form.FRACTIONS else 1)


def digests(found):
    return [one.digest for one in (*found.picks, *found.fits)], found.faults


@pytest.mark.parametrize("name", PICK_FILES)
def test_every_picker_gives_the_same_places(tmp_path, name):
    found = read_findings(put(tmp_path / name, PICK_FILES[name]))
    (picks,) = found.picks
    np.testing.assert_allclose(centres(picks), PLACES, atol=1e-3)
    assert (found.faults, found.fits, picks.ctf) == ([], [], None)
    score = {"cbox": 0.9, "txt": 1.5, "csv": 1.5}.get(name.partition(".")[2], np.nan)
    score = np.nan if picks.unlabelled else score
    np.testing.assert_allclose(picks.picks["score"], score, rtol=1e-6)


@pytest.mark.parametrize("name", FIT_FILES)
def test_every_program_gives_the_same_fit(tmp_path, name):
    (fit,) = read_findings(put(tmp_path / name, FIT_FILES[name])).fits
    wanted = {"defocus_u_angstrom": 15500, "defocus_v_angstrom": 14500, "voltage_kv": 300}
    wanted |= {"defocus_angle_degrees": -35, "phase_shift_degrees": 45, "cs_mm": 2.7}
    wanted |= {"amplitude_contrast": 0.07, "pixel_angstrom": 1.25, "scale": 1}
    assert {key: fit.row[key][0] for key in wanted} == pytest.approx(wanted, rel=1e-5)
    assert not fit.rejected


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_says_the_same(tmp_path, name, encoding):
    saved = put(tmp_path / "windows" / name, FILES[name].replace("\n", "\r\n").encode(encoding))
    assert digests(read_findings(saved)) == digests(
        read_findings(put(tmp_path / name, FILES[name]))
    )


@pytest.mark.parametrize("mark", [",", ";", ", ", '"\t"', '","'])
def test_boxes_saved_by_a_spreadsheet_say_the_same(tmp_path, mark):
    quote = '"' * ('"' in mark)
    rows = (line.replace("\t", mark) for line in PICK_FILES["mic.box"].splitlines())
    text = "".join(f"{quote}{row}{quote}\n" for row in rows)
    found = read_findings(put(tmp_path / "mic.box", "# x, y, width, height\n" + text))
    assert (centres(found.picks[0]).tolist(), found.faults) == (PLACES.tolist(), [])


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?"])
def test_a_spreadsheets_error_is_not_taken_for_a_comment(tmp_path, error):
    found = read_findings(put(tmp_path / "mic.box", PICK_FILES["mic.box"].replace("650.0", error)))
    assert found.faults == [f"line 2 has {error!r} where a number belongs"]


@pytest.mark.parametrize("name", FIT_FILES)
def test_a_half_written_fit_is_never_taken_for_another(tmp_path, name):
    content = put(tmp_path / name, FIT_FILES[name]).read_bytes()
    (whole,) = read_findings(tmp_path / name).fits
    fields = ["defocus_u_angstrom", "defocus_v_angstrom", "defocus_angle_degrees"]
    # Gctf's first, rough result is a whole one too.
    start = content.rindex(b"Phase_shift") if name.endswith(".log") else 0
    waits = 0
    for length in range(start, len(content), 3):
        try:
            fits = read_findings(put(tmp_path / name, content[:length])).fits
        except FormatError as error:
            waits += isinstance(error, IncompleteError)
            continue
        for fit in fits:
            assert fit.row[fields].tolist() in (whole.row[fields].tolist(), [(11111, 11111, 11)])
            assert fit.defocus_slopes == whole.defocus_slopes
    assert waits or start


def test_a_growing_table_of_topaz_gives_the_micrographs_that_are_whole(tmp_path):
    text = samples.topaz({"a": PLACES, "b": PLACES})
    found = read_findings(put(tmp_path / "picks.txt", text[:-8]))
    assert [one.micrograph for one in found.picks] == ["a"]
    assert "waiting for the rest of line 7" in found.wait


def test_a_box_cut_short_in_its_height_is_waited_for(tmp_path):
    with pytest.raises(IncompleteError, match="rest of line 3"):
        read_findings(put(tmp_path / "mic.box", PICK_FILES["mic.box"][:-2]))


@pytest.mark.parametrize(
    ("name", "old", "new"), [("mic.coords", "1100", "1\u00a0100"), ("old.cbox", "1050\t", "\t")]
)
def test_a_row_whose_columns_have_shifted_is_not_read_as_another_pick(tmp_path, name, old, new):
    found = read_findings(put(tmp_path / name, PICK_FILES[name].replace(old, new)))
    np.testing.assert_allclose(centres(found.picks[0]), PLACES[:2])
    assert found.faults[0].startswith("line 3 has") and "where the others have" in found.faults[0]


@pytest.mark.parametrize(
    "name", ["mic_autopick.star", "mic.box", "mic.cbox", "picks.txt", "mic.coords"]
)
def test_a_bad_row_costs_only_itself(tmp_path, name):
    text = PICK_FILES[name].replace("902", "9,02").replace("852.0", "8,52")
    found = read_findings(put(tmp_path / name, text))
    np.testing.assert_allclose(centres(found.picks[0]), PLACES[::2])
    assert len(found.faults) == 1
    assert "write decimals with a point" in found.faults[0]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.box", "#helix: (1, 2),(3, 4),50\n1 2 50 50\n", "filaments"),
        (
            "a.cbox",
            samples.loop("", "CoordinateX CoordinateY Width Height filamentid", [(1, 2, 9, 9, 1)]),
            "filaments",
        ),
        ("a.box", "1 2 50 50\n" * (MAX_PICKS_A_MICROGRAPH + 1), "over the limit of 100,000"),
        ("a.txt", "image_name\tx_coord\ty_coord\tz_coord\n", "tomogram"),
        (
            "a.star",
            samples.loop("", "rlnCoordinateX rlnCoordinateZ", [(1, 2)]),
            "no rlnCoordinateY",
        ),
        ("a.txt", FIT_FILES["mic.txt"] + "2 1 1 1 1 1 1\n", "2 fits, as of a stack"),
        ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><Movie >&b;</Movie>', "document type"),
        ("a.xml", FIT_FILES["mic.xml"].replace('Width="2"', 'Width="99999"'), "count below 65"),
    ],
    ids=range(8),
)
def test_refusals_name_the_file_and_the_cause(tmp_path, name, content, cause):
    with pytest.raises(FormatError, match=f"{name}: .*{cause}") as refusal:
        read_findings(put(tmp_path / name, content))
    assert not isinstance(refusal.value, IncompleteError)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("notes.txt", "defocus 1 to 2 µm\n"),
        ("mic_avrot.txt", FIT_FILES["mic.txt"].replace("# Columns", "# 6 lines per micrograph")),
        ("FoilHole.xml", "<MicroscopeImage><Movies /></MicroscopeImage>"),
        ("unfitted.xml", '<Movie ><CTF><Param Name="Defocus" Value="1.0" /></CTF></Movie>'),
        ("all.star", samples.loop("", "rlnCoordinateX rlnCoordinateY rlnImageName", [(1, 2, "a")])),
        ("all.cs", samples.cs(samples.cs_picks({"m": PLACES}, 9, 9) | {"blob/path": [b"a"] * 3})),
        ("mic_shifts.txt", samples.lines([(0.0, 0.0), (-1.5, 2.25), (-2.5, 4.0)])),
        ("mic_frames.txt", samples.lines((n, 40.5 + n**2, 51.5) for n in range(1, 41))),
        ("mic_motion.csv", "frame,x,y\n1,0.5,-2\n2,1.5,3\n"),
        ("mic_spectrum.csv", samples.lines([range(100, 130)] * 3, ",")),
        ("all_micrographs.log", FIT_FILES["mic_gctf.log"] * 3),
        ("mic-Patch-Full.log", "# full-frame alignment\n1 40.0 50.0\n"),
    ],
    ids=range(12),
)
def test_other_files_give_nothing(tmp_path, name, content):
    assert read_findings(put(tmp_path / name, content)) == Findings()


@pytest.mark.parametrize(
    ("name", "start", "row"),
    [
        ("a.star", samples.relion_picks([]), "10 20 0.5\n"),
        ("a.txt", samples.topaz({}), "mic\t10\t20\t0.5\n"),
        ("a.coords", "", "100 200\n"),
    ],
    ids=["star", "topaz", "plain"],
)
def test_too_many_picks_are_refused_before_the_rest_is_read(tmp_path, name, start, row):
    # A reader that came to the end would refuse the file for the length of its last line.
    text = start + row * 3 * MAX_PICKS_A_MICROGRAPH + "0" * 2**17
    with pytest.raises(FormatError, match=f"{name}: .*over the limit of 100,000"):
        read_findings(put(tmp_path / name, text))


def test_too_many_of_cryosparcs_picks_are_refused_before_the_rest_is_read(tmp_path):
    places = np.zeros((5 * MAX_PICKS_A_MICROGRAPH, 2))
    cut_short = samples.cs(samples.cs_picks({"J2/mic.mrc": places}, 9, 9))[:-9]
    with pytest.raises(FormatError, match="over the limit of 100,000"):
        read_findings(put(tmp_path / "a.cs", cut_short))


def test_the_pixel_of_a_power_spectrum_is_not_the_micrographs(tmp_path):
    text = samples.fit_text(samples.CTFFIND, "CtfFind/job003/mic_PS.mrc", pixel=1.4)
    assert np.isnan(read_findings(put(tmp_path / "mic_PS.txt", text)).fits[0].row["pixel_angstrom"])


@pytest.mark.parametrize(
    ("filtered", "manual", "rejected"),
    [("True", "null", True), ("True", "False", False), ("False", "True", True)],
)
def test_the_users_word_overrules_warps_filter(tmp_path, filtered, manual, rejected):
    text = samples.fit_text(samples.WARP, filtered=filtered, manual=manual)
    assert read_findings(put(tmp_path / "mic.xml", text)).fits[0].rejected == rejected


def test_cryosparc_picks_get_their_ctf_from_a_passthrough_file(tmp_path):
    fits = samples.cs_fits([{"u": 1e4}, {"u": 2e4}, {"u": 3e4}])
    other = put(tmp_path / "passthrough.cs", samples.cs(fits | {"uid": np.array([9, 8, 7], "<u8")}))
    found = read_findings(put(tmp_path / "a.cs", PICK_FILES["picked_particles.cs"]), [other])
    assert found.picks[0].ctf["defocus_u_angstrom"].tolist() == [3e4, 2e4, 1e4]


def test_real_files_of_relion():
    project = needs.shared("data/apoferritin/project")
    files = sorted(project.glob("ManualPick/job004/Movies/*.star"))
    assert sum(len(read_findings(file).picks[0].picks) for file in files) == 3260
    table = read_findings(project / "ManualPick/job004/coords_suffix_manualpick.star").input_table
    fits = read_findings(project / table).fits
    assert (len(fits), fits[0].micrograph) == (19, "MotionCorr/job002/Movies/May08_03_05_02.mrc")
    assert fits[0].row[["defocus_u_angstrom", "pixel_angstrom"]].tolist() == [(19881, 1.5)]


SPLINTERS = [
    b"nan",
    b"-inf",
    b"1e999",
    b"-1",
    b"0",
    b"\0",
    b"\xff\xfe",
    b'"',
    b"\n",
    b"\t",
    b"<",
    b"#",
]
EDITS = st.tuples(st.floats(0, 1), st.integers(0, 30), st.sampled_from(SPLINTERS) | st.binary())


def damaged(content, edits):
    data = content if isinstance(content, bytes) else content.encode()
    for place, lost, added in edits:
        at = int(place * len(data))
        data = data[:at] + added + data[at + lost :]
    return data


@pytest.mark.filterwarnings("error")
@settings(
    max_examples=600,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(st.sampled_from(sorted(FILES)), st.lists(EDITS, min_size=1, max_size=4))
def test_no_damage_ends_in_a_traceback(tmp_path, name, edits):
    path = put(tmp_path / name, damaged(FILES[name], edits))
    try:
        read_findings(path)
    except FormatError as error:
        assert str(error).startswith(f"{path}: ")
