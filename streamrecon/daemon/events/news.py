"""What is new in a summary, given what has been told before."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

# A warning is told again only after it has been away for this long.
WARNING_AWAY_SECONDS = 1800.0
# A run goes back and forth between its states with every burst of particles, and after a restart.
# So a return to a state is told only once it has lasted this long, or the run ends in it.
STATE_RETURN_SECONDS = 120.0
SQUARE_POOR = "square_poor"

Event = dict[str, Any]
Summary = dict[str, Any]


class Told(BaseModel):
    """Times are the run's `elapsed_seconds`, which stand still while the daemon is down."""

    warnings: dict[str, float | None] = {}
    """When each warning went away, or None while it stands."""
    states: list[str] = ["waiting"]
    """Every state that the run has been in. The last is the one that was told last."""
    state_left_seconds: float | None = None
    resolution: bool = False
    squares: list[str] = []
    """By their patterns, since names recur on other grids."""
    targets_angstrom: list[float] = []

    @classmethod
    def before(cls, previous: Summary) -> "Told":
        """For a run that has had no program so far. Its state and resolution are not news."""
        has_resolution = previous.get("resolution_angstrom") is not None
        return cls(states=[previous.get("state", "waiting")], resolution=has_resolution)

    def news(self, summary: Summary, target_angstrom: float | None) -> list[Event]:
        """The events that this summary adds, which count as told from now on.

        `target_angstrom` is the option's, which the operator's commands overrule.
        """
        return [
            *self._state(summary),
            *self._resolution(summary),
            *self._target(summary, target_angstrom),
            *self._squares(summary),
            *self._warnings(summary),
        ]

    def _state(self, summary: Summary) -> Iterator[Event]:
        state, before, now = summary["state"], self.states[-1], summary["elapsed_seconds"]
        if state == before:
            self.state_left_seconds = None
            return
        if self.state_left_seconds is None:
            self.state_left_seconds = now
        has_lasted = now - self.state_left_seconds >= STATE_RETURN_SECONDS
        if state not in self.states or has_lasted or not summary["running"]:
            self.states = [*(other for other in self.states if other != state), state]
            self.state_left_seconds = None
            reason = f": {summary['state_reason']}" if summary["state_reason"] else ""
            yield _event("state", f"the state is now {state}{reason}", previous_state=before)

    def _resolution(self, summary: Summary) -> Iterator[Event]:
        if (resolution := summary["resolution_angstrom"]) is not None and not self.resolution:
            self.resolution = True
            yield _event(
                "first_resolution", f"the map has its first resolution, {resolution:.1f} Å"
            )

    def _target(self, summary: Summary, target: float | None) -> Iterator[Event]:
        for command in summary["commands"]:
            target = float(command["argument"]) if command["verb"] == "target" else target
        resolution = summary["resolution_angstrom"]
        if target and resolution and resolution <= target and target not in self.targets_angstrom:
            self.targets_angstrom.append(target)
            message = (
                f"the map is at {resolution:.1f} Å, and has reached the target of {target:g} Å"
            )
            yield _event("target_reached", message, target_angstrom=target)

    def _squares(self, summary: Summary) -> Iterator[Event]:
        for square in summary.get("squares", []):
            name, cause = square["name"], square["cause"]
            if square["verdict"] in ("poor", "empty") and square["pattern"] not in self.squares:
                self.squares.append(square["pattern"])
                why = f" ({cause.replace('_', ' ')})" if cause else ""
                message = f"the square {name} is {square['verdict']}{why}"
                details = {"square": name, "grid": square["grid"], "cause": cause}
                yield _event(SQUARE_POOR, message, code=SQUARE_POOR, **details)

    def _warnings(self, summary: Summary) -> Iterator[Event]:
        standing = {warning["code"]: warning["message"] for warning in summary["warnings"]}
        standing.pop(SQUARE_POOR, None)  # Each square has an event of its own.
        now = summary["elapsed_seconds"]
        for code, gone in list(self.warnings.items()):
            if gone is None and code not in standing:
                self.warnings[code] = now
            elif gone is not None and now - gone >= WARNING_AWAY_SECONDS:
                del self.warnings[code]
        for code, message in standing.items():
            if code not in self.warnings:
                yield _event("warning", message, code=code)
            self.warnings[code] = None


def _event(kind: str, message: str, **details: object) -> Event:
    return {"event": kind, "message": message, **details}
