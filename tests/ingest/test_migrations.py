"""Going on from a ledger that a release wrote."""

import os
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from streamrecon.particles import ParticleBatch
from tests.ingest.choose import labs
from tests.ingest.choose.labs import Lab, changed, molecules_of, shots
from tests.ingest.cut import grids
from tests.ingest.support import PIXEL, FakeDaemon, ingest, optics
from tests.promises.release import FIRST, SECOND, unpack

RELEASE_INGESTS = """
import pathlib, pickle, sys
from streamrecon.ingest.ledger import FORMAT_VERSION
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.service import Ingester

class Outlet(list):
    store_id = lambda _: sys.argv[2]
    deliver = list.append
    wanted = lambda _: None

assert FORMAT_VERSION == int(sys.argv[1])
sent = Outlet()
ingester = Ingester(pathlib.Path("project"), pathlib.Path("state"), IngestOptions(), sent)
ingester.scan()
ingester.work()
ingester.close()
sys.stdout.buffer.write(pickle.dumps([vars(batch) for batch in sent]))
"""


def ingested_by(release, ledger_format, folder, daemon):
    command = [sys.executable, "-c", RELEASE_INGESTS, str(ledger_format), daemon.id]
    env = os.environ | unpack(folder / "release", release)
    for fields in pickle.loads(subprocess.check_output(command, cwd=folder, env=env)):
        daemon.deliver(ParticleBatch(**fields))
    return daemon


def test_what_the_release_counted_twice_is_withdrawn_and_nothing_is_sent_again(project, tmp_path):
    lab, daemon = Lab(project), FakeDaemon(nameless_keys=False)
    labs.warp(lab, "", "net", picks := shots(range(3)))
    labs.relion_job(lab, "relion", 3, changed(picks, molecules=range(8)), "average")
    ingested_by(FIRST, 1, tmp_path, daemon)
    assert len(daemon.held) == 3 * (24 + 8)

    ingest(project, tmp_path / "state", daemon)
    assert lab.molecules(daemon) == molecules_of(picks)
    assert (daemon.delivered, daemon.withdrawn, daemon.problems) == (96, 24, "")

    # The store knows the group by its number, and must not get it again under its name.
    lab.stack("late.mrcs", late := labs.Picks(0, 9))
    group = optics(rlnImagePixelSize=PIXEL, rlnOpticsGroupName="krios")
    lab.star("late.star", {"optics": group, "particles": labs.star_rows(late, "late.mrcs", "m")})
    ingest(project, tmp_path / "state", daemon)
    assert (len(daemon.held), {held.group for held in daemon.particles}) == (96, {"opticsGroup1"})
    assert daemon.batches[-1].optics_columns == {"rlnOpticsGroupName": "krios"}


@pytest.mark.parametrize("new_store", [False, True], ids=["its own store", "a later store"])
def test_particles_that_the_release_cut_keep_their_keys_and_count_once(
    project, tmp_path, new_store
):
    grids.picked(project, shots := [*grids.SHOTS])
    daemon = ingested_by(SECOND, 2, tmp_path, FakeDaemon(nameless_keys=new_store))
    keys = set(daemon.held)
    shutil.copytree(tmp_path / "state", tmp_path / "old state")
    for state in ["state"] if new_store else ["state", "lost"]:
        ingest(project, tmp_path / state, daemon)
        assert (set(daemon.held), daemon.withdrawn, daemon.problems) == (keys, 0, "")
        assert state == "lost" or daemon.delivered == len(keys)

    # The release's ledger has no fingerprints, and yet a micrograph renamed since is recognised.
    for path in list(project.rglob("mic_2*")):
        path.rename(path.with_name(path.name.replace("mic_2", "renamed")))
    grids.put_fits(project, [*shots[:2], replace(shots[2], name="renamed")])
    ingest(project, tmp_path / "old state", daemon)
    assert (grids.places_of(daemon), daemon.problems) == (grids.true_places(), "")
