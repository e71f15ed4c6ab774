"""What programs record of their users' decisions: Live's exposures, and Warp's model."""

import posixpath
from pathlib import Path

from streamrecon.formats import live, warp
from streamrecon.formats.files import written_ns
from streamrecon.formats.movie_names import movie_of
from streamrecon.ingest.choose.choice import Kind, Source
from streamrecon.ingest.find.names import session_of


class Records:
    """While a file is missing or half written, what it last said stands."""

    def __init__(self) -> None:
        self._sessions: dict[str, tuple[dict[str, live.LiveExposure], int]] = {}
        self._models: dict[str, str] = {}
        self.changed_movies: set[str] = set()
        self.changed_model = False

    def read(self, path: str, signature: str) -> None:
        folder, name = posixpath.split(path)
        if name == warp.FILE_NAME:
            model = warp.read_model(Path(path))
            self.changed_model |= model != self._models.get(folder, "")
            self._models[folder] = model
            return
        exposures = live.read_exposures(Path(path))
        now = {movie_of(own): exposure for exposure in exposures for own in exposure.paths}
        before = self._sessions.get(folder, ({}, 0))[0]
        self.changed_movies.update(movie for movie, _ in now.items() ^ before.items())
        self._sessions[folder] = now, written_ns(signature)

    def is_current(self, source: Source) -> bool:
        return source.is_warp and source.variant[1:] == self._models.get(source.project)

    def exposure(self, source: Source, name: str) -> tuple[live.LiveExposure | None, int]:
        """Live's record of a micrograph, whichever job cut it, and when that was written."""
        session = source.job if source.kind == Kind.LIVE else session_of(name)
        exposures, written = self._sessions.get(f"{source.project}/{session}", ({}, 0))
        return exposures.get(movie_of(name)), written
