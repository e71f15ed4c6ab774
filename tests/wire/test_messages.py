from contextlib import suppress
from dataclasses import replace

import msgpack
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamrecon.model.ctf import ctf_coefficients, ctf_values
from streamrecon.particles import CTF_BOUNDS, CTF_DTYPE, Grid
from streamrecon.wire import messages
from streamrecon.wire.batches import to_batch, to_messages
from streamrecon.wire.errors import MessageError
from tests.daemon.support import batch


def across(original):
    frames = [messages.encode(message) for message in to_messages(original, "a")]
    assert max(map(len, frames)) < messages.MAX_INTAKE_BYTES
    return [to_batch(messages.decode(frame, messages.INTAKE_REQUESTS)) for frame in frames]


@given(st.lists(st.text(max_size=30), min_size=1, max_size=5), st.sampled_from([4, 6, 16]))
def test_a_batch_arrives_as_it_left(names, box):
    original = replace(batch(range(len(names)), Grid(box, 1.5)), image_names=names)
    (arrived,) = across(original)
    for name, value in vars(original).items():
        np.testing.assert_equal(getattr(arrived, name), value)


@pytest.mark.parametrize(("count", "box"), [(2500, 4), (300, 128)])
def test_a_large_batch_is_split(count, box):
    original = batch(range(count), Grid(box, 1.0))
    parts = across(original)
    assert len(parts) == 2
    assert parts[0].keys + parts[1].keys == original.keys
    np.testing.assert_array_equal(np.concatenate([part.images for part in parts]), original.images)


def test_a_file_name_that_is_not_utf8_is_spelt_out():
    (arrived,) = across(replace(batch([0]), micrograph_names=["caf\udce9.mrc"]))
    assert arrived.micrograph_names == ["caf\\udce9.mrc"]


@given(st.binary(max_size=200))
def test_arbitrary_bytes_are_refused(frame):
    with pytest.raises(MessageError):
        messages.decode(frame, messages.INTAKE_REQUESTS)


@given(st.data())
def test_a_corrupted_frame_is_refused_or_safe_to_use(data):
    frame = bytearray(messages.encode(next(to_messages(batch([1], Grid(4, 1.0)), "a"))))
    for _ in range(data.draw(st.integers(1, 3))):
        frame[data.draw(st.integers(0, len(frame) - 1))] = data.draw(st.integers(0, 255))
    with suppress(MessageError):
        arrived = to_batch(messages.decode(bytes(frame), messages.INTAKE_REQUESTS))
        assert np.isfinite(arrived.images).all()
        assert len(arrived.images) == len(arrived.keys) == len(arrived.ctf)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "same release"),
        ({"box": 10**6}, "box"),
        ({"box": 7}, "box"),
        ({"box": 512}, "images holds 128 bytes"),
        ({"pixel_angstrom": float("nan")}, "pixel_angstrom"),
        ({"keys": b"short"}, "keys"),
        ({"image_names": []}, "image name"),
        ({"images": np.full(64, np.inf, "<f2").tobytes()}, "not finite"),
        ({"ctf": bytes(40)}, "voltage_kv"),
    ],
)
def test_a_refusal_names_its_cause(change, cause):
    fields = msgpack.unpackb(messages.encode(next(to_messages(batch([0]), "a")))) | change
    with pytest.raises(MessageError, match=cause):
        to_batch(messages.decode(msgpack.packb(fields), messages.INTAKE_REQUESTS))


def test_fields_of_a_later_release_are_ignored():
    frame = msgpack.packb({"version": 1, "type": "get_status", "later": [1]})
    assert messages.decode(frame, messages.QUERIES) == messages.GetStatus()


@pytest.mark.parametrize("name", CTF_DTYPE.names)
def test_every_number_of_the_ctf_is_bounded(name):
    for value in (4e9,) if name == "correction" else (4e9, -15000e3, np.nan):
        sent = batch([0, 1])
        sent.ctf[name][1] = value
        with pytest.raises(MessageError, match=name):
            across(sent)


@given(st.data(), st.sampled_from([0.02, 0.2, 0.5, 0.7, 3.5, 1000.0]))
def test_no_ctf_that_arrives_overflows(data, pixel):
    sent = batch([0], Grid(4, pixel))
    for name, bounds in CTF_BOUNDS.items():
        sent.ctf[name] = data.draw(st.sampled_from(bounds))
    try:
        (arrived,) = across(sent)
    except MessageError:
        assert pixel < 0.7
        assert sent.ctf["bfactor_angstrom2"] < 0
        return
    nyquist = np.array([[2, 0], [0, 2]], np.float32)
    values = ctf_values(ctf_coefficients(arrived.ctf, 4 * pixel), nyquist)
    assert np.isfinite(np.float32(1e6) * values**2).all()


def test_a_place_that_no_micrograph_has_arrives_as_unknown():
    coordinates = np.array([[np.inf, 1e30], [-5, 4000]], np.float32)
    (arrived,) = across(replace(batch([0, 1]), coordinates=coordinates))
    np.testing.assert_array_equal(arrived.coordinates, [[np.nan, np.nan], [-5, 4000]])
