"""The sentences that users read. They are written from results, and no decision reads them."""

from streamrecon.engine.decide.run import Turn
from streamrecon.engine.measure.symmetry import Basis, DepartureFound, Grounds
from streamrecon.engine.measure.trend import Trend
from streamrecon.engine.options import MOST_CLASSES
from streamrecon.engine.report import Views
from streamrecon.particles import Notice

GROUNDS = {
    Grounds.DECLARED: "{group} was declared",
    Grounds.DECLARED_BUT_WORSE: "{group} was declared, but fits held-out particles worse than C1",
    Grounds.NONE_BETTER: "no point group predicts the particles better than C1",
    Grounds.TOO_FEW: "there are too few particles to test {group}",
    Grounds.DEPARTURE: "",
    Grounds.HALVES_BETTER: (
        "with {group}, each half predicts the other's particles better than with {compared_with}, "
        "by {evidence}"
    ),
    Grounds.HALVES_AS_GOOD: (
        "with {group}, each half predicts the other's particles as well as with {compared_with}"
    ),
    Grounds.HELD_OUT_BETTER: (
        "{group} predicts held-out particles better than {compared_with}, by {evidence}"
    ),
    Grounds.BEST_FOLD: "{group} predicts new particles as well as C1, and better than other groups",
    Grounds.BETTER_THAN_A_SPHERE: (
        "two initial models in {group} reached one shape, which predicts other particles better "
        "than a sphere does, by {evidence}"
    ),
    Grounds.RECORDED: "{sentence}",
}
TURNS = {
    Turn.BETTER_MAP: "another map fits the particles better; the orientation and hand may differ",
    Turn.NEW_GROUP: "the map is now in {group}, and its orientation may differ",
    Turn.RESTART: "the map was given up, and ab initio reconstruction begins again",
    Turn.OTHER_CLASS: "class {number} is now the main one",
}
NO_STRUCTURE = Notice(
    "no_structure",
    "the particles show no consistent structure, so the map means nothing yet; check the picks, "
    "the defocus values and the contrast",
)
UNCONFIRMED = Notice(
    "unconfirmed_start",
    "no second, independent initial model has reached this shape, so it may be wrong",
)


def symmetry_evidence(basis: Basis | None, departure: DepartureFound | None) -> str:
    grounds = GROUNDS[basis.grounds].format(**vars(basis)) if basis else ""
    return "; ".join(filter(None, (grounds, _departure(departure) if departure else "")))


def _departure(found: DepartureFound) -> str:
    if found.is_real:
        where = f"from {found.group} at {found.finest_angstrom:.0f} Å"
        return f"the particles depart {where}, by {found.evidence}"
    return (
        f"a test on {found.evidence.particles:,} particles finds no departure from it "
        f"to {found.finest_angstrom:.1f} Å"
    )


def frame_changed(turn: Turn, number: int, group: str) -> Notice:
    return Notice("frame_changed", TURNS[turn].format(number=number, group=group))


def symmetry_overruled(declared: str) -> Notice:
    text = f"held-out particles fit worse with {declared} imposed, so the map is kept in C1"
    return Notice("symmetry_not_supported", text)


def symmetry_disputed(found: DepartureFound) -> Notice:
    text = f"{_departure(found)}; it stays imposed as declared, and averages that away"
    return Notice("symmetry_not_supported", text)


def preferred_orientation(views: Views) -> Notice:
    advice = ""
    if (tilt := views.tilt_advice_degrees) is not None:
        is_there = abs(abs(views.stage_tilt_degrees or 0) - tilt) < 3
        forecast = views.tilt_scf_star[views.tilt_degrees.index(tilt)]
        advice = (
            f". {'Keep the stage at' if is_there else 'Tilt the stage to'} {tilt}°, where SCF* is "
            f"forecast to be {forecast:.2f}; the views so far have {views.scf_star:.2f}"
        )
    return Notice(
        "preferred_orientation",
        f"views are missing: sampling efficiency {views.sampling_efficiency:.2f}; the half maps "
        f"agree to between {views.best_resolution_angstrom:.1f} and "
        f"{views.worst_resolution_angstrom:.1f} Å by direction, which overstates the map{advice}",
    )


def mostly_junk(fraction: float, picks: str) -> Notice:
    return Notice("mostly_junk", f"{fraction:.0%} of {picks} do not fit the map")


def sample_worse(recent: Trend) -> Notice:
    return Notice(
        "sample_worse",
        f"the newest micrographs hold {recent.junk_fraction:.0%} junk, against "
        f"{recent.earlier_junk_fraction:.0%} before, and {recent.signal:.0%} of the signal",
    )


def heterogeneous(numbers: list[int], can_be_sorted: bool, wanted: int | None) -> Notice:
    """`wanted` is the option `--classes`."""
    if can_be_sorted:
        remedy = "wait while they are sorted"
    elif wanted:
        remedy = f"--classes {wanted} allows no more; start a run without it to separate them"
    else:
        remedy = f"a run has at most {MOST_CLASSES} classes; export it and classify further"
    named = " and ".join(f"class {number}" for number in numbers)
    text = f"the particles of {named} seem to be of more than one kind, so no resolution is given"
    return Notice("heterogeneous", f"{text}; {remedy}")
