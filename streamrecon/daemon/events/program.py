"""Running the user's program on one event."""

import json
import os
import signal
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

from streamrecon.daemon.events.news import Event
from streamrecon.runfolder.errors import RunError

TIME_LIMIT_SECONDS = 30.0
POLL_SECONDS = 0.05
# Of what a failing program wrote to its standard error, this much of the end is logged.
LOGGED_BYTES = 300


def require_runnable(program: Path) -> None:
    if not program.is_file():
        raise RunError(
            f"--on-event {program}: no such program; it is run without a shell and takes no "
            "arguments, so put a longer command into a script"
        )
    if not os.access(program, os.X_OK):
        raise RunError(f"--on-event {program} may not be run; make it executable with chmod +x")


def run_program(program: Path, event: Event, give_up: threading.Event) -> str | None:
    """What went wrong, if anything did."""
    try:
        process = _start(program, json.dumps(event).encode() + b"\n")
    except OSError as error:
        return f"could not be started: {error.strerror}"
    assert process.stderr
    deadline, said = time.monotonic() + TIME_LIMIT_SECONDS, b""
    with process.stderr as errors:
        os.set_blocking(errors.fileno(), False)
        while True:
            code = process.poll()
            said = (said + (errors.read(2**16) or b""))[-LOGGED_BYTES:]
            if code is not None:
                last_words = said.decode(errors="replace").strip()
                return f"ended with code {code}: {last_words!r}" if code else None
            if time.monotonic() > deadline or give_up.wait(POLL_SECONDS):
                with suppress(OSError, subprocess.TimeoutExpired):
                    os.killpg(process.pid, signal.SIGKILL)
                    process.wait(1.0)
                return "took too long, and was killed"


def _start(program: Path, line: bytes) -> "subprocess.Popen[bytes]":
    process = subprocess.Popen(
        [program.absolute()],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        # systemd is to hear from the daemon alone.
        env={name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"},
        # So that the program's own children can be killed with it.
        start_new_session=True,
    )
    assert process.stdin
    with process.stdin as pipe, suppress(BrokenPipeError):
        # An event fits into a pipe's buffer. Even if one did not, this would not wait for a reader.
        os.set_blocking(pipe.fileno(), False)
        pipe.write(line)
    return process
