"""The operator's verbs, and the one spelling in which each argument is stored."""

import posixpath
import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import Literal, get_args

from streamrecon.engine.options import AUTO
from streamrecon.wire.messages import MAX_ARGUMENT, sendable

Verb = Literal[
    "pause",
    "resume",
    "exclude",
    "include",
    "symmetry",
    "drop-class",
    "main-class",
    "restart",
    "target",
]
# A target outside this range is a slip, such as a value in nanometres.
FINEST_TARGET_ANGSTROM, COARSEST_TARGET_ANGSTROM = 1.0, 1000.0


class RefusalError(Exception):
    """The command makes no sense, and was not stored. The message is meant for the operator."""


def normalised(verb: str, argument: str) -> str:
    """The argument as it is stored, so that two spellings of one command compare equal."""
    if verb not in get_args(Verb):
        raise RefusalError(f"there is no command {verb!r}; use {', '.join(get_args(Verb))}")
    if verb not in _ARGUMENTS:
        if argument:
            raise RefusalError(f"{verb} takes no argument, but was given {argument!r}")
        return ""
    wanted, spell = _ARGUMENTS[verb]
    if len(argument := sendable(argument)) > MAX_ARGUMENT:
        raise RefusalError(f"the argument of {verb} is longer than {MAX_ARGUMENT} characters")
    if not argument.strip():
        raise RefusalError(f"{verb} needs {wanted}")
    try:
        spelling = spell(argument.strip())
    except ValueError as error:
        raise RefusalError(str(error)) from None
    if spelling is None:
        raise RefusalError(f"{verb} needs {wanted}, not {argument!r}")
    return spelling


def matches(name: str, pattern: str) -> bool:
    """Whether the pattern fits a micrograph's path, an ending of it, or a folder that holds it.

    A name that holds brackets also matches itself, so it can be pasted as it is.
    """
    return f"/{pattern}/" in f"/{name}/" or fnmatchcase(f"/{name}/", f"*/{pattern}/*")


def _point_group(text: str) -> str:
    if text.lower() == AUTO:
        return AUTO
    from streamrecon.model.symmetry import parse_symmetry  # SciPy is slow to load.

    return parse_symmetry(text)


def _class_number(text: str) -> str | None:
    return str(int(text)) if re.fullmatch(r"[0-9]{1,9}", text) else None


def _class_or_auto(text: str) -> str | None:
    return AUTO if text.lower() == AUTO else _class_number(text)


def _resolution(text: str) -> str | None:
    found = re.fullmatch(r"([0-9]+\.?[0-9]*) ?[ÅA]?", text, re.IGNORECASE)
    if found and FINEST_TARGET_ANGSTROM <= float(found[1]) <= COARSEST_TARGET_ANGSTROM:
        return f"{float(found[1]):g}"
    return None


_PATTERN = "a pattern of micrograph names, such as '*GridSquare_123*'"
_RANGE = f"from {FINEST_TARGET_ANGSTROM:g} to {COARSEST_TARGET_ANGSTROM:g}"
# Verb: (what its argument must be, the function that spells it or gives None).
_ARGUMENTS: dict[str, tuple[str, Callable[[str], str | None]]] = {
    "exclude": (_PATTERN, posixpath.normpath),
    "include": (_PATTERN, posixpath.normpath),
    "symmetry": ("a point group, such as D2, or auto", _point_group),
    "drop-class": ("a class number", _class_number),
    "main-class": ("a class number, or auto", _class_or_auto),
    "target": (f"a resolution in Å {_RANGE}, such as 3.5", _resolution),
}
