"""Named threads whose failure ends the daemon rather than going unnoticed."""

import threading
from collections.abc import Callable


class Threads:
    def __init__(self) -> None:
        self._members: dict[str, tuple[threading.Thread, threading.Event]] = {}
        self._failures: list[BaseException] = []

    def start(self, name: str, work: Callable[[threading.Event], None]) -> None:
        """`work` runs until the event it is given is set."""
        stop = threading.Event()

        def guarded() -> None:
            try:
                work(stop)
            except BaseException as error:
                self._failures.append(error)

        thread = threading.Thread(target=guarded, name=name, daemon=True)
        thread.start()
        self._members[name] = thread, stop

    def stop(
        self,
        name: str,
        timeout_seconds: float | None = None,
        nudge: Callable[[], None] = lambda: None,
    ) -> bool:
        """Whether the thread ended in time. `nudge` wakes one that sleeps on something else."""
        if name not in self._members:
            return True
        thread, stop = self._members.pop(name)
        stop.set()
        nudge()
        thread.join(timeout_seconds)
        return not thread.is_alive()

    def raise_failure(self) -> None:
        if self._failures:
            raise self._failures.pop(0)
