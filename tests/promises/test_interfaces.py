"""What each release offered without a daemon at work. Additions pass; losses and changes fail."""

import shutil

import mrcfile
import msgpack
import numpy as np
import pytest

from streamrecon import client
from streamrecon.wire import messages
from streamrecon.wire.batches import to_batch
from tests.promises import surface


def test_every_command_takes_the_flags_and_arguments_that_it_took(recorded):
    today = surface.commands()
    for command, parameters in recorded["commands"].items():
        for name, then in parameters.items():
            assert name in today[command], f"{command} has lost {name}"
            now = today[command][name]
            assert now["switch"] == then["switch"], (command, name)
            assert now["repeats"] >= then["repeats"], (command, name)
            assert then["variable"] in (None, now["variable"]), (command, name)
            accepts_all = then["choices"] and set(then["choices"]) <= set(now["choices"])
            assert accepts_all or not now["choices"], (command, name)
        for name, now in today[command].items():
            was_required = name in parameters and parameters[name]["required"]
            assert was_required or not now["required"], f"{command} now needs {name}"


def test_every_option_means_the_same_as_a_flag_a_key_and_a_variable(recorded, tmp_path):
    for then in recorded["settings"]:
        assert surface.setting(then["name"], then["given"], tmp_path) == then["values"], then


def test_the_client_can_be_called_as_before(recorded):
    assert set(recorded["client"]["names"]) <= set(client.__all__) <= set(vars(client))
    today = surface.client_signatures()
    for name, then in recorded["client"]["signatures"].items():
        if then is None:
            assert today[name] is None, name
            continue
        positional = [each for each in then if each[1] != "KEYWORD_ONLY"]
        assert today[name][: len(positional)] == positional, name
        assert all(each in today[name] for each in then), name
        assert all(each in then for each in today[name] if each[2] == "required"), name


def test_the_client_reads_the_stored_run_as_before(release, tmp_path):
    out = shutil.copytree(release.stored_run, tmp_path / "run", symlinks=True)
    with client.Client(out, timeout_seconds=1) as reader:
        status, snapshot, followed = reader.status(), reader.snapshot(), next(reader.follow())
    assert (status["running"], status["state"]) == (False, "converged")
    assert status["iteration"] == release.stored_summary["iteration"]
    assert isinstance(snapshot, client.Snapshot)
    assert snapshot.summary["snapshot_id"] == followed.summary["snapshot_id"]
    assert snapshot.voxel_angstrom == 18
    for name in ("map", "half1", "half2"):
        stored = release.stored_run / "latest" / f"{name}.mrc"
        np.testing.assert_array_equal(getattr(snapshot, name), mrcfile.read(stored), strict=True)
        snapshot.save(tmp_path / "saved.mrc", name)
        assert (tmp_path / "saved.mrc").read_bytes() == stored.read_bytes()


@pytest.mark.parametrize("source", ["", "absent"])
def test_the_client_raises_its_own_error(tmp_path, source):
    with pytest.raises(client.ClientError):
        client.Client(tmp_path / source).status()


def test_every_message_is_read_and_written_with_the_fields_that_it_had(frames):
    kinds = {"hello", "particles", "withdraw", "report", "finer", "decline"}
    for frame in [frame for _, frame in frames["requests"]]:
        fields = msgpack.unpackb(frame)
        expected = messages.INTAKE_REQUESTS if fields["type"] in kinds else messages.QUERIES
        assert_survives(frame, expected)
    for frame in frames["replies"] + frames["rare"]:
        assert_survives(frame, messages.REPLIES)


def assert_survives(frame, expected):
    then = msgpack.unpackb(frame)
    now = msgpack.unpackb(messages.encode(messages.decode(frame, expected)))
    assert without_additions(now, then) == then


def without_additions(now, then):
    if isinstance(then, dict):
        return {key: without_additions(now[key], then[key]) for key in then}
    if isinstance(then, list):
        return [without_additions(*pair) for pair in zip(now, then, strict=True)]
    return now


def test_the_bytes_of_particles_mean_what_they_did(frames):
    (frame,) = (f for _, f in frames["requests"] if msgpack.unpackb(f)["type"] == "particles")
    batch = to_batch(messages.decode(frame, messages.INTAKE_REQUESTS))
    expected = {"defocus_u_angstrom": 10_002, "voltage_kv": 300, "cs_mm": 2.7, "scale": 1}
    assert {name: batch.ctf[2][name] for name in expected} == pytest.approx(expected)
    assert batch.images[2].tobytes() == msgpack.unpackb(frame)["images"][-2 * 16 * 16 :]
    np.testing.assert_array_equal(batch.coordinates[2], [2, np.nan])
    assert (batch.grid.box, batch.source_grid.pixel_angstrom) == (16, 9)
