"""Deciding what to do about each stack, and when to look at it again."""

import posixpath
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from unicodedata import normalize

import numpy as np

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import signature, written_ns
from streamrecon.formats.rows import Listing, Rows, merged
from streamrecon.formats.stack import Stack
from streamrecon.ingest.choose.catalogue import Catalogue
from streamrecon.ingest.choose.selection import Selection
from streamrecon.ingest.find.paths import OutsideError, Paths, in_folder_of
from streamrecon.ingest.find.scanner import FILES_A_SCAN, RoundRobin
from streamrecon.ingest.ledger import UNSURE, UNUSABLE, Ledger
from streamrecon.ingest.problems import Problems
from streamrecon.ingest.send.finer import Opener
from streamrecon.ingest.send.optics import OpticsFinder
from streamrecon.ingest.send.sender import Sender, overwritten

RETRIES_A_SCAN = 20
# An overwritten stack's new table follows it within this time, if one is coming.
SETTLE_SECONDS = 3.0


class Stacks:
    """A stack is named by the path that its table gives it."""

    def __init__(
        self,
        paths: Paths,
        catalogue: Catalogue,
        selection: Selection,
        ledger: Ledger,
        optics: OpticsFinder,
        sender: Sender,
        problems: Problems,
    ) -> None:
        self._paths, self._catalogue, self._ledger = paths, catalogue, ledger
        self._optics, self._sender, self._problems = optics, sender, problems
        self._selection = selection
        self._files = ledger.stack_files()
        self._waiting: dict[str, None] = {}
        self._settling: dict[str, tuple[str, float]] = {}
        self._file_turns, self._waiting_turns = RoundRobin(), RoundRobin()
        self._queue = dict[str, None]()
        self._check(self._files)

    @property
    def busy(self) -> bool:
        return bool(self._queue or self._selection.decided)

    @property
    def undecided(self) -> bool:
        return bool(self._settling)

    def queue_pending(self) -> None:
        self._queue.update(dict.fromkeys(self._ledger.pending()))

    def notice(self, files: Iterable[str]) -> None:
        """Take note of files that have just been written."""
        for path in files:
            names = self._ledger.stacks_called(posixpath.basename(path))
            self._queue.update({name: None for name in names if name in self._waiting})
            self._selection.check(names)
            self._check(names)

    def openers(self, shown: str, box: int) -> Iterator[tuple[str, Opener]]:
        """The ledger's name, and a way to open it, for each stack that may have this path."""
        spellings = {normalize(form, posixpath.basename(shown)) for form in ("NFC", "NFD")}
        for basename in sorted({*spellings, posixpath.basename(shown)}):
            for name in self._ledger.stacks_called(basename):
                if name in self._files:
                    yield name, partial(Stack, Path(self._paths.absolute(self._files[name][0])))

    def rescan(self) -> None:
        self._check(self._file_turns.next(self._files, FILES_A_SCAN))
        newest = islice(reversed(self._waiting), 5)
        due = [*self._settling, *newest, *self._waiting_turns.next(self._waiting, RETRIES_A_SCAN)]
        self._queue.update({name: None for name in due if name in self._waiting})

    def _check(self, names: Iterable[str]) -> None:
        for name in names:
            file, seen = self._files.get(name, ("", ""))
            if file and signature(self._paths.absolute(file)) not in (seen, None):
                self._queue[name] = None

    def step(self) -> None:
        """Deal with one stack."""
        decided = self._selection.decided
        name = next(iter(decided or self._queue))
        if self._is_to_be_attempted(name):
            self._attempt_and_retry_others(name)
        decided.pop(name, None)
        self._queue.pop(name, None)

    def _is_to_be_attempted(self, name: str) -> bool:
        if name in self._queue:
            # The choice may rest on the file as it was, or on there being none.
            self._selection.check([name])
            self._ledger.set_pending(name, True)
        if self._selection.is_due(name):
            return False
        if self._ledger.is_pending(name):
            return True
        sent = self._ledger.sent(name)
        same = np.array_equal(sent["row"]["slot"], self._selection.slots(name))
        return not same or UNSURE in sent["state"]

    def _attempt_and_retry_others(self, name: str) -> None:
        was_waiting = name in self._waiting
        self._attempt(name)
        if was_waiting and name not in self._waiting:
            # What ended this wait may have ended all, as a table of optics does.
            more = self._waiting_turns.next(self._waiting, 2)
            self._queue.update({other: None for other in more if other in self._waiting})

    def _attempt(self, name: str) -> None:
        entries = self._selection.chosen(name)
        listing = merged([entry.listing for entry in entries]) if entries else None
        slots = listing.rows["slot"] if listing else np.empty(0, np.uint32)
        sent = self._ledger.sent(name)
        sent = self._sender.retract(name, sent, ~np.isin(sent["row"]["slot"], slots))
        wait: object = None
        refusal: object = None
        count, finished = 0, listing is None
        settling = self._settling.pop(name, None)
        try:
            if listing:
                table = entries[-1].table
                path = self._paths.find(listing.stack, table, self._catalogue.source(table).project)
                wait, refusal, count = self._update(name, path, table, listing, sent, settling)
                finished = not (wait or refusal)
        except (FormatError, OSError) as error:
            done = self._ledger.sent(name)
            count = len(slots) - int(np.count_nonzero(done["state"] != UNSURE))
            if isinstance(error, IncompleteError | OSError):
                abandoned = all(entry.table in self._catalogue.reader.gone for entry in entries)
                wait = error if count and not abandoned else None
                refusal, count = _unusable(done)
            else:
                refusal = error
        self._ledger.set_pending(name, not finished)
        self._problems.note(("stack", name), name, wait, refusal, int(count))
        # Any other rejection stands until the stack or its table changes.
        if wait or isinstance(refusal, OutsideError) or (listing and not (finished or refusal)):
            self._waiting[name] = None
        else:
            self._waiting.pop(name, None)

    def _update(
        self,
        name: str,
        path: Path,
        table: str,
        listing: Listing,
        sent: Rows,
        settling: tuple[str, float] | None,
    ) -> tuple[str | None, str | None, int]:
        """What it waits for, why some particles are rejected, and how many."""
        file, now = self._paths.relative(str(path)), signature(path) or ""
        self._files[name] = file, now
        with Stack(path) as stack:
            if now != self._ledger.stack_signature(name):
                self._ledger.set_pending(name, True)
                stale = overwritten(name, sent, stack)
                if stale.any() and not self._has_settled(name, now, table, settling):
                    return "it is being overwritten; waiting for its new table", None, 0
                # Blank images may be a gap in a parallel copy, which ends inside their neighbours.
                slots = sent["row"]["slot"].astype(np.int64)
                near_blank = np.isin(slots, slots[sent["state"] == UNUSABLE, None] + [-1, 0, 1])
                sent = self._sender.retract(name, sent, stale | near_blank)
                self._ledger.set_stack_file(name, file, now)
            rows = self._optics.complete(listing.rows, table, stack)
            wrong, why = self._optics.implausible(rows, table, stack)
            due = self._sender.reconcile(name, sent, rows, wrong)
            ready = due & (rows["slot"] < stack.count)
            if ready.any():
                self._ledger.set_pending(name, True)
                source = self._catalogue.source(table)
                project = source.project if source.job else ""
                shown = self._paths.as_from_project(str(path), listing.stack, project)
                optics = self._optics.columns(listing, table, stack)
                micrographs = in_folder_of(shown, listing.stack, listing.micrographs)
                whole = replace(listing, rows=rows, optics=optics, micrographs=micrographs)
                self._sender.send(name, shown, stack, whole.only(ready))
        wait = None
        if (due & ~ready).any():
            wait = (
                f"waiting for image {rows['slot'][due][-1] + 1}, which {table} lists; "
                f"the stack holds {stack.count}"
            )
        blank, count = _unusable(self._ledger.sent(name))
        reasons = [f"in {table}, {why}" if why else None, blank]
        return wait, "; ".join(filter(None, reasons)) or None, count + int(wrong.sum())

    def _has_settled(
        self, name: str, now: str, table: str, settling: tuple[str, float] | None
    ) -> bool:
        """Whether the table was written after the stack, or the stack has lain still."""
        seen = signature(self._paths.absolute(table))
        if (
            seen
            and self._catalogue.reader.has_read(table, seen)
            and written_ns(seen) >= written_ns(now)
        ):
            return True
        since = settling[1] if settling and settling[0] == now else time.monotonic()
        if time.monotonic() - since >= SETTLE_SECONDS:
            return True
        self._settling[name] = now, since
        return False


def _unusable(sent: Rows) -> tuple[str | None, int]:
    slots = sent["row"]["slot"][sent["state"] == UNUSABLE]
    if not len(slots):
        return None, 0
    return f"image {slots.min() + 1} is blank or holds values that are not finite", len(slots)
