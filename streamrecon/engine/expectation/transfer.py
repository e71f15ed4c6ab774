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
    moved = iter(move(*_arrays(bundle)))

    def rebuilt(part: Any) -> Any:
        if isinstance(part, tuple):
            return getattr(part, "_make", tuple)(map(rebuilt, part))
        return next(moved) if _is_array(part) else part

    return rebuilt(bundle)


def _arrays(part: object) -> Iterator[Array]:
    if isinstance(part, tuple):
        for item in part:
            yield from _arrays(item)
    elif _is_array(part):
        yield part


def _is_array(part: object) -> bool:
    return hasattr(part, "shape") and not isinstance(part, np.generic)
