"""A run's bound settings, from each earlier format to the present one."""

from typing import Any

_NO_OWN_STEPS = {"fit_ctf": "never", "pick": "never"}
_LACKED: dict[Any, dict[str, Any]] = {1: {"classes": 1} | _NO_OWN_STEPS, 2: _NO_OWN_STEPS}


def upgraded(saved: dict[str, Any]) -> dict[str, Any]:
    """A run goes on without what its release lacked."""
    if saved.get("format_version") in tuple(_LACKED) and isinstance(saved.get("settings"), dict):
        return saved | {"settings": _LACKED[saved["format_version"]] | saved["settings"]}
    return saved
