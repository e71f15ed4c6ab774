import contextlib
import io
import os

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import MAX_TABLE_BYTES
from streamrecon.formats.star import write_star
from streamrecon.formats.star_reader import read_pieces
from tests.formats.support import read

CLEAN = """
data_optics
loop_
_rlnOpticsGroup #1
_rlnVoltage #2
_rlnImagePixelSize #3
1 300.0 1.5

data_particles
loop_
_rlnImageName #1
_rlnDefocusU #2
_rlnOpticsGroup #3
_rlnDefocusV #4
000001@job/a.mrcs 15000.5 1 14000.25
000002@job/a.mrcs 16000.5 1 15000.25
"""
OPTICS, _, PARTICLES = CLEAN.partition("data_particles")
SAME = {
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "bom": CLEAN.lstrip().encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "case": CLEAN.replace("_rlnDefocus", "_RLNdefocus").replace("loop_", "LOOP_").encode(),
    "quotes": CLEAN.replace("000001@job/a.mrcs", '"000001@job/a.mrcs"').encode(),
    "comments": CLEAN.replace("14000.25", "14000.25 # seen\n# twice").encode(),
    "no last line break": CLEAN.rstrip().encode(),
    "optics last": f"data_particles{PARTICLES}{OPTICS}".encode(),
    "padding": CLEAN.replace("000001@", "1@").encode(),
}
reuse_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], deadline=None)


def read_bytes(folder, data, name="table.star"):
    (folder / name).write_bytes(data)
    return read(folder / name)


@pytest.mark.parametrize("form", SAME)
def test_a_table_saved_another_way_gives_the_same_particles(tmp_path, form):
    names, rows, faults = read_bytes(tmp_path, SAME[form])
    assert (names, faults) == ([("job/a.mrcs", 0), ("job/a.mrcs", 1)], [])
    found = rows[["defocus_u_angstrom", "defocus_v_angstrom", "voltage_kv", "pixel_angstrom"]]
    assert found.tolist() == [(15000.5, 14000.25, 300, 1.5), (16000.5, 15000.25, 300, 1.5)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("15000.5", "15000,5", "line 15: rlnDefocusU has '15000,5'.*point"),
        ("1@job/a", "1@my job/a", "line 15 has 5 values for 4 labels; quote names"),
        (" 14000.25", "", "line 15 has 3 values"),
    ],
)
def test_a_bad_row_is_named_and_costs_only_itself(tmp_path, old, new, cause):
    names, _, faults = read_bytes(tmp_path, CLEAN.replace(old, new).encode())
    assert names == [("job/a.mrcs", 1)]
    with pytest.raises(ValueError, match=cause):
        raise ValueError(*faults)


def test_a_table_cut_inside_its_last_value_is_not_misread(tmp_path):
    for lost in range(2, 9):
        with pytest.raises(IncompleteError, match="line 16"):
            read_bytes(tmp_path, CLEAN[:-lost].encode())


def test_what_cannot_be_a_table_is_refused_at_once(tmp_path):
    with (tmp_path / "huge.star").open("wb") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    os.mkfifo(tmp_path / "pipe.star")
    (tmp_path / "line.star").write_text("x" * 100_000)
    for name, cause in [("huge", "over the limit"), ("pipe", "regular"), ("line", "too long")]:
        with pytest.raises(FormatError, match=f"{name}.star: .*{cause}"):
            read(tmp_path / f"{name}.star")


@reuse_folder
@given(st.lists(st.text(st.characters(codec="utf-8")), min_size=1, max_size=4))
def test_any_text_is_written_as_one_value_or_refused(tmp_path, texts):
    path = tmp_path / "names.star"
    try:
        write_star(path, {"names": {"rlnName": texts, "rlnNumber": range(len(texts))}})
    except FormatError:
        assert any(set("\r\n") & set(text) or set("\"'") <= set(text) for text in texts)
        return
    assert [row[0] for piece in read_pieces(path) for row in piece.rows()[0]] == texts


def cs_bytes(**columns):
    table = np.zeros(
        2, [(name.replace("__", "/"), np.array(c).dtype) for name, c in columns.items()]
    )
    for name, column in zip(table.dtype.names, columns.values(), strict=True):
        table[name] = column
    np.save(buffer := io.BytesIO(), table)
    return buffer.getvalue()


BLOBS = {"uid": [7, 3], "blob__path": [b"J1/a.mrc"] * 2, "blob__idx": [0, 1]}


def test_a_passthrough_file_is_joined_on_uid(tmp_path):
    with pytest.raises(IncompleteError, match="passthrough"):
        read_bytes(tmp_path, cs_bytes(**BLOBS), "particles.cs")
    other = tmp_path / "passthrough.cs"
    other.write_bytes(cs_bytes(uid=[3, 7], ctf__df1_A=[3e3, 7e3], ctf__phase_shift_rad=[0, np.pi]))
    _, rows, _ = read(tmp_path / "particles.cs", [other])
    assert rows[["defocus_u_angstrom", "phase_shift_degrees"]].tolist() == [(7e3, 180), (3e3, 0)]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (cs_bytes(uid=[{}, {}]), "pickled"),
        (b"\x95CSDAT" + bytes(20), "compressed"),
        (cs_bytes(**BLOBS).replace(b"(2,), }            ", b"(2000000000000,), }"), "the rest of"),
    ],
    ids=["pickle", "compressed", "terabytes"],
)
def test_an_unusable_cs_file_is_refused_by_name(tmp_path, data, cause):
    with pytest.raises(FormatError, match=f"particles.cs: .*{cause}"):
        read_bytes(tmp_path, data, "particles.cs")


@reuse_folder
@given(
    st.sampled_from([("a.star", CLEAN.encode()), ("a.cs", cs_bytes(**BLOBS, ctf__df1_A=[1.0, 2]))]),
    st.lists(st.tuples(st.integers(0, 300), st.integers(0, 12), st.binary(max_size=8)), max_size=4),
)
def test_a_damaged_table_is_read_or_refused_and_never_crashes(tmp_path, sound, edits):
    name, data = sound
    for start, length, insert in edits:
        data = data[:start] + insert + data[start + length :]
    with contextlib.suppress(FormatError):
        names, _, _ = read_bytes(tmp_path, data, name)
        assert all(stack and slot >= 0 for stack, slot in names)
