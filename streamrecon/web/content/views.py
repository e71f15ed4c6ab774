"""The views that were seen, and the stage tilt that would give the missing ones."""

from streamrecon.web.content.parts import Answer, Fact
from streamrecon.web.content.summary import Entry, Summary
from streamrecon.web.content.words import angstroms, percent

# A stage that is this close to the advised tilt has followed the advice.
NEAR_DEGREES = 3


def view_facts(views: Entry | None, resolution_angstrom: float | None) -> list[Fact]:
    """A map that has no resolution has none in any direction either."""
    if not views:
        return []
    best, worst = (angstroms(views[f"{end}_resolution_angstrom"]) for end in ("best", "worst"))
    facts = [
        ("Sampling efficiency", f"{percent(views['sampling_efficiency'])} of that of even views")
    ]
    if resolution_angstrom:
        facts.append(("Resolution by direction", best if best == worst else f"{best} to {worst}"))
    if (scf := views.get("scf_star")) is not None:
        facts.append(("SCF*", f"{scf:.2f}, where even views give 1 and side views alone 0.81"))
    if (stage := views.get("stage_tilt_degrees")) is not None:
        facts.append(("Stage tilt", f"{abs(stage):.0f}° in the newest micrograph"))
    return facts


def tilt_advice(summary: Summary) -> Answer | None:
    """None if the views need no tilt."""
    views = summary["views"] or {}
    if (tilt := views.get("tilt_advice_degrees")) is None:
        return None
    forecast = dict(zip(views["tilt_degrees"], views["tilt_scf_star"], strict=True))[tilt]
    detail = (
        f"A stage tilt of {tilt}° is forecast to give views with an SCF* of {forecast:.2f}, "
        f"against {views['scf_star']:.2f} so far. Even views give 1."
    )
    stage = views["stage_tilt_degrees"]
    is_there = stage is not None and abs(abs(stage) - tilt) <= NEAR_DEGREES
    return Answer(
        "caution", f"{'Keep the stage at' if is_there else 'Tilt the stage to'} {tilt}°", detail
    )
