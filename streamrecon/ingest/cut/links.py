"""Which movies' names stand for one micrograph."""

from collections import defaultdict

Node = str | bytes
"""A movie's name, or a micrograph's fingerprint."""


class Links:
    """Each movie points at the fingerprints and the other movies that its files lead to."""

    def __init__(self) -> None:
        self._targets: dict[Node, set[Node]] = {}
        self._sources: dict[Node, set[Node]] = defaultdict(set)

    def point(self, movie: str, targets: set[Node]) -> list[str]:
        """Returns the movies that it was grouped with, if it may have left them."""
        before = self._targets.get(movie, set())
        former = self.group_of(movie) if before - targets else []
        for node in before:
            self._sources[node].discard(movie)
        for node in targets:
            self._sources[node].add(movie)
        self._targets[movie] = targets
        return former

    def group_of(self, movie: str) -> list[str]:
        """In order, and with the movie itself."""
        queue: list[Node] = [movie]
        seen = {*queue}
        for node in queue:
            found = {*self._targets.get(node, ()), *self._sources.get(node, ())} - seen
            seen |= found
            queue += found
        return sorted(node for node in seen if isinstance(node, str))
