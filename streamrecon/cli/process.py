"""What every command does as a process: signals, error messages and the exit code."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import NoReturn

from streamrecon.cli.text import printable

# Errors whose message is written for the user. By name, so that none has to be imported.
_EXPLAINED = {"ClientError", "RunError", "FormatError", "SettingsError", "WireError"}


def stop_on_signals() -> threading.Event:
    """An event set by SIGTERM or Ctrl-C. A second Ctrl-C ends the process at once."""
    stop = threading.Event()

    def handle(number: int, frame: object) -> None:
        if number == signal.SIGINT and stop.is_set():
            os._exit(128 + number)
        # The handler may have interrupted this thread inside the event's own lock.
        threading.Thread(target=stop.set).start()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handle)
    return stop


def exit_with(command: Callable[[], object]) -> NoReturn:
    """Run `command`. A failure that the user can cure gets one line, and exit code 1."""
    code: int | str | None = 0
    try:
        command()
    except SystemExit as request:
        code = request.code
    except Exception as error:
        message = _explanation(error)
        if message is None:
            raise
        print(f"streamrecon: {printable(message)}", file=sys.stderr)
        code = 1
    if any(thread.name == "engine" for thread in threading.enumerate()):
        # The daemon gave up on a step, and an orderly exit would wait for that step's threads.
        sys.stdout.flush()
        os._exit(1 if code else 0)
    sys.exit(code)


def _explanation(error: Exception) -> str | None:
    if _EXPLAINED & {kind.__name__ for kind in type(error).__mro__}:
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    return None
