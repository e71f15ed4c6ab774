"""A run's bound settings, from each earlier format to the present one."""

from typing import Any

_LACKED_BY_2: dict[str, Any] = {"fit_ctf": "never", "pick": "never", "keep_budget_mb": None}
_LACKED: dict[Any, dict[str, Any]] = {1: {"classes": 1} | _LACKED_BY_2, 2: _LACKED_BY_2}


def upgraded(saved: dict[str, Any]) -> dict[str, Any]:
    """A run goes on without what its release lacked."""
    if saved.get("format_version") in tuple(_LACKED) and isinstance(saved.get("settings"), dict):
        return saved | {"settings": _LACKED[saved["format_version"]] | saved["settings"]}
    return saved
