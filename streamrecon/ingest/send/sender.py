"""Making what the daemon holds of one stack equal to what the tables list of it."""

import os
import posixpath
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError
from streamrecon.formats.identity import particle_key
from streamrecon.formats.labels import GROUP_NAME
from streamrecon.formats.rows import Listing, Rows
from streamrecon.ingest.ledger import ACKNOWLEDGED, SENT, UNSURE, UNUSABLE, Ledger
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.send.images import Images, prepare, remove_dust, working_grid
from streamrecon.model.arrays import chunks
from streamrecon.particles import (
    CTF_DTYPE,
    CTF_PHASE_FLIPPED,
    CTF_PREMULTIPLIED,
    Grid,
    Outlet,
    ParticleBatch,
)
from streamrecon.wire.messages import MAX_COLUMNS

# One message's worth: each costs the daemon a flush to disk.
BATCH_BYTES, BATCH_PARTICLES = 8 * 2**20, 1024
# One thread reads, and these crop and normalise. More would only wait for it.
THREADS = min(os.cpu_count() or 1, 8)
_PREPARERS = ThreadPoolExecutor(THREADS, "prepare")
_CTF_FIELDS = [name for name in CTF_DTYPE.names or () if name != "correction"]
# The same value differs by this much between a table's text and a header's float.
SAME_VALUE = 1e-4


def _same_values(old: Rows, new: Rows) -> NDArray[np.bool_]:
    fields = [*_CTF_FIELDS, "pixel_angstrom", "premultiplied", "x", "y"]
    before, after = (np.stack([rows[name] for name in fields]) for rows in (old, new))
    return np.isclose(before, after, SAME_VALUE, SAME_VALUE, equal_nan=True).all(axis=0)


def overwritten(name: str, sent: Rows, stack: Images) -> NDArray[np.bool_]:
    """Which records are of images that the stack no longer holds. `name` is that in their keys."""
    slots = sent["row"]["slot"]
    there = slots < stack.count
    differs = np.zeros(len(sent), bool)
    differs[there] = [
        particle_key(name, slot, stack.sample(slot)) != key
        for slot, key in zip(slots[there].tolist(), sent["key"][there].tolist(), strict=True)
    ]
    # A stack that is merely cut short has lost nothing for good.
    return differs | (~there & differs.any())


class Sender:
    """Every change is written to the ledger as unsure, then made, then written as made."""

    def __init__(
        self, ledger: Ledger, outlet: Outlet, options: IngestOptions, pulse: Callable[[], None]
    ) -> None:
        self._ledger, self._outlet, self._options, self._pulse = ledger, outlet, options, pulse

    def reconcile(
        self, name: str, sent: Rows, rows: Rows, wrong: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        """Withdraw the particles whose rows have gone or changed, and say which rows to send.

        The `premultiplied` field of `rows` is overwritten with the CTF's `correction`.
        """
        otherwise = CTF_PHASE_FLIPPED if self._options.phase_flipped else 0
        rows["premultiplied"] = np.where(rows["premultiplied"] > 0, CTF_PREMULTIPLIED, otherwise)
        sent = self.retract(name, sent, ~np.isin(sent["row"]["slot"], rows["slot"]))
        listed = np.searchsorted(rows["slot"], sent["row"]["slot"])
        sent = self.retract(name, sent, wrong[listed] | ~_same_values(sent["row"], rows[listed]))
        return ~wrong & ~np.isin(rows["slot"], sent["row"]["slot"][sent["state"] != UNSURE])

    def retract(self, name: str, sent: Rows, leaving: NDArray[np.bool_]) -> Rows:
        """Withdraw some of a stack's records, and return the rest."""
        if not leaving.any():
            return sent
        held = leaving & (sent["state"] != UNUSABLE)
        sent["state"][held] = UNSURE
        self._ledger.replace_sent(name, sent)
        keys = set(sent["key"][held].tolist())
        # The same stack under another path has the same keys, and may still want them.
        for twin in self._ledger.stacks_called(posixpath.basename(name)):
            if twin != name:
                keys.difference_update(self._ledger.sent(twin)["key"].tolist())
        if keys:
            self._outlet.withdraw(sorted(keys))
        self._ledger.replace_sent(name, sent[~leaving])
        return sent[~leaving]

    def send(self, name: str, shown: str, stack: Images, listing: Listing) -> None:
        """`shown` is the stack's path as the daemon is to know it."""
        rows, numbered = listing.rows, self._ledger.numbers_groups()
        in_keys = self._ledger.name_in_keys(name)
        for group, pixel in sorted(set(rows[["group", "pixel_angstrom"]].tolist())):
            members = np.flatnonzero((rows["group"] == group) & (rows["pixel_angstrom"] == pixel))
            # Rounded, so that a header's 3.5399999 and a table's 3.54 are one grid.
            source = Grid(stack.box, float(f"{pixel:.6g}"))
            grid = working_grid(source, self._options.resolution_angstrom)
            size = min(BATCH_PARTICLES, BATCH_BYTES // (2 * grid.box**2))
            for start in range(0, len(members), size):
                some = members[start : start + size]
                records, images = self._load(in_keys, stack, rows[some], grid.box)
                number = self._ledger.add_sent(name, records)
                if (good := records["state"] == UNSURE).any():
                    usable = images if good.all() else images[good]
                    remove_dust(usable)
                    own = replace(listing.only(some[good]), stack=shown)
                    batch = _batch(records["key"][good].tolist(), usable, own, grid, source)
                    if numbered:
                        batch = replace(batch, optics_group=f"opticsGroup{group}")
                    self._deliver(batch, stack)
                    records["state"][good] = ACKNOWLEDGED
                    self._ledger.update_sent(number, records)

    def _deliver(self, batch: ParticleBatch, stack: Images) -> None:
        try:
            self._outlet.deliver(batch)
        except ValueError as error:
            raise FormatError(f"{stack.path}: the daemon refused it: {error}") from None

    def _load(
        self, name: str, stack: Images, rows: Rows, box: int
    ) -> tuple[Rows, NDArray[np.float16]]:
        self._pulse()
        records, images = np.zeros(len(rows), SENT), np.empty((len(rows), box, box), np.float16)
        records["row"] = rows
        pending: deque[Future[None]] = deque()

        def finish(raw: NDArray[Any], part: slice) -> None:
            records["state"][part] = np.where(prepare(raw, images[part]), UNSURE, UNUSABLE)

        for part in chunks(len(rows), stack.box):
            raw = stack.read(rows["slot"][part])
            records["key"][part] = [
                particle_key(name, slot, stack.sample_of(image))
                for slot, image in zip(rows["slot"][part].tolist(), raw, strict=True)
            ]
            pending.append(_PREPARERS.submit(finish, raw, part))
            if len(pending) > 2 * THREADS:
                pending.popleft().result()
        for each in pending:
            each.result()
        return records, images


def _batch(
    keys: list[bytes], images: NDArray[np.float16], listing: Listing, grid: Grid, source: Grid
) -> ParticleBatch:
    rows, shown, micrographs = listing.rows, listing.stack, listing.micrographs
    optics = listing.optics.get(group := int(rows["group"][0]), {})
    ctf = np.empty(len(rows), CTF_DTYPE)
    ctf[_CTF_FIELDS] = rows[_CTF_FIELDS]
    ctf["correction"] = rows["premultiplied"]
    coordinates = np.stack([rows["x"], rows["y"]], axis=1)
    return ParticleBatch(
        keys=keys,
        image_names=[f"{slot + 1:06d}@{shown}" for slot in rows["slot"].tolist()],
        micrograph_names=[micrographs[n] or shown for n in rows["micrograph"].tolist()],
        coordinates=np.where(np.isfinite(coordinates), coordinates, np.float32("nan")),
        ctf=ctf,
        images=images,
        grid=grid,
        source_grid=source,
        optics_group=optics.get(GROUP_NAME) or f"opticsGroup{group}",
        particle_columns=dict(islice(listing.columns.items(), MAX_COLUMNS)),
        optics_columns=dict(islice(optics.items(), MAX_COLUMNS)),
    )
