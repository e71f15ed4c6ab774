"""Writing a finished project into a folder as its program would during a session."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from streamrecon.formats.errors import FormatError
from streamrecon.formats.exposures import Exposure
from streamrecon.particles import StoppedError
from streamrecon.simulate.picking import RelionPicks
from streamrecon.simulate.programs import CryosparcLive, Program, Relion, Warp

PROGRAMS: dict[str, Callable[[Path, list[Exposure]], Program]] = {
    "relion": Relion,
    "warp": Warp,
    "cryosparc": CryosparcLive,
    "picks": RelionPicks,
}


def replay(
    exposures: list[Exposure],
    watch: Path,
    rate: float,
    style: str = "relion",
    stop: threading.Event | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> int:
    """Write `rate` particles a second, and return how many were written and listed.

    `on_progress` is given that count and the total after each micrograph.
    """
    if not rate > 0 or style not in PROGRAMS:
        raise ValueError(f"the rate must be above 0, and the style one of {', '.join(PROGRAMS)}")
    program = PROGRAMS[style](watch, exposures)
    if program.folder.exists() or any(watch.glob("*particles_*.star")):
        raise FormatError(f"{watch} holds a session already; replay into an empty folder")
    halt, due = stop or threading.Event(), time.monotonic()

    def pace(particles: int) -> None:
        nonlocal due
        due += particles / rate
        if halt.wait(min(max(0, due - time.monotonic()), threading.TIMEOUT_MAX)):
            raise StoppedError

    written, total = 0, sum(len(exposure.rows) for exposure in exposures)
    with suppress(StoppedError):
        for number, exposure in enumerate(exposures):
            program.write(number, pace)
            written += len(exposure.rows)
            if on_progress:
                on_progress(written, total)
        program.finish()
    return written
