"""A run's bound settings, from each earlier format to the present one."""

from typing import Any


def upgraded(saved: dict[str, Any]) -> dict[str, Any]:
    """Format 1 had no `classes`: its runs go on as one class."""
    if saved.get("format_version") == 1 and isinstance(saved.get("settings"), dict):
        return saved | {"settings": {"classes": 1} | saved["settings"]}
    return saved
