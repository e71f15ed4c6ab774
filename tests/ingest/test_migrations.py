"""Going on from a ledger that the release wrote."""

import os
import pickle
import subprocess
import sys

from streamrecon.particles import ParticleBatch
from tests.ingest.choose import labs
from tests.ingest.choose.labs import Lab, changed, molecules_of, shots
from tests.ingest.support import PIXEL, FakeDaemon, ingest, optics
from tests.promises.release import unpack

RELEASE_INGESTS = """
import pathlib, pickle, sys
from streamrecon.ingest.ledger import FORMAT_VERSION
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.service import Ingester

class Outlet(list):
    store_id = lambda _: "first"
    deliver = list.append

assert FORMAT_VERSION == 1
sent = Outlet()
ingester = Ingester(pathlib.Path("project"), pathlib.Path("state"), IngestOptions(), sent)
ingester.scan()
ingester.work()
ingester.close()
sys.stdout.buffer.write(pickle.dumps([vars(batch) for batch in sent]))
"""


def test_what_the_release_counted_twice_is_withdrawn_and_nothing_is_sent_again(project, tmp_path):
    lab, daemon = Lab(project), FakeDaemon()
    labs.warp(lab, "", "net", picks := shots(range(3)))
    labs.relion_job(lab, "relion", 3, changed(picks, molecules=range(8)), "average")
    command, env = [sys.executable, "-c", RELEASE_INGESTS], unpack(tmp_path / "release")
    sent = subprocess.check_output(command, cwd=tmp_path, env=os.environ | env)
    for fields in pickle.loads(sent):
        daemon.deliver(ParticleBatch(**fields))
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
