import subprocess
import sys

import mrcfile

from streamrecon.particles import IngestStatus, Wait
from tests.daemon.support import feed, outlet_to, running, wait_for


def test_pull_follows_until_it_is_stopped(processes, tmp_path):
    pulled = tmp_path / "now.mrc"
    with running(tmp_path / "out") as daemon:
        pull = processes.start("pull", daemon.ports.publish.address, "--follow", "--to", pulled)
        for count in (5, 9):
            feed(daemon, range(count))
            wait_for(lambda count=count: pulled.exists() and mrcfile.read(pulled).mean() == count)
        pull.terminate()
        processes.expect_exit(pull)


def test_status_shows_a_wait_and_names_stay_text(processes, tmp_path):
    with running(tmp_path / "out") as daemon, outlet_to(daemon) as outlet:
        outlet.report(IngestStatus(True, waits=[Wait("[/red]\x1b[2J\n.star", "no stack", 0.0)]))
        shown = processes.run("status", daemon.ports.publish.address)
    assert r"[/red]\x1b[2J\n.star: no stack (since " in shown


def test_status_imports_nothing_heavy():
    code = (
        "import sys, streamrecon.cli as cli, streamrecon.cli.display; cli.build_app('status');"
        "print(*{'numpy', 'scipy', 'numba', 'matplotlib'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).split() == []
