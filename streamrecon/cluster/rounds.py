"""The engine's `Workers` on a Dask cluster.

An iteration ends when all its jobs are back, so no gradient is more than one iteration stale.
"""

import queue
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any

from streamrecon.backends.base import Backend
from streamrecon.cluster.member import Member
from streamrecon.cluster.remote import BackendChoice, result_of
from streamrecon.cluster.team import Team
from streamrecon.engine.expectation.batch import Work
from streamrecon.engine.expectation.workers import Job, NoWorkersError, in_batches
from streamrecon.model.arrays import HostArray
from streamrecon.particles import ParticleSource

# How long an iteration waits for an answer before it looks whether its workers are still there.
ROLL_CALL_SECONDS = 1.0


class DaskWorkers:
    """`choice` is the workers' back end; `backend` is the daemon's own."""

    accumulates = False

    def __init__(
        self, backend: Backend, source: ParticleSource, team: Team, choice: BackendChoice
    ) -> None:
        self.backend = backend
        self.source = source
        self.team = team
        self.choice = choice

    def run(self, jobs: Sequence[Job]) -> list[Any]:
        if not jobs:
            return []
        self.team.refresh()
        try:
            return in_batches(jobs, lambda batches: _Round(self, batches).finish(), self.width())
        finally:
            for member in self.team.members.values():
                member.end_round()

    def width(self) -> int:
        return max(1, sum(member.slots for member in self.team.members.values()))

    def close(self) -> None:
        self.team.close()


class _Round:
    def __init__(self, workers: DaskWorkers, jobs: list[tuple[HostArray, Work]]) -> None:
        self._workers, self._team, self._jobs = workers, workers.team, jobs
        self._waiting = list(range(len(jobs)))
        self._flying: dict[Future[Any], tuple[int, Member]] = {}
        self._landed: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._results: dict[int, Any] = {}

    def finish(self) -> list[Any]:
        while len(self._results) < len(self._jobs):
            self._recall_lost()
            self._launch()
            if not self._flying:
                raise NoWorkersError(self._team.absence)
            try:
                future = self._landed.get(timeout=ROLL_CALL_SECONDS)
            except queue.Empty:
                self._team.refresh()
                continue
            if future in self._flying:
                number, member = self._flying.pop(future)
                # The worker gets its next job first, and computes while this result is unpacked.
                if not future.cancelled() and future.exception() is None:
                    self._launch()
                self._fetch(future, number, member)
        return [self._results[number] for number in range(len(self._jobs))]

    def _launch(self) -> None:
        workers = self._workers
        while self._waiting and (member := self._next_free()):
            number = min(self._waiting, key=lambda n: self._reluctance(member, self._jobs[n][0]))
            try:
                job = self._jobs[number]
                future = member.start(job, workers.source, workers.backend, workers.choice)
            except (Exception, CancelledError) as error:
                self._team.bench(member, error)
                continue
            self._waiting.remove(number)
            self._flying[future] = number, member
            future.add_done_callback(self._landed.put)

    def _next_free(self) -> Member | None:
        """A worker may have one job in hand, but not the last ones: whoever is done takes those."""
        load = Counter(member for _, member in self._flying.values())
        spare = len(self._waiting) >= self._workers.width()
        free = [each for each in self._team.members.values() if load[each] < each.slots + spare]
        return min(free, key=lambda each: load[each] / each.slots, default=None)

    def _reluctance(self, member: Member, indices: HostArray) -> int:
        """A worker takes subsets that it holds, then those that nobody holds, then others'."""
        if member.holds(indices):
            return 0
        return 1 + any(other.holds(indices) for other in self._team.members.values())

    def _fetch(self, future: Future[Any], number: int, member: Member) -> None:
        try:
            answers, chosen = future.result()
        except (Exception, CancelledError) as error:
            self._team.refresh()
            self._team.bench(member, error)
            self._waiting.append(number)
        else:
            self._team.note_backend(member, chosen, self._workers.backend.name)
            self._results[number] = [result_of(one, self._workers.backend) for one in answers]

    def _recall_lost(self) -> None:
        for future, (number, member) in list(self._flying.items()):
            if self._team.members.get(member.address) is not member:
                del self._flying[future]
                self._waiting.append(number)
                with suppress(Exception):  # Its scheduler may be gone too.
                    future.cancel()
