"""Moving all the arrays of nested tuples at once, since each copy or wait holds up a device."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from streamrecon.backends.base import Backend
from streamrecon.model.arrays import Array

T = TypeVar("T")


def sent(backend: Backend, bundle: T) -> T:
    """With the back end's arrays for the host's, in one copy. They are for reading only."""
    return _moved(bundle, backend.upload)


def fetched(backend: Backend, bundle: T) -> T:
    """With the host's arrays for the back end's, after one wait."""
    return _moved(bundle, backend.fetch)


def _moved(bundle: T, move: Callable[..., list[Array]]) -> T:
    arrays = {id(array): array for array in _arrays(bundle)}
    moved = dict(zip(arrays, move(*arrays.values()) if arrays else (), strict=True))
    return _rebuilt(bundle, moved)


def _rebuilt(part: Any, moved: dict[int, Array]) -> Any:
    if isinstance(part, tuple):
        return getattr(part, "_make", tuple)(_rebuilt(item, moved) for item in part)
    return moved.get(id(part), part)


def _arrays(part: object) -> Iterator[Array]:
    if isinstance(part, tuple):
        for item in part:
            yield from _arrays(item)
    elif hasattr(part, "shape") and not isinstance(part, np.generic):
        yield part
