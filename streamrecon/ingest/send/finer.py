"""Sending particles again, with more pixels, when the daemon asks for them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError
from streamrecon.formats.identity import particle_key
from streamrecon.formats.rows import Rows
from streamrecon.formats.stack import Stack
from streamrecon.ingest.cut.recut import Recuts
from streamrecon.ingest.ledger import Ledger
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.send.images import Images, prepare, remove_dust
from streamrecon.ingest.send.sender import BATCH_BYTES, overwritten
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
        recuts: Recuts,
        pulse: Callable[[], None],
    ) -> None:
        self._ledger, self._outlet, self._options = ledger, outlet, options
        self._finders, self._recuts, self._pulse = finders, recuts, pulse

    def step(self) -> bool:
        """Answer one request. False if there is none."""
        if (wanted := self._outlet.wanted()) is None:
            return False
        if self._options.resolution_angstrom and wanted.box <= wanted.source_box:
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
        """Send again the wanted particles that `name` still holds, and take them out of `keys`."""
        sent = self._ledger.sent(name)
        sent = sent[[key in keys for key in sent["key"].tolist()]]
        if not len(sent):
            return
        in_keys = self._ledger.name_in_keys(name)
        with opener() as stack:
            size, found = max(1, BATCH_BYTES // (2 * box**2)), list[bytes]()
            images = np.empty((size, box, box), np.float16)
            try:
                for slot, sample, raw in self._images(name, stack, sent, box):
                    self._pulse()
                    key = particle_key(in_keys, slot, sample)
                    if key in keys and prepare(raw, images[len(found) :][:1])[0]:
                        found.append(key)
                    if len(found) == size:
                        self._deliver(found, images, keys)
            except (FormatError, OSError):
                self._deliver(found, images, keys)
                raise
            self._deliver(found, images, keys)

    def _deliver(self, found: list[bytes], images: NDArray[np.float16], keys: set[bytes]) -> None:
        if found:
            remove_dust(images[: len(found)])
            self._outlet.deliver_finer(list(found), images[: len(found)].copy())
            keys.difference_update(found)
            found.clear()

    def _images(
        self, name: str, stack: Images, sent: Rows, box: int
    ) -> Iterator[tuple[int, bytes, NDArray[Any]]]:
        """Each slot, its sample, and its image in `box` pixels or more."""
        sent = sent[sent["row"]["slot"] < stack.count]
        if box <= stack.box:
            for slot in sent["row"]["slot"].tolist():
                raw = stack.read(np.array([slot]))
                yield slot, stack.sample_of(raw[0]), raw
        elif isinstance(stack, Stack):
            rows = sent["row"][~overwritten(name, sent, stack)]
            for own, recut in self._recuts.of(name, stack, rows):
                if recut.box < box:
                    raise FormatError(f"{stack.path}: its micrograph gives only {recut.box} px")
                for index, raw in recut.images():
                    yield (slot := int(own["slot"][index])), stack.sample(slot), raw
