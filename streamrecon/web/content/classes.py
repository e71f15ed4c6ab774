"""What is known of each class."""

from streamrecon.web.content.parts import Cell, Fact, Offer, Row, Table
from streamrecon.web.content.summary import Entry, Summary
from streamrecon.web.content.words import UNKNOWN, angstroms, count, listed, percent


def class_facts(summary: Summary, one: Entry) -> list[Fact]:
    """Its point group, hand and kin, each with the reason."""
    hand = "Determined" if one["hand"] == "determined" else "Not known"
    facts = [
        ("Symmetry", ": ".join(filter(None, [one["symmetry"], one["symmetry_evidence"]]))),
        ("Hand", ": ".join(filter(None, [hand, one["hand_evidence"]]))),
    ]
    kin = _kinship(summary, one)
    return [*facts, ("Related", kin)] if kin else facts


def shape_in_words(one: Entry) -> str:
    symmetry = "no symmetry" if one["symmetry"] == "C1" else f"{one['symmetry']} symmetry"
    hand = "its hand is determined" if one["hand"] == "determined" else "may be a mirror image"
    return f"It has {symmetry}, and {hand}."


def _kinship(summary: Summary, one: Entry) -> str:
    family = (c for c in summary["classes"] if c["family"] == one["family"] and c is not one)
    if not (others := [str(other["number"]) for other in family]):
        return ""
    named = f"class{'es' * (len(others) > 1)} {listed(others)}"
    if one["one_motion"]:
        return f"One step of a continuous motion, with {named}"
    return f"Another state of the molecule in {named}"


def classes_table(summary: Summary) -> Table:
    several = len(summary["classes"]) > 1
    rows = [_row(summary, one, several) for one in summary["classes"] if summary["iteration"]]
    columns = ["Class", "Share", "Resolution", "Masked", "Symmetry", "Diameter", "Hand"]
    return Table(columns, rows, ["A class's share is of the picks that are not junk."] * several)


def _row(summary: Summary, one: Entry, several: bool) -> Row:
    number, diameter = str(one["number"]), one["diameter_angstrom"]
    is_main = one["number"] == summary["main_class"]
    cells = [
        Cell(f"Class {number}", note="main" if is_main and several else ""),
        Cell(percent(one["share"]), "number"),
        Cell(angstroms(one["resolution_angstrom"]), "number"),
        Cell(angstroms(one["resolution_masked_angstrom"]), "number"),
        Cell(one["symmetry"]),
        Cell(f"{count(diameter)} Å" if diameter else UNKNOWN, "number"),
        Cell("Determined" if one["hand"] == "determined" else "Not known"),
    ]
    offers = [Offer("Make main", "main-class", number)] * (not is_main)
    return Row(cells, offers + [Offer("Drop", "drop-class", number)] * several)
