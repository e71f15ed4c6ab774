"""The engine's core, from each earlier format of checkpoint to the present one.

Fields that were only added need no step here: `engine.schema` lists them, and they take their
defaults.
"""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.runfolder.migrations.phases import with_phases

# The array in which formats 1 and 2 keep their JSON.
TREE = "tree"
Arrays = dict[str, NDArray[Any]]


def upgraded(core: Arrays, version: int) -> Arrays:
    """`ValueError` if `core` is not what that version held."""
    try:
        if version > 2:
            return core
        tree = json.loads(core[TREE].tobytes())
        tree = with_phases(_as_one_class(tree) if version == 1 else tree, core)
        return core | {TREE: np.frombuffer(json.dumps(tree).encode(), np.uint8)}
    except (KeyError, TypeError, AttributeError, StopIteration) as error:
        raise ValueError(f"it is not a checkpoint of format {version}: {error!r}") from None


def _as_one_class(state: dict[str, Any]) -> dict[str, Any]:
    """Format 1 held one map. It becomes class 1, whose subsets' records keep their keys."""
    never = {"count": 0, "particles": 0}
    member = {"slot": 0, "number": 1, "family": 1, "state": state, "prior": 0.7, "visited": 0}
    member |= dict.fromkeys(("unsorted", "mixed", "suspect"), False)
    member |= dict.fromkeys(("variations", "scoutings", "reviews"), never)
    session = {"members": [member], "main": 1, "earlier_frames": 0, "iteration": state["iteration"]}
    session |= {"slots_used": 1, "numbers_used": 1, "scout": None, "scoutings": never}
    session |= {name: state.pop(name) for name in ("random_state", "particles")}
    return session
