"""Which workers there are now, as they and even their scheduler come and go."""

import logging
import time
from collections.abc import Callable

from distributed import Client

from streamrecon.cluster.member import Member
from streamrecon.cluster.remote import Chosen

log = logging.getLogger(__name__)

# A worker that fails is left out for this long, so that a broken one cannot spoil every iteration.
BENCHED_SECONDS = 30.0


class Team:
    def __init__(self, connect: Callable[[], Client], cache_bytes: float) -> None:
        self._connect = connect
        self._cache_bytes = cache_bytes
        self._client: Client | None = None
        self._benched: dict[str, tuple[float, str]] = {}
        self.members: dict[str, Member] = {}
        self.absence = ""
        """Why there is no member, when there is none."""

    def refresh(self) -> None:
        """Never raises: a scheduler that cannot be reached has no workers."""
        try:
            if self._client is None or self._client.status != "running":
                self.close()
                self._client = self._connect()
            threads: dict[str, int] = self._client.nthreads()
        except OSError as error:
            self.close()
            self.absence = f"the scheduler cannot be reached ({error})"
            return
        for address in (self.members.keys() | self._benched.keys()) - threads.keys():
            log.warning("the worker %s has left", address)
            self.members.pop(address, None)
        self._benched = {
            address: (until, cause)
            for address, (until, cause) in self._benched.items()
            if address in threads and time.monotonic() < until
        }
        self.absence = next(
            (cause for _, cause in self._benched.values()), "no worker is connected"
        )
        for address in sorted(threads.keys() - self.members.keys() - self._benched.keys()):
            log.info("the worker %s has joined (threads: %d)", address, threads[address])
            self.members[address] = Member(
                self._client, address, threads[address], self._cache_bytes
            )

    def note_backend(self, member: Member, chosen: Chosen, daemon_backend: str) -> None:
        """Log once what a worker computes on: as a warning, if a GPU was to be expected."""
        if member.chosen == chosen:
            return
        member.chosen = chosen
        if chosen.name == "cpu" and (chosen.has_driver or daemon_backend != "cpu"):
            log.warning("the worker %s fell back to the CPU (%s)", member.address, chosen.reason)
        else:
            log.info("the worker %s uses %s (%s)", member.address, chosen.name, chosen.reason)

    def bench(self, member: Member, error: BaseException) -> None:
        if self.members.pop(member.address, None):
            self.absence = f"the worker {member.address} failed: {error!r}"[:500]
            self._benched[member.address] = time.monotonic() + BENCHED_SECONDS, self.absence
            log.warning("%s", self.absence)

    def close(self) -> None:
        self.members.clear()
        client, self._client = self._client, None
        if client:
            client.close()
