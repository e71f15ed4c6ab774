"""Where on a grid a micrograph was taken, and when, as far as its name says.

Programs add to a movie's name at both ends, so each scheme is searched for within the name.
"""

import posixpath
import re
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from typing import Any

from streamrecon.formats.movie_names import movie_of
from streamrecon.particles import Place

PATTERN_GROUPS = ("grid", "square", "hole", "beam_shift")

# After the area, newer versions write the number of the beam shift, and older ones a long id.
_EPU = re.compile(r"(FoilHole_\d+)_Data_(\d+)(?:(_\d{1,4})|_\d+)_\d{8}_")
_EPU_SQUARE = re.compile(r"GridSquare_\d+")
_EPU_DISC = re.compile(r"Images-Disc\d+")
# `v01` marks a target that was renewed after drift, and is the same target.
_LEGINON = re.compile(
    r"(?P<grid>.+?)_(?P<square>(?:\d{5}gr[a-z]?(?:_v\d+)?_)?\d{5}sq[a-z]?)(?:_v\d+)?"
    r"_(?P<hole>\d{5}hl[a-z]?)"
)
_RENEWED = re.compile(r"_v\d+")
# SerialEM's multiple records: a hole of a square or a hexagonal pattern, or its number, and a shot.
_MULTISHOT = re.compile(
    r"(?<![^_])(?:X[+-]?\d+Y[+-]?\d+(?:-\d+)?|R\d+H\d+(?:-\d+)?|\d\d?-\d)(?![^_])"
)
_HOLE_SHOT_ITEM = re.compile(r"(?<![^_])((h\d+)_s\d+)_(i\d+)(?![^_])")
_WORDS = {
    level: re.compile(rf"(?<![a-z])(?:{words})[_-]?\d+", re.IGNORECASE)
    for level, words in {"grid": "grid", "square": "(?:grid)?square|sq", "hole": "hole"}.items()
}
_TIME = re.compile(
    r"(?<!\d)(20\d\d)-?(\d\d)-?(\d\d)_(\d\d)[_-]?(\d\d)(?:[_-]?(\d\d)(?!\d)|(?=-\d{3}))"
)
# The jobs of RELION, cryoSPARC and Scipion, and the folders in which anyone keeps images.
_JOB = re.compile(r"(?<![^/])(?:[^/]+/job\d+|J\d+|Runs/\d+_[^/]+)(?![^/])")
_SAYS_NOTHING = re.compile(
    r"\.*|[a-z]:|(raw_?)?(data|movies?|frames?|micrographs?|mics|images|tiffs?|eers?|mrcs?)|raw"
    r"|average|aligned|sums?|(no_?)?dw|motion_?corr?(ected|2|3)?|imported|import_movies|extra"
    r"|(warp_)?frameseries|dosefractions",
    re.IGNORECASE,
)


def place_of(name: str, pattern: re.Pattern[str] | None = None) -> Place:
    """What the user's `pattern` finds overrules the known schemes."""
    movie = movie_of(name)
    grid, square = _in_folders(folders_of(name))
    if epu := _EPU.search(movie):
        square = square or _found(_EPU_SQUARE, movie)
        known = Place(grid, square, epu[1], epu[2] + (epu[3] or ""))
    elif leginon := _LEGINON.match(movie):
        known = Place(leginon["grid"], _RENEWED.sub("", leginon["square"]), leginon["hole"])
    else:
        known = _serialem(movie, grid, square)
    return place_by_pattern(name, pattern).over(known) if pattern else known


def names_beam_shift(name: str) -> bool:
    """Older names of EPU give only the area within the hole, and not the hole's own shift."""
    epu = _EPU.search(movie_of(name))
    return bool(epu[3] if epu else place_of(name).beam_shift)


def place_by_pattern(name: str, pattern: re.Pattern[str]) -> Place:
    found = pattern.search(name)
    parts: dict[str, Any] = found.groupdict() if found else {}
    return Place(**{group: text for group, text in parts.items() if text})


def compile_pattern(text: str) -> re.Pattern[str]:
    """A user's regular expression. `ValueError` says what is wrong with it."""
    try:
        pattern = re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"it is not a regular expression: {error}") from None
    if not pattern.groupindex or pattern.groupindex.keys() - PATTERN_GROUPS:
        raise ValueError(
            r"it needs named groups such as (?P<square>\d+), "
            f"and their names can be {', '.join(PATTERN_GROUPS)}"
        )
    return pattern


def time_of(name: str) -> float | None:
    """The time in EPU's and SerialEM's names, read in this machine's time zone."""
    for found in _TIME.finditer(movie_of(name)):
        with suppress(ValueError):
            year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
            return datetime(year, month, day, hour, minute, second).timestamp()
    return None


def folders_of(name: str) -> tuple[str, ...]:
    """Those that tell the micrograph from its namesakes, and that programs keep when they copy."""
    folders = _telling(posixpath.dirname(name.replace("\\", "/")))
    is_own_folder = folders and movie_of(folders[-1]) == movie_of(name)
    return folders[:-1] if is_own_folder else folders


@lru_cache(maxsize=1024)
def _telling(folder: str) -> tuple[str, ...]:
    return tuple(one for one in _JOB.sub("", folder).split("/") if not _SAYS_NOTHING.fullmatch(one))


@lru_cache(maxsize=1024)
def _in_folders(folders: tuple[str, ...]) -> tuple[str | None, str | None]:
    """The grid is all that lies above the square. EPU starts another disc within one session."""
    squares = [one for one in folders if _WORDS["square"].fullmatch(one)]
    ends = (n for n, one in enumerate(folders) if one in squares or _EPU_DISC.fullmatch(one))
    return "/".join(folders[: next(ends, None)]) or None, squares[-1] if squares else None


def _serialem(movie: str, folder: str | None, square: str | None) -> Place:
    """Its users and scripts name files freely. A hole of a pattern recurs at every stage move."""
    grid = _found(_WORDS["grid"], movie)
    if folder and not (grid and grid.lower() in folder.lower()):
        grid = posixpath.join(folder, grid) if grid else folder
    elif folder:
        grid = folder
    square, hole = square or _found(_WORDS["square"], movie), _found(_WORDS["hole"], movie)
    if scripted := _HOLE_SHOT_ITEM.search(movie):
        return Place(grid, square, f"{scripted[3]} {scripted[2]}", scripted[1])
    # A Navigator label such as 12-3 may stand beside it.
    shots = sorted(_MULTISHOT.findall(movie), key=lambda one: one[0].isalpha())
    return Place(grid, square, hole, shots[-1] if shots else None)


def _found(pattern: re.Pattern[str], text: str) -> str | None:
    return found[0] if (found := pattern.search(text)) else None
