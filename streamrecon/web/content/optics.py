"""What was refined of the optics."""

import math

from streamrecon.web.content.parts import Cell, Fact, Row, Table, named
from streamrecon.web.content.summary import Entry, Summary
from streamrecon.web.content.words import count, counted


def refinement_facts(summary: Summary) -> list[Fact]:
    ctf = summary["ctf"]
    spreads = [
        f"by {unit}" + (f" ({count(spread)} Å r.m.s.)" if spread else "")
        for unit in ("micrograph", "particle")
        for spread in [ctf[f"{unit}_defocus_rms_angstrom"]]
        if f"{unit}_defocus" in ctf["refined"]
    ]
    facts = [("Defocus", f"Refined {' and '.join(spreads)}" if spreads else "Used as fitted")]
    repaired, left_out = ctf["micrographs_repaired"], ctf["micrographs_left_out"]
    if repaired or left_out:
        text = f"{counted(repaired, 'micrograph')} corrected, and {left_out:,} left out"
        facts.append(("Wrong defoci", text))
    return [*facts, ("Beam tilt", _beam_tilt(ctf))]


def _beam_tilt(ctf: Entry) -> str:
    tilts = [one["beam_tilt_mrad"] for one in ctf["beam_shifts"]] or ctf["beam_tilt_mrad"]
    if not tilts:
        return "None is applied"
    size = f"{'Up to ' * (len(tilts) > 1)}{max(math.hypot(*tilt) for tilt in tilts):.2f} mrad"
    if positions := ctf["beam_shift_positions"]:
        return f"{size}, refined for each of {counted(positions, 'beam-shift position')}"
    return f"{size}, {'refined' if 'beam_tilt' in ctf['refined'] else 'as listed'}"


def beam_tilt_table(summary: Summary) -> Table:
    rows = [
        Row(
            [
                named(one["name"]),
                Cell(count(one["particles"]), "number"),
                *(
                    Cell(f"{tilt:z.2f}".replace("-", "−"), "number")
                    for tilt in one["beam_tilt_mrad"]
                ),
            ]
        )
        for one in summary["ctf"]["beam_shifts"]
    ]
    return Table(["Beam-shift position", "Particles", "Tilt x, mrad", "Tilt y, mrad"], rows)


def wrong_defoci_table(summary: Summary) -> Table:
    def microns(value: float | None) -> Cell:
        return Cell("Left out" if value is None else f"{value / 1e4:.2f} µm", "number")

    rows = [
        Row(
            [
                named(one["micrograph"]),
                microns(one["listed_angstrom"]),
                microns(one["found_angstrom"]),
            ]
        )
        for one in summary["ctf"]["wrong"]
    ]
    return Table(["Micrograph", "Listed defocus", "Found"], rows)
