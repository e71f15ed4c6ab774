"""The operator's questions, each answered in a few words and a sentence."""

from collections.abc import Callable

from streamrecon.web.content.parts import Answer, Tone
from streamrecon.web.content.summary import Entry, Summary, warned
from streamrecon.web.content.views import tilt_advice
from streamrecon.web.content.words import (
    angstroms,
    capitalised,
    duration,
    percent,
    roughly,
    sentence,
)

NOT_KNOWN = "Not known yet"

# Warning: what it makes of a main class that has no resolution.
_DOUBTS = {
    "no_structure": Answer(
        "bad", "No", "The particles show no consistent structure, so the map means nothing."
    ),
    "preferred_orientation": Answer(
        "bad", "Cannot tell", "So many views are missing that the map is smeared."
    ),
    "heterogeneous": Answer(
        "caution", "Not yet", "The map may be an average of different molecules or states."
    ),
    "unconfirmed_start": Answer(
        "caution", "Not yet", "No second ab initio run has reached this shape, so it may be wrong."
    ),
}
_WITHOUT_FORECAST: dict[str, tuple[Tone, str]] = {
    "too_early": ("", "Too early to say"),
    "poor_fit": ("", "No forecast"),
    "box_limited": ("caution", "Limited by the pixel size"),
    "reached": ("good", "Target reached"),
}


def structure(summary: Summary, one: Entry) -> Answer:
    """Is this class a real structure? The summary's doubts are about the main class."""
    is_main = one["number"] == summary["main_class"]
    if one["resolution_angstrom"] is None:
        doubts = (doubt for code, doubt in _DOUBTS.items() if is_main and warned(summary, code))
        advice = "Do not rely on the shape until it has a resolution."
        early = Answer("", "Not yet", advice if summary["iteration"] else "There is no map.")
        return next(doubts, early)
    if is_main and warned(summary, "unconfirmed_start"):
        reason = "The half maps agree, but no second ab initio run has reached this shape."
        return Answer("caution", "Not confirmed", reason)
    reason = "Independent half maps agree, and the map predicts particles that were kept out of it."
    return Answer("good", "Yes", reason)


def resolution(summary: Summary, one: Entry) -> Answer:
    if one["resolution_angstrom"] is None:
        return Answer("", "None yet", "None is given until the map has passed its checks.")
    detail = "Gold-standard FSC at 0.143, unmasked."
    if masked := one["resolution_masked_angstrom"]:
        is_older = (one["masked_iteration"] or summary["iteration"]) < summary["iteration"]
        detail += f" With a mask, {'an earlier map gave' if is_older else 'it is'}"
        detail += f" {angstroms(masked)}."
    # The last shell lies one short of Nyquist.
    box, voxel = summary["box"], summary["voxel_angstrom"]
    if box and one["resolution_angstrom"] < box * voxel / (box / 2 - 1.5):
        detail += " The present pixel size allows no better."
    in_doubt = warned(summary, "pixel_size_suspect")
    detail += " The pixel size is in doubt, and so is this figure." * in_doubt
    return Answer("caution" if in_doubt else "", angstroms(one["resolution_angstrom"]), detail)


def stop(summary: Summary) -> Answer:
    forecast = summary["forecast"]
    if forecast["status"] != "ok":
        return Answer(*_WITHOUT_FORECAST[forecast["status"]], sentence(forecast["reason"]))

    def span(key: str, spell: Callable[[float], str]) -> str:
        return " to ".join(spell(forecast[f"{key}_{end}"]) for end in ("low", "high"))

    def hours(value: float) -> str:
        return duration(3600 * value)

    target = angstroms(forecast["target_angstrom"])
    picks = f"{roughly(forecast['particles_needed'])} more picks"
    spread = span("particles_needed", roughly)
    if forecast["hours_needed"] is None:
        return Answer("", picks, f"That is the forecast for {target} ({spread}).")
    detail = f"The forecast is {span('hours_needed', hours)} at this rate, for {picks} ({spread})."
    best = forecast.get("hours_needed_at_best_square")
    if best is not None and hours(best) != hours(forecast["hours_needed"]):
        detail += f" Squares like the best would take {hours(best)}."
    return Answer("", f"{hours(forecast['hours_needed'])} to {target}", detail)


def views(summary: Summary) -> Answer:
    if not (seen := summary["views"]):
        return Answer("", NOT_KNOWN)
    best, worst = (angstroms(seen[f"{end}_resolution_angstrom"]) for end in ("best", "worst"))
    spread = "every direction" if best == worst else f"the best direction and {worst} in the worst"
    detail = f"The half maps agree to {best} in {spread}."
    if tilt := tilt_advice(summary):
        return Answer("caution", f"Yes: {tilt.answer.lower()}", detail)
    if warned(summary, "preferred_orientation"):
        return Answer("caution", "Yes, views are missing", detail)
    return Answer("good", "No, coverage is enough", detail)


def sample(summary: Summary) -> Answer:
    overall, recent = summary["junk_fraction"], summary["recent_junk_fraction"]
    if recent is None:
        known = "" if overall is None else f"{percent(overall)} of all picks are junk."
        return Answer("", NOT_KNOWN, known)
    detail = f"The newest picks are {percent(recent)} junk ({percent(overall)} overall)"
    if summary["recent_fit"] is not None:
        detail += f", with {percent(summary['recent_fit'])} of the earlier signal"
    if warned(summary, "sample_worse"):
        return Answer("caution", "Yes, it is worse", sentence(detail))
    if warned(summary, "mostly_junk"):
        return Answer("caution", "No, but mostly junk", sentence(detail))
    return Answer("good", "No, it is steady", sentence(detail))


def activity(summary: Summary) -> str:
    """What the run is doing."""
    if summary["paused"]:
        return "Paused: new particles are stored, but the map stays as it is."
    return sentence(
        ": ".join(filter(None, [capitalised(summary["state"]), summary["state_reason"]]))
    )
