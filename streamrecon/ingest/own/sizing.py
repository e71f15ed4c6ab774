"""Settling the particles' size and contrast from the first micrographs that show any."""

import json
import logging
import time
from collections import deque
from dataclasses import asdict
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.ingest.options import IngestOptions
from streamrecon.model.micrograph.blobs import Blob, blob_of

log = logging.getLogger(__name__)

FILE_NAME = "particle_size.json"
# The size sets the box for good, so it rests on at least so many micrographs; and on no more than
# the second, so that empty squares at the start do not hide what the next one shows.
FEWEST_MICROGRAPHS, MOST_MICROGRAPHS = 6, 12
# Fewer micrographs are enough once none has been written for this long.
QUIET_SECONDS = 20.0


class Sizer:
    def __init__(self, state_dir: Path, options: IngestOptions) -> None:
        self._path, self._diameter = state_dir / FILE_NAME, options.diameter_angstrom
        self._basis = [options.diameter_angstrom, options.pixel_angstrom]
        self._measured: deque[NDArray[np.float64]] = deque(maxlen=MOST_MICROGRAPHS)
        self._quiet_from = 0.0
        self.blob = self._load()

    @property
    def expects_more(self) -> bool:
        """Whether it has too few micrographs, and others are probably about to come."""
        is_short = not self.blob and 0 < len(self._measured) < FEWEST_MICROGRAPHS
        return is_short and time.monotonic() < self._quiet_from

    def add(self, measured: NDArray[np.float64], written_ns: int) -> None:
        self._measured.append(measured)
        age = max(time.time() - written_ns / 1e9, 0)
        self._quiet_from = max(self._quiet_from, time.monotonic() + QUIET_SECONDS - age)

    def settle(self, has_queue: bool) -> bool:
        """Whether the size has just become known."""
        is_short = len(self._measured) < FEWEST_MICROGRAPHS and (has_queue or self.expects_more)
        if self.blob or is_short or not self._measured:
            return False
        self.blob = blob = blob_of(self._measured, self._diameter)
        if blob:
            shade = "dark" if blob.is_dark else "bright"
            log.info("picking %s particles of about %.0f Å", shade, blob.diameter_angstrom)
            self._save(blob)
        return blob is not None

    def _load(self) -> Blob | None:
        try:
            stored = json.loads(self._path.read_bytes())
            disc, diameter, is_dark = (stored["blob"][name] for name in Blob.__match_args__)
            if stored["options"] == self._basis and float(disc) > 0 and 0 < float(diameter) < 1e5:
                return Blob(float(disc), float(diameter), bool(is_dark))
        except FileNotFoundError:
            pass
        except (OSError, ValueError, LookupError, TypeError) as error:
            log.warning("%s cannot be read (%s); the size is measured again", self._path, error)
        return None

    def _save(self, blob: Blob) -> None:
        temporary = self._path.with_suffix(".tmp")
        try:
            temporary.write_text(json.dumps({"options": self._basis, "blob": asdict(blob)}))
            temporary.replace(self._path)
        except OSError as error:
            log.warning(
                "%s cannot be written (%s); a restart will measure again", self._path, error
            )
