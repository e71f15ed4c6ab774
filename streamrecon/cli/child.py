"""The ingester of `run`, as a child process that lives exactly as long as its parent.

The child reads its settings from a pipe and then waits for the pipe to close, which the kernel
does however the parent ends. It writes its log to another pipe, and beats between the lines.
"""

import json
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, TYPE_CHECKING

from streamrecon.cli.logs import start_logging
from streamrecon.cli.process import exit_with, stop_on_signals
from streamrecon.runfolder.errors import RunError
from streamrecon.settings import Settings

if TYPE_CHECKING:
    from streamrecon.daemon.service import Daemon

log = logging.getLogger(__name__)

# The same at every start, so that a moved project's rejections are not counted twice.
NAME = "local"
# The pause before a restart doubles with each failure in a row, up to this.
LONGEST_PAUSE_SECONDS = 30.0
# A child that lived this long did not fail for the reason the one before did.
HEALTHY_SECONDS = 60.0
# --until-idle promises to end, so it cannot retry for ever.
FAILURES_BEFORE_GIVING_UP = 3
# Everything the ingester does is safe to cut short, so it gets little time to end by itself.
EXIT_GRACE_SECONDS = 2.0
# A child that has not beaten for this long has hung. The next gets twice as long, in case it was
# only a slow share.
HUNG_SECONDS = 60.0
BEAT, BEAT_SECONDS = b"\0", 1.0


class ChildIngester:
    """The child starts at once, so that it loads its code while the daemon loads its own."""

    def __init__(self) -> None:
        self._settings = Settings.model_construct()
        self._process: subprocess.Popen[bytes] | None = None
        self._relay: threading.Thread | None = None
        self._started = self._next_start = 0.0
        self._failures = 0
        self._patience_seconds = HUNG_SECONDS
        self._silent_seconds, self._last_look = 0.0, time.monotonic()
        self._launch()

    def feed(self, daemon: "Daemon") -> None:
        """Set the child to work."""
        self._settings = daemon.settings.model_copy(
            update={
                "connect": str(daemon.ports.intake.address.from_this_host()),
                "state_dir": daemon.layout.ingester_state,
                "name": NAME,
                "daemon_key": daemon.settings.secret_key,
            }
        )
        self._instruct()

    def keep_alive(self) -> None:
        """Start the child again if it has died or hung."""
        now = time.monotonic()
        # Time in which this process did not run either, as after Ctrl-Z, is not the child's.
        self._silent_seconds += min(now - self._last_look, BEAT_SECONDS)
        self._last_look = now
        if self._process and self._silent_seconds > self._patience_seconds:
            log.warning("the ingester has hung for %.0f s; starting it again", self._silent_seconds)
            self._patience_seconds = min(2 * self._patience_seconds, 16 * HUNG_SECONDS)
            self._process.kill()
            self.close()
        if self._process and (code := self._process.poll()) is not None:
            self.close()
            self._note_death(code)
        if self._process is None and time.monotonic() >= self._next_start:
            self._launch()
            self._instruct()

    def close(self) -> None:
        process, self._process = self._process, None
        if process and process.stdin and self._relay:
            with suppress(BrokenPipeError):
                process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(EXIT_GRACE_SECONDS)
            process.kill()
            self._relay.join(EXIT_GRACE_SECONDS)
            process.poll()

    def _beat(self) -> None:
        self._silent_seconds = 0.0

    def _note_death(self, code: int) -> None:
        now = time.monotonic()
        if now - self._started > HEALTHY_SECONDS:
            self._failures = 0
        if code > 0:  # Being killed by a signal is not its own failure.
            self._failures += 1
        if self._settings.until_idle and self._failures >= FAILURES_BEFORE_GIVING_UP:
            raise RunError("the ingester keeps failing; its messages are above")
        how = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
        log.warning("the ingester %s; starting it again", how)
        self._next_start = now + min(2 ** min(self._failures, 10) - 1, LONGEST_PAUSE_SECONDS)

    def _launch(self) -> None:
        self._started, self._silent_seconds = time.monotonic(), 0.0
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            # systemd is to hear from the parent alone, and Ctrl-C is to reach the parent alone.
            env={name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"},
            start_new_session=True,
        )
        self._relay = threading.Thread(
            target=_relay, args=[process.stdout, self._beat], daemon=True
        )
        self._relay.start()

    def _instruct(self) -> None:
        pipe = self._process and self._process.stdin
        assert pipe
        values = self._settings.model_dump(exclude_defaults=True, exclude={"symmetry"})
        with suppress(BrokenPipeError):
            pipe.write(json.dumps(values, default=str).encode() + b"\n")
            pipe.flush()


def _relay(lines: IO[bytes], on_beat: Callable[[], None]) -> None:
    """Put the child's log into the parent's, which may be under a live display."""
    levels = logging.getLevelNamesMapping()
    with lines:
        for raw in lines:
            if raw.endswith(BEAT + b"\n"):
                on_beat()
            if not (line := raw.replace(BEAT, b"").decode(errors="replace").rstrip()):
                continue
            level, _, message = line.partition(" ")
            log.log(levels.get(level, logging.ERROR), "%s", message if level in levels else line)


def _follow_parent(stop: threading.Event) -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    stop.set()
    time.sleep(EXIT_GRACE_SECONDS / 2)
    os._exit(0)


def _child_main() -> None:
    stop = stop_on_signals()
    start_logging(stamped=False)
    from streamrecon.cli.ingester import serve_ingester

    settings = Settings.model_validate(json.loads(sys.stdin.readline() or "{}"))
    threading.Thread(target=_follow_parent, args=[stop], daemon=True).start()
    next_beat = 0.0

    def beat() -> None:
        nonlocal next_beat
        if time.monotonic() >= next_beat:
            next_beat = time.monotonic() + BEAT_SECONDS
            with suppress(BrokenPipeError):
                os.write(sys.stdout.fileno(), BEAT + b"\n")

    if settings.watch:
        serve_ingester(settings, settings.watch, stop, beat)


if __name__ == "__main__":
    exit_with(_child_main)
