"""The engine's state as named arrays, for checkpoints. Nothing in it can run code when read.

State is a tree of dataclasses, lists, dictionaries, numbers, strings and arrays. The tree goes into
one JSON document, held as bytes under `TREE`, in which each array is replaced by its name.
`schema` says what is stored, and under which names.
"""

import json
import types
from collections.abc import Mapping
from dataclasses import is_dataclass
from enum import StrEnum
from functools import cache
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from streamrecon.backends.base import Backend
from streamrecon.engine.schema import SCHEMA
from streamrecon.model.arrays import HostArray

T = TypeVar("T")

TREE = "tree"


def encode(state: object, backend: Backend) -> dict[str, HostArray]:
    arrays: dict[str, HostArray] = {}

    def visit(node: Any) -> Any:
        if type(node) is float:  # First, because the table has one for each subset.
            return node
        if is_dataclass(node):
            stored = SCHEMA[type(node)].attributes
            return {name: visit(getattr(node, attribute)) for name, attribute in stored.items()}
        if isinstance(node, dict):
            return [[key, visit(value)] for key, value in node.items()]
        if isinstance(node, list | tuple):
            return [visit(item) for item in node]
        if isinstance(node, frozenset):
            return sorted(node)
        if isinstance(node, np.generic):
            return node.item()
        if hasattr(node, "dtype"):
            name = f"a{len(arrays)}"
            arrays[name] = node if isinstance(node, np.ndarray) else backend.to_host(node)
            return {"array": name}
        return node

    arrays[TREE] = np.frombuffer(json.dumps(visit(state)).encode(), np.uint8)
    return arrays


_type_hints = cache(get_type_hints)


def decode(kind: type[T], arrays: Mapping[str, HostArray], backend: Backend) -> T:
    """Fields annotated `Array` go to the back end's device; `HostArray` ones stay on the host."""

    def visit(hint: Any, node: Any) -> Any:
        origin, arguments = get_origin(hint), get_args(hint)
        if node is None:
            return None
        if origin in (types.UnionType, Union):
            return visit(arguments[0], node)
        if isinstance(hint, type) and is_dataclass(hint):
            hints, record = _type_hints(hint), SCHEMA[hint]
            absent = set(record.added).difference(node)
            stored = (item for item in record.attributes.items() if item[0] not in absent)
            return hint(**{field: visit(hints[field], node[name]) for name, field in stored})
        if origin is dict:
            return {key: visit(arguments[1], value) for key, value in node}
        if origin in (list, tuple, frozenset):
            return origin(visit(arguments[0], item) for item in node)
        if isinstance(hint, type) and issubclass(hint, StrEnum):
            return hint(node)
        if isinstance(node, dict):
            array = np.array(arrays[node["array"]])
            return backend.xp.asarray(array) if hint is Any else array
        return node

    try:
        return visit(kind, json.loads(arrays[TREE].tobytes()))
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"not a stored {kind.__name__}: {error!r}") from error
