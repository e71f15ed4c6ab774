"""Sending particles again, with more pixels, when the daemon asks for them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np

from streamrecon.formats.errors import FormatError
from streamrecon.ingest.ledger import Ledger
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.send.images import Images, prepare
from streamrecon.ingest.send.sender import BATCH_BYTES, particle_key
from streamrecon.particles import Outlet

Opener = Callable[[], Images]
Finder = Callable[[str, int], Iterable[tuple[str, Opener]]]
"""From a path and a box as the daemon knows them, to the ledger's names that they may stand for."""


class Resender:
    """It keeps no record: the daemon asks until it has what it wants."""

    def __init__(
        self,
        ledger: Ledger,
        outlet: Outlet,
        options: IngestOptions,
        finders: list[Finder],
        pulse: Callable[[], None],
    ) -> None:
        self._ledger, self._outlet, self._options = ledger, outlet, options
        self._finders, self._pulse = finders, pulse

    def step(self) -> bool:
        """Answer one request. False if there is none."""
        if (wanted := self._outlet.wanted()) is None:
            return False
        if self._options.resolution_angstrom:
            self._outlet.decline(wanted.keys, "this ingester was started with --resolution")
            return True
        by_file: dict[str, set[bytes]] = defaultdict(set)
        for key, name in zip(wanted.keys, wanted.image_names, strict=True):
            by_file[name.partition("@")[2]].add(key)
        for shown, keys in by_file.items():
            reason = f"{shown}: it is not there, or no longer holds these images"
            for name, opener in chain(*(find(shown, wanted.source_box) for find in self._finders)):
                try:
                    self._send(name, opener, keys, wanted.box)
                except OSError as error:
                    reason = f"{shown}: {error.strerror}"
                except (FormatError, ValueError) as error:
                    reason = str(error)
            if keys:
                self._outlet.decline(sorted(keys), reason)
        return True

    def _send(self, name: str, opener: Opener, keys: set[bytes], box: int) -> None:
        """Those that were sent under `name` and are still there. They are taken out of `keys`."""
        sent = self._ledger.sent(name)
        slots = sent["row"]["slot"][[key in keys for key in sent["key"].tolist()]]
        if not len(slots):
            return
        with opener() as stack:
            slots, size = slots[slots < stack.count], max(1, BATCH_BYTES // (2 * box**2))
            for start in range(0, len(slots) if box <= stack.box else 0, size):
                self._pulse()
                found: list[bytes] = []
                images = np.empty((size, box, box), np.float16)
                for slot in slots[start : start + size].tolist():
                    raw = stack.read(np.array([slot]))
                    key = particle_key(name, slot, stack.sample_of(raw[0]))
                    if key in keys and prepare(raw, images[len(found) :][:1])[0]:
                        found.append(key)
                self._outlet.deliver_finer(found, images[: len(found)])
                keys.difference_update(found)
