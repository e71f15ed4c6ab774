import numpy as np
import pytest
from mrcfile.dtypes import HEADER_DTYPE

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.picks.micrograph import Micrograph
from tests.formats.picks.samples import put

COUNTS = np.random.default_rng(0).integers(0, 16, (40, 37))


def header(width, height, mode, order="<", depth=1, extra=0):
    fields = np.zeros(1, HEADER_DTYPE.newbyteorder(order))
    for name, value in {"nx": width, "ny": height, "nz": depth, "mode": mode, "mx": width}.items():
        fields[name] = value
    fields["nsymbt"], fields["cella"]["x"] = extra, 1.25 * width
    return fields.tobytes() + bytes(extra)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("mode", "kind", "offset"),
    [(0, "i1", -8), (0, "u1", 120), (1, "i2", -9), (2, "f4", 0.5), (6, "u2", 32760), (12, "f2", 0)],
)
def test_every_real_mode_gives_its_values(tmp_path, order, mode, kind, offset):
    data = (COUNTS + offset).astype(order + kind).tobytes()
    with Micrograph(put(tmp_path / "a.mrc", header(37, 40, mode, order, extra=12) + data)) as image:
        np.testing.assert_array_equal(image.rows(3, 40), COUNTS[3:] + offset)
        sums = (COUNTS + offset)[:39, :36].reshape(13, 3, 12, 3).sum(axis=(1, 3))
        np.testing.assert_array_equal(image.binned(3), sums)
        assert image.pixel_angstrom == 1.25


def test_four_bits_with_an_odd_width(tmp_path):
    padded = np.pad(COUNTS, [(0, 0), (0, 1)])
    data = (padded[:, ::2] + 16 * padded[:, 1::2]).astype("u1").tobytes()
    with Micrograph(put(tmp_path / "a.mrc", header(37, 40, 101) + data)) as image:
        np.testing.assert_array_equal(image.rows(1, 39), COUNTS[1:39])


@pytest.mark.parametrize("length", [0, 500, 1024, 1024 + 40 * 37 * 4 - 1])
def test_a_half_written_micrograph_is_waited_for(tmp_path, length):
    whole = header(37, 40, 2) + COUNTS.astype("<f4").tobytes()
    with pytest.raises(IncompleteError, match=r"a\.mrc: waiting for the rest"):
        Micrograph(put(tmp_path / "a.mrc", whole[:length]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (header(40000, 40000, 2), "outside the limits of 32 to 32,768 px"),
        (header(4096, 4096, 2, depth=40), "40 frames; a motion-corrected sum is needed"),
        (header(64, 64, 4), "mode 4 holds complex numbers"),
        (b"II*\0" * 300, "not an MRC file"),
    ],
    ids=range(4),
)
def test_what_cannot_be_cut_is_refused_from_its_header_alone(tmp_path, content, cause):
    with pytest.raises(FormatError, match=cause) as refusal:
        Micrograph(put(tmp_path / "a.mrc", content))
    assert not isinstance(refusal.value, IncompleteError)


def digest_with_zeros(tmp_path, *gaps):
    pixels = np.tile(COUNTS, (3, 1)).astype("<f4")
    for gap in gaps:
        pixels[gap] = 0
    with Micrograph(put(tmp_path / "a.mrc", header(37, 120, 2) + pixels.tobytes())) as image:
        return image.digest()


@pytest.mark.parametrize(
    "gap", [slice(50, 54), slice(0, 30), slice(70, 120), slice(0, 120)], ids=str
)
def test_rows_that_a_copy_has_not_filled_are_waited_for(tmp_path, gap):
    with pytest.raises(
        IncompleteError, match=f"a.mrc: waiting for rows {gap.start} to {gap.stop - 1}"
    ):
        digest_with_zeros(tmp_path, gap)


def test_dead_rows_and_padding_are_not_waited_for_but_change_the_digest(tmp_path):
    cases = [], [slice(50, 52)], [slice(110, 120)], [slice(0, 25), slice(95, 120)]
    assert len({digest_with_zeros(tmp_path, *gaps) for gaps in cases}) == len(cases)
