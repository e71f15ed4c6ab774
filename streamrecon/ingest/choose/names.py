"""The movie behind a micrograph's or a stack's name."""

import posixpath
import re
import unicodedata
from functools import lru_cache

from streamrecon.ingest.find.places import as_windows_text

# What programs put round a movie's own name: cryoSPARC's numbers, and the marks of each step.
_MARKS = re.compile(
    r"^(?:\d{15,}_)+"
    r"|(?:_(?:patch|rigid|aligned|doseweighted|denoised|DW|noDW|particles))+$"
)
_ENDINGS = re.compile(r"(\.(mrcs?|tiff?|eer|dm4|em|bz2|gz))+$", re.IGNORECASE)
# A mark that is not known, such as the name of a model, has no more words than this.
MAX_MARK_WORDS = 5


@lru_cache(maxsize=4096)
def movie_of(path: str) -> str:
    path = unicodedata.normalize("NFC", as_windows_text(path))
    name = posixpath.basename(path.replace("\\", "/"))
    # RELION writes a movie's points as underscores.
    return _MARKS.sub("", _ENDINGS.sub("", name).replace(".", "_"))


def beginnings(movie: str) -> list[str]:
    """What the movie may be called, if its name ends in a mark that is not known."""
    words = movie.split("_")
    return ["_".join(words[:n]) for n in range(max(1, len(words) - MAX_MARK_WORDS), len(words))]
