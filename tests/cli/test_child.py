import os
import signal
import time
from contextlib import closing

from streamrecon.cli import child
from tests.cli.processes import is_gone
from tests.daemon.support import running, wait_for


def test_a_child_is_started_again_when_it_hangs_and_not_while_it_idles(tmp_path, caplog):
    (tmp_path / "watch").mkdir()
    with (
        running(tmp_path / "out", watch=tmp_path / "watch") as daemon,
        closing(child.ChildIngester()) as ingester,
    ):
        ingester.feed(daemon)

        def keep_alive_until(condition):
            wait_for(lambda: ingester.keep_alive() or condition(), 120)

        keep_alive_until(lambda: any(i["caught_up"] for i in daemon.summary.now()["ingesters"]))
        first = ingester._process.pid
        ingester._patience_seconds = 4 * child.BEAT_SECONDS
        later = time.monotonic() + 5 * child.BEAT_SECONDS
        keep_alive_until(lambda: time.monotonic() > later)
        assert ingester._process.pid == first
        os.kill(first, signal.SIGSTOP)
        keep_alive_until(lambda: ingester._process.pid != first)
        assert is_gone(first)
    assert "the ingester has hung" in caplog.text
