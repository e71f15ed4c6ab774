"""The name of a movie, which every program keeps within the names of its own files."""

import posixpath
import re
import unicodedata
from functools import lru_cache

# What programs add to a movie's name: cryoSPARC's number before it, and each step's suffix.
_AFFIXES = re.compile(
    r"^(?:\d{15,}_)+|(?:_(?:patch|rigid|aligned|(?:non_)?doseweighted|denoised|particles"
    r"|DWS?|noDW|dw|EVN|ODD)|-DW)+$"
)
_ENDINGS = re.compile(r"(\.(mrcs?|tiff?|eer|dm4|em|bz2|gz))+$", re.IGNORECASE)
_RAW_BYTE = re.compile("[\udc80-\udcff]")


@lru_cache(maxsize=4096)
def movie_of(path: str) -> str:
    path = unicodedata.normalize("NFC", as_windows_text(path))
    name = posixpath.basename(path.replace("\\", "/"))
    # RELION writes a movie's points as underscores.
    return _AFFIXES.sub("", _ENDINGS.sub("", name).replace(".", "_"))


def as_windows_text(name: str) -> str:
    """A table saved in the Western code page holds other bytes than its files' names do."""
    return _RAW_BYTE.sub(lambda raw: bytes([ord(raw[0]) & 255]).decode("cp1252", "replace"), name)
