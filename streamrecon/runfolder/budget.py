"""The disk that snapshots and checkpoints may take together, counting those being written.

Room is made before each write. The newest of each always stays. While the daemon runs, the one
before it stays too until the next is begun: a reader may still be in that snapshot, that checkpoint
is the spare, and the next write needs their room in any case.
"""

from streamrecon.runfolder.checkpoints import Checkpoints
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.sizes import files_under, total_bytes
from streamrecon.runfolder.snapshots import Snapshots


class DiskBudget:
    def __init__(
        self, layout: Layout, snapshots: Snapshots, checkpoints: Checkpoints, limit_mb: float | None
    ) -> None:
        """With a limit of None, nothing is deleted here."""
        self._layout, self._limit_mb = layout, limit_mb
        self._snapshots, self._checkpoints = snapshots, checkpoints
        snapshots.before_writing = self._make_room_for_snapshot
        checkpoints.before_writing = self._make_room_for_checkpoint

    def settle(self) -> None:
        """Keep to the budget once nothing more will be written."""
        self._drop_snapshots(0, leaving=1)
        if self._lacks_room(0):
            self._checkpoints.drop_spare()

    def _make_room_for_snapshot(self) -> None:
        self._drop_snapshots(total_bytes(files_under(self._snapshots.newest)), leaving=1)

    def _make_room_for_checkpoint(self, coming_bytes: int) -> None:
        if self._lacks_room(coming_bytes):
            self._checkpoints.drop_spare()
            self._drop_snapshots(coming_bytes, leaving=2)

    def _drop_snapshots(self, coming_bytes: int, leaving: int) -> None:
        for count in reversed(range(leaving, self._snapshots.count)):
            if not self._lacks_room(coming_bytes):
                return
            self._snapshots.thin(count)

    def _lacks_room(self, coming_bytes: int) -> bool:
        if self._limit_mb is None:
            return False
        used_bytes = total_bytes(files_under(self._layout.snapshots, self._layout.checkpoints))
        return used_bytes + coming_bytes > 1e6 * self._limit_mb
