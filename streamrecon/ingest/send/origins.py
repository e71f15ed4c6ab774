"""Following a micrograph by its pixels, when its file is renamed, replaced or completed."""

import os
import time
from collections.abc import Callable

from streamrecon.formats.errors import IncompleteError
from streamrecon.formats.files import signature
from streamrecon.formats.identity import particle_key
from streamrecon.formats.picks.cutter import Cutter
from streamrecon.formats.picks.micrograph import Micrograph
from streamrecon.ingest.cut.matching import Match
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.ledger import CUT_FROM, Ledger, Origin

# A file with unwritten rows is read again after this time, even if its size and date are the same.
UNWRITTEN_SECONDS = 5.0


class Origins:
    """`withdraw` takes out of the map all that was cut under a micrograph's name."""

    def __init__(self, paths: Paths, ledger: Ledger, withdraw: Callable[[str], None]) -> None:
        self._ledger, self._withdraw = ledger, withdraw
        self._unwritten: dict[str, tuple[str, float, str]] = {}
        # An earlier release noted no fingerprints, so one particle of each file that has gone
        # since stands in for it.
        self._vanished = {
            name: (int(first["row"]["slot"]), first["key"].tobytes())
            for name in ledger.micrographs_with(b"")
            if not os.path.exists(paths.absolute(name))  # noqa: PTH110 - never raises
            for first in ledger.sent(CUT_FROM + name)[:1]
        }

    def confirm(self, match: Match) -> bool:
        """Leave in the map only what was cut from these pixels under this name.

        False if the file has changed since it was matched, and `IncompleteError` if it is not
        whole. It is read in full only if it has changed.
        """
        name, seen = match.micrograph, signature(match.path) or ""
        before = self._ledger.origin(name)
        with Micrograph(match.path) as micrograph:
            if micrograph.fingerprint != match.fingerprint:
                return False
            is_as_noted = (seen, match.fingerprint) == (before.signature, before.fingerprint)
            is_inherited = not before.signature and self._ledger.has_sent(CUT_FROM + name)
            is_known = is_as_noted or is_inherited
            digest = before.digest if is_known else self._digest(name, seen, micrograph)
        if before.digest not in (b"", digest):
            self._withdraw(name)
        for other in self._ledger.micrographs_with(match.fingerprint):
            if other != name:
                self._withdraw(other)
        if (now := Origin(match.file, seen, match.fingerprint, digest)) != before:
            self._ledger.set_origin(name, now)
        self._vanished.pop(name, None)
        return True

    def withdraw_former_name(self, cutter: Cutter) -> None:
        """For a micrograph that an earlier release cut, and that was renamed before this ran."""
        for name, (slot, key) in list(self._vanished.items()):
            if particle_key(name, slot, cutter.sample(slot)) == key:
                self._withdraw(name)
                del self._vanished[name]

    def _digest(self, name: str, seen: str, micrograph: Micrograph) -> bytes:
        then, until, message = self._unwritten.get(name, ("", 0.0, ""))
        if then == seen and time.monotonic() < until:
            raise IncompleteError(message)
        self._unwritten.pop(name, None)
        try:
            return micrograph.digest()
        except IncompleteError as error:
            self._unwritten[name] = seen, time.monotonic() + UNWRITTEN_SECONDS, str(error)
            raise
