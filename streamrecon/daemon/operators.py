"""Commands that come over the network, and whose keys may send them."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from streamrecon.runfolder.control.submit import submit
from streamrecon.runfolder.control.verbs import RefusalError
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.store.reader import StoreReader
from streamrecon.wire import messages
from streamrecon.wire.errors import WireError
from streamrecon.wire.keys import PUBLIC_SUFFIX, read_public_keys
from streamrecon.wire.listener import Listener

log = logging.getLogger(__name__)


class OperatorKeys:
    """The public keys in a folder, read at each use so that a change needs no restart."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._complaints: set[str] = set()

    def __contains__(self, key: object) -> bool:
        keys: set[bytes] = set()
        for path in self._folder.glob("*" + PUBLIC_SUFFIX):
            try:
                keys |= read_public_keys([path])
            except (OSError, WireError) as error:
                if str(error) not in self._complaints:
                    log.warning("an operator's key is ignored: %s", error)
                self._complaints.add(str(error))
        return key in keys


class Operators:
    def __init__(
        self,
        layout: Layout,
        store: StoreReader,
        summarise: Callable[[], dict[str, Any]],
        check_folder: Callable[[], None],
    ) -> None:
        """`check_folder` raises if the run's files have gone, so that nothing is stored then."""
        self._layout = layout
        self._store = store
        self._summarise = summarise
        self._check_folder = check_folder

    def answer(self, request: messages.Control, listener: Listener) -> messages.Reply:
        """`request` is the last that `listener` received."""
        try:
            self._require_operator(listener)
            return self.store(request)
        except RefusalError as error:
            return messages.Refused(reason=messages.sendable(str(error)))
        except (OSError, RunError) as error:
            return messages.Busy(reason=messages.sendable(str(error)))

    def store(self, request: messages.Control) -> messages.Stored:
        """For a sender who may command the run. Raises `RefusalError`, `RunError` or `OSError`."""
        self._check_folder()
        return submit(self._layout, request, self._summarise(), self._micrograph_names)

    def _require_operator(self, listener: Listener) -> None:
        if listener.sender_key is None:
            raise RefusalError(
                "this daemon was started without --secret-key, so it cannot tell who sends a "
                "command over the network; give the run's --out folder instead of an address"
            )
        if not listener.admission.is_operator(listener.sender_key):
            raise RefusalError(
                "your key may read this run but not command it; to admit it, copy its public "
                f".key file into {self._layout.operator_keys.name}/ in the run's --out folder"
            )

    def _micrograph_names(self) -> list[str]:
        return [micrograph.name for micrograph in self._store.micrographs()]
