"""Today's daemon on each release's stored run, with that release's ingester and subscriber."""

import subprocess
import sys
import time

import mrcfile
import msgpack
import numpy as np
import pytest
import starfile

from tests.cli.processes import status_when
from tests.maps import correlation
from tests.promises import surface
from tests.promises.session import PARTICLES, play

pytestmark = pytest.mark.xdist_group("promises")


@pytest.fixture
def stored_map(release):
    return mrcfile.read(release.stored_run / "latest/map.mrc")


@pytest.fixture(scope="module")
def session(release, variables, frames, tmp_path_factory):
    def while_serving(session):
        run = session.processes
        pull = ["pull", session.endpoints["publish"], "--halves", "--to", "pulled.mrc"]
        run.expect_exit(run.start(*pull, **variables))
        session.after_upgrade = upgrade_the_ingester(session)

    folder = tmp_path_factory.mktemp("promises")
    return play(folder, release, variables, frames["requests"], while_serving)


def upgrade_the_ingester(session):
    """Today's ingester takes over the release's ledger. Returns the summary once it caught up."""
    started = time.time()
    ingester = session.processes.start(*session.ingest)

    def caught_up(summary):
        return any(i["caught_up"] and i["last_seen_unix"] > started for i in summary["ingesters"])

    summary = status_when(session.out, caught_up)
    ingester.terminate()
    session.processes.expect_exit(ingester)
    return summary


def test_the_release_is_what_runs_under_its_variables(variables, tmp_path):
    probe = [sys.executable, "-c", "import streamrecon.daemon as found; print(found.__file__)"]
    found = subprocess.check_output(probe, cwd=tmp_path, env=variables, text=True)
    assert found.startswith(variables["PYTHONPATH"])


def test_the_stored_run_exports_its_particles_and_its_map(session, stored_map):
    tables = [
        starfile.read(path)["particles"]
        for name in ("particles", "junk", "unfitted")
        if (path := session.folder / f"export/{name}.star").exists()
    ]
    assert sum(map(len, tables)) == 600
    assert len(tables[0]) > 590
    assert correlation(mrcfile.read(session.folder / "export/map.mrc"), stored_map) > 0.99


def test_the_stored_run_goes_on_from_its_map(session, release, stored_map):
    stored, last = release.stored_summary, session.snapshot.summary
    assert (last["store_id"], last["symmetry"]) == (stored["store_id"], "C1")
    assert last["iteration"] > stored["iteration"]
    assert last["resolution_angstrom"] <= stored["resolution_angstrom"] + 1e-6
    for summary in session.summaries:
        assert summary["iteration"] >= stored["iteration"]
        assert summary["frame"] == stored["frame"]
        assert summary["state"] in ("refining", "converged")
        assert "checkpoint_damaged" not in [warning["code"] for warning in summary["warnings"]]
    assert not np.array_equal(session.snapshot.map, stored_map)
    assert correlation(session.snapshot.map, stored_map) > 0.95


def test_the_releases_ingester_feeds_the_daemon_and_nothing_is_stored_twice(session):
    last = session.snapshot.summary
    assert last["particles_accepted"] == last["particles_used"] == PARTICLES


def test_todays_ingester_goes_on_from_the_releases_ledger(session):
    after = session.after_upgrade
    assert (after["particles_accepted"], after["particles_withdrawn"]) == (PARTICLES, 0)
    assert after["files_rejected"] == after["files_waiting"] == 0


@pytest.mark.parametrize(
    ("file", "volume"), [("", "map"), ("_half1", "half1"), ("_half2", "half2")]
)
def test_the_releases_client_pulls_the_maps(session, file, volume):
    pulled = mrcfile.read(session.folder / f"pulled{file}.mrc")
    assert correlation(pulled, getattr(session.snapshot, volume)) > 0.999


def test_the_releases_requests_get_the_replies_that_they_got(session, frames):
    for now, frame in zip(session.replies, frames["replies"], strict=True):
        then = msgpack.unpackb(frame)
        assert (now["version"], now["type"]) == (then["version"], then["type"])
        assert now.get("store_id") == then.get("store_id")
        assert not broken_types(surface.types(then), surface.types(now))
    effects = {"particles_withdrawn": 1, "particles_rejected": 7, "files_waiting": 1}
    assert {key: session.summaries[-1][key] for key in effects} == effects


@pytest.mark.parametrize("part", ["routes", "metrics"])
def test_routes_and_metrics_remain(session, recorded, part):
    """The labels of the metrics hold every warning's code, state and forecast status."""
    assert {name: session.seen[part].get(name) for name in recorded[part]} == recorded[part]


@pytest.mark.parametrize("folder", ["snapshot", "export", "snapshot.zip"])
def test_files_and_their_columns_remain(session, recorded, folder):
    now = session.seen["files"][folder]
    for name, labels in recorded["files"][folder].items():
        assert name in now
        assert set(labels) <= set(now[name]), name


def test_keys_remain_with_their_types(session, recorded):
    for name, then in recorded["types"].items():
        assert not broken_types(then, surface.types(*session.seen["documents"][name])), name


def test_no_summary_lacks_a_key(session, recorded):
    keys = {path.split(".")[1].removesuffix("[]") for path in recorded["types"]["summary"] if path}
    for summary in session.seen["documents"]["summary"]:
        assert keys <= summary.keys()


def broken_types(then, now):
    """The paths that are gone, or hold a type that the release's readers never met there."""
    broken = {}
    for path, names in then.items():
        # Whatever the release left null throughout is a figure, and an int serves as a float.
        allowed = {*names, "float"} if names == ["NoneType"] else set(names)
        allowed |= {"int"} if "float" in allowed else set()
        if path in now and not set(now[path]) <= allowed:
            broken[path] = now[path]
        elif path not in now and "dict" in now.get(path.rpartition(".")[0], []):
            broken |= {} if path.endswith("[]") else {path: "gone"}
    return broken


def test_a_lost_key_and_a_changed_type_are_noticed_and_an_added_key_is_not():
    then = surface.types({"a": 1, "b": [{"c": "text"}], "d": 1.5})
    now = surface.types({"a": 1.0, "b": [{"e": 0}], "d": 2, "f": None})
    assert broken_types(then, now) == {".a": ["float"], ".b[].c": "gone"}
