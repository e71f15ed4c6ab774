import contextlib
import io

import mrcfile
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from streamrecon.formats.errors import FormatError
from streamrecon.formats.mrc import read_map, write_map, write_stack
from streamrecon.formats.stack import Stack

IMAGES = np.random.default_rng(0).integers(0, 100, (4, 9, 9))


def with_header(path, **words):
    write_stack(path, IMAGES, 2.0)
    with mrcfile.open(path, "r+") as file:
        for name, value in words.items():
            file.header[name] = value
    return path


@pytest.mark.parametrize("dtype", ["<f2", ">f2", "<f4", ">f4", "<i2", ">i2", "<u2", "i1"])
def test_every_mode_in_either_byte_order(tmp_path, dtype):
    with mrcfile.new(tmp_path / "a.mrc", IMAGES.astype(dtype)) as file:
        file.set_extended_header(np.zeros(40, np.uint8))
        file.header.map, file.header.machst = b"", 0
    with Stack(tmp_path / "a.mrc") as stack:
        np.testing.assert_array_equal(stack.read(np.array([0, 2, 3])), IMAGES[[0, 2, 3]])


def test_only_the_images_that_are_there_count(tmp_path):
    with Stack(with_header(tmp_path / "a.mrcs", nz=2**31 - 1)) as stack:
        assert stack.count == 4


@pytest.mark.parametrize(
    ("words", "cause"),
    [({"nx": 60_000, "ny": 60_000}, "outside"), ({"ny": 8}, "not square"), ({"mode": 4}, "mode 4")],
)
def test_a_header_that_cannot_be_used_is_named(tmp_path, words, cause):
    with pytest.raises(FormatError, match=f"a.mrcs: .*{cause}"):
        Stack(with_header(tmp_path / "a.mrcs", **words))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], deadline=None)
@given(st.dictionaries(st.integers(0, 24), st.integers(-(2**31), 2**31 - 1), max_size=3))
def test_any_header_is_read_or_refused(tmp_path, words):
    path = tmp_path / "a.mrc"
    write_map(path, np.ones((8, 8, 8)), 2.0)
    data = np.fromfile(path, "<i4")
    data[list(words)] = list(words.values())
    data.tofile(path)
    with contextlib.suppress(FormatError), Stack(path) as stack:
        assert stack.count * stack.image_bytes <= 4 * 8**3
    with contextlib.suppress(FormatError):
        assert read_map(path)[0].size <= 8**3


def test_a_map_is_valid_mrc2014_and_comes_back(tmp_path):
    volume = np.random.default_rng(0).normal(size=(8, 8, 8)).astype(np.float32)
    write_map(tmp_path / "map.mrc", volume, 1.25)
    assert mrcfile.validate(tmp_path / "map.mrc", io.StringIO())
    np.testing.assert_equal(read_map(tmp_path / "map.mrc"), (volume, 1.25))
