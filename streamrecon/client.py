"""Read a run's state and maps from Python, and steer it.

with Client("127.0.0.1:7471") as client:
    for snapshot in client.follow():
        print(snapshot.summary["resolution_angstrom"], snapshot.map.shape)
"""

import io
import json
import operator
import socket
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from streamrecon.runfolder.class_files import NoSuchClassError
from streamrecon.runfolder.cleaned import is_cleaned
from streamrecon.runfolder.control import log as command_log
from streamrecon.runfolder.control.submit import submit
from streamrecon.runfolder.control.verbs import RefusalError, Verb, normalised
from streamrecon.runfolder.durable import read_json, replacing
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import SUMMARY, Layout
from streamrecon.runfolder.lock import is_locked
from streamrecon.wire import addresses, messages
from streamrecon.wire.addresses import Address
from streamrecon.wire.errors import WireError
from streamrecon.wire.keys import read_credentials
from streamrecon.wire.requester import Requester

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

__all__ = ["Client", "ClientError", "CommandRefusedError", "Receipt", "Snapshot"]

_FOLDER_POLL_SECONDS = 0.5
# A daemon on this host answers at once. If it does not, its folder has a summary nearly as new.
_LOCAL_TIMEOUT_SECONDS = 1.0
# After so long a silence the daemon's host may have vanished, so a follower connects again.
_FOLLOW_TIMEOUT_SECONDS = 120.0
# A daemon that turns a client away sends it less than this.
_GREETING_BYTES = 1024

_Volume = Literal["map", "half1", "half2", "map_sharp", "mask", "local_resolution"]


class ClientError(Exception):
    """The run cannot be reached. The message says why."""


class _NoAnswerError(ClientError):
    pass


class CommandRefusedError(ClientError):
    """The command was not stored, and sending it again will not help. The message says why."""


@dataclass(frozen=True)
class Receipt:
    """Proof that a command is stored in the run's folder."""

    verb: str
    argument: str
    """As it is stored, such as "D2" for "d2"."""
    repeated: bool
    """The command was in force already, so nothing has changed."""
    running: bool
    """If no daemon is running, the next one applies the command."""
    paused: bool
    """Whether the run is paused once it has applied its commands."""
    micrographs: int
    """How many the run holds."""
    micrographs_matched: int | None
    """How many of those the pattern matches. None without a pattern, or if they cannot be read."""
    example_micrograph: str | None
    """The newest one's name, to compare a pattern with."""


class Snapshot:
    """One class in a published state of a run.

    Volumes are float32, indexed (z, y, x), protein positive. `summary` is the whole run's.
    """

    def __init__(self, files: messages.SnapshotFiles) -> None:
        self._files = files
        self.summary: dict[str, Any] = json.loads(files.summary)
        self.voxel_angstrom: float = self.summary["voxel_angstrom"]
        self.class_number: int = files.class_number

    @property
    def map(self) -> "NDArray[np.float32]":
        return _volume(self._files.map)

    @property
    def half1(self) -> "NDArray[np.float32]":
        return _volume(self._files.half1)

    @property
    def half2(self) -> "NDArray[np.float32]":
        return _volume(self._files.half2)

    @property
    def map_sharp(self) -> "NDArray[np.float32] | None":
        """Masked and sharpened. None, like the next two, until there is a masked resolution."""
        return _volume(self._files.map_sharp) if self._files.map_sharp else None

    @property
    def mask(self) -> "NDArray[np.float32] | None":
        return _volume(self._files.mask) if self._files.mask else None

    @property
    def local_resolution(self) -> "NDArray[np.float32] | None":
        """In Å, on a coarser grid over the same box."""
        return _volume(self._files.local_resolution) if self._files.local_resolution else None

    @property
    def has_sharp_map(self) -> bool:
        return self._files.map_sharp is not None

    def save(self, path: str | PathLike[str], volume: _Volume = "map") -> None:
        """Write an MRC file. A viewer that has it open never sees a part of one."""
        if (content := getattr(self._files, volume)) is None:
            raise ClientError(f"this snapshot of class {self.class_number} has no {volume}")
        with replacing(Path(path)) as file:
            file.write(content)


def _volume(mrc: bytes) -> "NDArray[np.float32]":
    from mrcfile.mrcinterpreter import MrcInterpreter

    return MrcInterpreter(io.BytesIO(mrc)).data.copy()


class Client:
    """Reads one run, which only `control` changes. Use it from one thread at a time.

    `source` is a run's output folder, or a daemon's `--publish` address; by default, the daemon
    on this host. The two key files are needed for a daemon that uses CURVE.
    """

    def __init__(
        self,
        source: str | PathLike[str] | None = None,
        *,
        secret_key: str | PathLike[str] | None = None,
        daemon_key: str | PathLike[str] | None = None,
        timeout_seconds: float = 10.0,
    ) -> None:
        self._timeout_seconds = timeout_seconds
        keys = [None if path is None else Path(path) for path in (secret_key, daemon_key)]
        try:
            self._credentials = read_credentials(*keys)
        except WireError as error:
            raise ClientError(str(error)) from None
        place = _locate(source)
        self._source = (
            place if isinstance(place, Layout) else Requester(place, self._credentials, pings=False)
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if isinstance(self._source, Requester):
            self._source.close()

    def status(self) -> dict[str, Any]:
        """The run's present summary; for a stopped run's folder, its last."""
        if isinstance(self._source, Requester):
            return _ask_status(self._source, self._timeout_seconds)
        layout = self._source
        saved = read_json(layout.latest / SUMMARY)
        if not saved:
            raise ClientError(f"{layout.root} holds no run; give the --out folder of one")
        if is_cleaned(layout):
            return saved | {"running": False, "cleaned": True}
        running = is_locked(layout.root)
        if running:
            return self._live_status(layout, saved) or saved | {"running": True}
        return saved | {"running": False} | _stored_commands(layout, saved)

    def control(
        self, verb: Verb, argument: str | float = "", *, command_id: str | None = None
    ) -> Receipt:
        """Give the run a command, as `streamrecon control` does, and return once it is stored.

        You need write access to the run's folder, or an operator's key for its daemon.
        A run stores only one command for each `command_id`, however late it is sent again.
        """
        command_id = uuid.uuid4().hex if command_id is None else messages.sendable(command_id)
        try:
            if not 0 < len(command_id) <= messages.MAX_COMMAND_ID:
                raise RefusalError(f"an id has 1 to {messages.MAX_COMMAND_ID} characters")
            spelt = normalised(verb, str(argument))
            request = messages.Control(id=command_id, verb=verb, argument=spelt)
            if isinstance(self._source, Layout):
                stored = _store_command(self._source, request, self.status())
            else:
                stored = _send_command(self._source, request, self._timeout_seconds)
        except RefusalError as error:
            raise CommandRefusedError(f"refused: {error}") from None
        return Receipt(**stored.model_dump(exclude={"type"}))

    def snapshot(self, *, class_number: int | None = None, sharp: bool = True) -> Snapshot | None:
        """The current maps of that class, or of the main one; None while there are no maps.

        Without `sharp`, the sharp map, its mask and its local resolution are not fetched.
        """
        return self._fetch(None, class_number, sharp, self._timeout_seconds)

    def follow(self, *, class_number: int | None = None, sharp: bool = True) -> Iterator[Snapshot]:
        """The current maps, then each newer one, for ever and across restarts of the daemon.

        A reader slower than the daemon skips to the newest. A class that is gone is an error.
        """
        seen = ""
        while True:
            try:
                snapshot = self._fetch(seen, class_number, sharp, _FOLLOW_TIMEOUT_SECONDS)
            except _NoAnswerError:
                continue
            if snapshot:
                seen = snapshot.summary["snapshot_id"]
                yield snapshot
            elif isinstance(self._source, Layout):
                if is_cleaned(self._source):
                    raise ClientError(f"{self._source.root} has been cleaned; no new map will come")
                time.sleep(_FOLDER_POLL_SECONDS)

    def _fetch(
        self, after: str | None, number: int | None, sharp: bool, timeout_seconds: float
    ) -> Snapshot | None:
        if number is not None and not 0 < (number := operator.index(number)) < 2**53:
            raise ClientError(f"{NoSuchClassError.OPENING} {number}; they are numbered from 1")
        try:
            if isinstance(self._source, Layout):
                found: object = self._source.read_snapshot(after, number, sharp)
            else:
                query = messages.GetSnapshot(after=after, class_number=number, sharp=bool(sharp))
                found = _ask(self._source, query, timeout_seconds)
            if not isinstance(found, messages.SnapshotFiles):
                return None
            if number is not None and number != found.class_number:
                # A daemon of release 0.1.0 ignores the request's class.
                raise NoSuchClassError(number, [found.class_number])
        except NoSuchClassError as error:
            raise ClientError(str(error)) from None
        return Snapshot(found)

    def _live_status(self, layout: Layout, saved: dict[str, Any]) -> dict[str, Any] | None:
        endpoints = read_json(layout.endpoints)
        if endpoints.get("host") != socket.gethostname():
            return None
        if endpoints["curve"] and not self._credentials:
            return None
        address = Address.parse(endpoints["publish"]).from_this_host()
        credentials = self._credentials if endpoints["curve"] else None
        with suppress(ClientError), closing(Requester(address, credentials)) as requester:
            live = _ask_status(requester, _LOCAL_TIMEOUT_SECONDS)
            if live["store_id"] == saved["store_id"]:
                return live
        return None


def _locate(source: str | PathLike[str] | None) -> Layout | Address:
    if source is None:
        return addresses.DEFAULT_PUBLISH
    if Path(source).is_dir():
        return Layout(Path(source))
    try:
        return Address.parse(str(source))
    except ValueError:
        raise ClientError(f"{source} is neither a folder nor a HOST:PORT address") from None


def _stored_commands(layout: Layout, saved: dict[str, Any]) -> dict[str, Any]:
    """A stopped run's summary lacks the commands that were stored for its next start."""
    with suppress(OSError, RunError):
        if commands := command_log.read_commands(layout):
            listed = command_log.for_summary(commands, command_log.applied_times(saved))
            return {"paused": command_log.is_paused(commands), "commands": listed}
    return {}


def _store_command(
    layout: Layout, request: messages.Control, summary: dict[str, Any]
) -> messages.Stored:
    if is_cleaned(layout):
        raise RefusalError(f"the run in {layout.root} has been cleaned, so it takes no commands")
    if summary["running"] and "commands" not in summary:
        raise RefusalError(
            f"the daemon in {layout.root} is of an earlier release, which takes no commands; "
            "restart it with this release"
        )
    try:
        return submit(layout, request, summary, partial(_micrograph_names, layout))
    except (OSError, RunError) as error:
        raise ClientError(f"the command was not stored: {error}") from None


def _micrograph_names(layout: Layout) -> list[str] | None:
    from streamrecon.runfolder.store.catalogue import CATALOGUE, micrograph_names

    # SQLite cannot share a catalogue between hosts.
    if is_locked(layout.root) and read_json(layout.endpoints).get("host") != socket.gethostname():
        return None
    with suppress(OSError, RunError):
        return micrograph_names(layout.store / CATALOGUE)
    return None


def _send_command(
    requester: Requester, request: messages.Control, timeout_seconds: float
) -> messages.Stored:
    reply = _exchange(requester, request, timeout_seconds)
    if isinstance(reply, messages.Stored):
        return reply
    if isinstance(reply, messages.Busy):
        raise ClientError(f"the command was not stored: {reply.reason}")
    if isinstance(reply, messages.Refused) and "invalid message: type" not in reply.reason:
        raise RefusalError(reply.reason)
    raise RefusalError(
        f"{requester.address} takes no commands; it is not a daemon's --publish address, or the "
        "daemon is of an earlier release"
    )


def _ask_status(requester: Requester, timeout_seconds: float) -> dict[str, Any]:
    reply = _ask(requester, messages.GetStatus(), timeout_seconds)
    if not isinstance(reply, messages.Status):
        raise ClientError(f"{requester.address} did not answer with a status")
    return json.loads(reply.summary)


def _exchange(
    requester: Requester, query: messages.Query, timeout_seconds: float
) -> messages.Reply:
    """The timeout is for silence: a large reply may take as long as it keeps arriving."""
    last_heard, received = time.monotonic(), requester.received_bytes

    def while_waiting() -> None:
        nonlocal last_heard, received
        before, received, now = received, requester.received_bytes, time.monotonic()
        if received > max(before, _GREETING_BYTES):
            last_heard = now
        if now - last_heard > timeout_seconds:
            raise _NoAnswerError(
                f"no answer from {requester.address}; check that a daemon publishes there and "
                "allows your key if it uses keys, or give the run's --out folder"
            )

    try:
        return requester.ask(query, while_waiting)
    except WireError as error:
        raise ClientError(f"{requester.address}: {error}") from None


def _ask(requester: Requester, query: messages.Query, timeout_seconds: float) -> messages.Reply:
    reply = _exchange(requester, query, timeout_seconds)
    if isinstance(reply, messages.Refused):
        if reply.reason.startswith(NoSuchClassError.OPENING):
            raise ClientError(reply.reason)
        raise ClientError(
            f"{requester.address} refused; is it the daemon's --publish address? ({reply.reason})"
        )
    return reply
