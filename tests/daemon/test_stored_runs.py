import shutil
from pathlib import Path

import pytest

from streamrecon.client import Client
from streamrecon.daemon.service import open_daemon
from tests.daemon.support import settings, wait_for, warning_codes

KEPT = sorted(Path(__file__).parent.glob("runs/*"))


@pytest.mark.parametrize("kept", KEPT, ids=lambda path: path.name)
def test_a_stored_run_is_resumed(kept, tmp_path, caplog):
    out = tmp_path / "run"
    shutil.copytree(kept, out, symlinks=True)
    before = Client(out).snapshot()
    assert before.summary["iteration"] > 0
    caplog.set_level("INFO", "streamrecon")
    with open_daemon(settings(out)) as daemon:
        wait_for(lambda: "resumed at" in caplog.text or "cannot be used" in caplog.text, 120)
    after = daemon.summary.now()
    assert f"resumed at iteration {before.summary['iteration']} " in caplog.text
    if classes := before.summary.get("classes"):
        assert [c["number"] for c in after["classes"]] == [c["number"] for c in classes]
    assert "checkpoint_damaged" not in warning_codes(after)
    assert (
        after["particles_used"] == after["particles_accepted"] == before.summary["particles_used"]
    )
