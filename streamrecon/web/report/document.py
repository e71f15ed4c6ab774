"""The report's sections, in order."""

import time
from collections.abc import Iterator
from pathlib import Path

from streamrecon.runfolder.layout import MICROGRAPHS
from streamrecon.web.content import advice, answers, classes, optics, records, squares, views
from streamrecon.web.content.parts import Fact, Table
from streamrecon.web.content.summary import Entry, Summary, main_class
from streamrecon.web.content.words import UNKNOWN, angstroms, count, percent
from streamrecon.web.curves import read_curves
from streamrecon.web.micrographs import plot_points
from streamrecon.web.pictures import JUNK, PARTICLES, PREVIEW
from streamrecon.web.report import findings, plots
from streamrecon.web.report.markup import Html, bullets, facts, moment, picture, table, tag
from streamrecon.web.report.run import Run
from streamrecon.web.report.surface import Sides, jpeg, three_sides

# The file holds all that it shows, and runs nothing.
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = Path(__file__).with_name("report.css")
SVG = "svg+xml"

Parts = Iterator[Html | None]


def document(run: Run) -> str:
    summary = run.summary
    surfaces = {
        one["number"]: three_sides(run.folder_of(one))
        for one in summary["classes"]
        if (run.folder_of(one) / "map.mrc").exists()
    }
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", content=POLICY, **{"http-equiv": "Content-Security-Policy"}),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        tag("title", f"Cryo-EM report: {run.name}"),
        tag("style", Html(STYLE.read_text(encoding="utf-8"))),
    )
    body = tag(
        "body",
        _title(run),
        _section("What was found", _gallery(summary, surfaces), bullets(findings.found(run))),
        _section("What to do next", bullets(findings.next_steps(run))),
        _section("What is not established", bullets(findings.not_established(run))),
        *(
            _class(run, one, surfaces.get(one["number"]))
            for one in summary["classes"]
            if run.has_maps
        ),
        _section("Grids and squares", *_squares(summary)),
        _section("Micrographs and optics", *_optics(run)),
        _section("What more data would give", _more_data(summary)),
        _section("Warnings", _warnings(summary)),
        _section("The operator's commands", _commands(summary)),
        _section("Methods", *_methods(run), kind="whole"),
    )
    return "<!doctype html>\n" + tag("html", head, body, lang="en") + "\n"


def _section(title: str, *parts: Html | None, kind: str = "") -> Html | None:
    return tag("section", tag("h2", title), *parts, kind=kind) if any(parts) else None


def _pair(*figures: Html | None) -> Html | None:
    return tag("div", *figures, kind="pairs") if any(figures) else None


def _titled(title: str, content: Table) -> Html | None:
    return tag("div", tag("h3", title), table(content)) if content.rows else None


def _title(run: Run) -> Html:
    summary, main = run.summary, main_class(run.summary)
    state = "The run is still going on." if summary["running"] else "The run has stopped."
    figures = [
        ("Real structure", answers.structure(summary, main).answer),
        ("Resolution", angstroms(main["resolution_angstrom"])),
        ("Symmetry", main["symmetry"] if run.has_maps else UNKNOWN),
        ("Classes", count(len(summary["classes"]) * run.has_maps)),
        ("Picks", count(findings.picks(summary))),
        ("Micrographs", count(summary["micrographs"])),
    ]
    when = f"Results as of {moment(summary['updated_unix'])}. {state}"
    when += f" The first three figures are of class {main['number']}." * (
        len(summary["classes"]) > 1
    )
    heading = tag("p", "Cryo-EM session report", kind="kicker"), tag("h1", run.name)
    return tag("header", *heading, tag("p", when, kind="aside"), facts(figures))


def _class(run: Run, one: Entry, sides: Sides | None) -> Html:
    summary, folder = run.summary, run.folder_of(one)
    curves, verdict = read_curves(run.snapshot, summary, one), answers.structure(summary, one)
    resolution = answers.resolution(summary, one)
    about: list[Fact] = [
        ("Real structure", f"{verdict.answer}. {verdict.detail}"),
        ("Resolution", f"{resolution.answer}. {resolution.detail}"),
        ("Share", f"{percent(one['share'])} of the picks that are not junk"),
        *classes.class_facts(summary, one),
    ]
    if one["diameter_angstrom"]:
        about.insert(3, ("Diameter", f"About {count(one['diameter_angstrom'])} Å"))
    if one["sharpening_b_angstrom2"] is not None:
        about.append(("Sharpening", f"B = {count(one['sharpening_b_angstrom2'])} Å²"))
    has_fsc, seen = len(curves["fsc"]["correlation"]) > 1, curves["views"]
    of_views = views.view_facts(seen, one["resolution_angstrom"])
    about += of_views or [("Views", "Not recorded for this class")]
    title = "The map" if len(summary["classes"]) == 1 else f"Class {one['number']}"
    return tag(
        "section",
        tag("h2", title),
        None if sides and len(summary["classes"]) == 1 else _surface(sides),
        facts(about),
        _pair(
            picture(plots.fsc(curves), SVG, "Fourier shell correlation (FSC) of the half maps.")
            if has_fsc
            else None,
            picture(plots.views(seen["histogram"]), SVG, "The directions from which it was seen.")
            if seen
            else None,
            _stored(folder / PREVIEW, "Projections (top) and central slices, along z, y and x."),
            _stored(
                folder / PARTICLES, "Particles (top), and the map's projections that match them."
            ),
        ),
        kind="whole",
    )


def _surface(sides: Sides | None) -> Html:
    if sides is None:
        return tag("p", "The map's file is no longer in the run's folder.")
    caption = (
        f"The {'sharpened ' * sides.is_sharp}map, seen along z, y and x. "
        f"Each view is {count(sides.width_angstrom)} Å wide."
    )
    return picture(jpeg(sides.views), "jpeg", caption, "surface")


def _gallery(summary: Summary, surfaces: dict[int, Sides]) -> Html | None:
    """The first page's picture: one map from three sides, or each of several from one."""
    if len(summary["classes"]) == 1:
        return _surface(surfaces[summary["main_class"]]) if surfaces else None
    figures = []
    for one in summary["classes"]:
        if sides := surfaces.get(one["number"]):
            quality = angstroms(one["resolution_angstrom"]).replace(UNKNOWN, "unproven")
            caption = f"Class {one['number']}: {percent(one['share'])}, {quality}"
            figures.append(picture(jpeg(sides.views[1:2]), "jpeg", caption))
    return tag("div", *figures, kind="gallery")


def _stored(path: Path, caption: str) -> Html | None:
    return picture(path.read_bytes(), "png", caption, "grey") if path.exists() else None


def _squares(summary: Summary) -> Parts:
    if not summary["squares"]:
        yield tag("p", "This run has no figures by grid or square.")
        return
    yield _titled("Grids, best first", squares.grids_table(summary))
    yield _titled("Squares, best first", squares.squares_table(summary))
    figures = []
    for grid in summary["grids"]:
        ranked = {
            rank: one
            for rank, one in enumerate(summary["squares"], 1)
            if one["grid"] == grid["name"] and one["stage_um"]
        }
        of = f" of {grid['name']}" * (len(summary["grids"]) > 1)
        caption = (
            f"The squares{of}, by rank. Green is good, red poor, brown empty and grey undecided."
        )
        figures += [picture(plots.stage(ranked), SVG, caption)] if ranked else []
    yield _pair(*figures)
    yield _titled("The worst micrographs", squares.worst_micrographs_table(summary))


def _optics(run: Run) -> Parts:
    summary, known, figures = run.summary, run.optics, []
    about = [("Microscope", "Its values are kept with the particles, and none can be read here")]
    if known:
        defoci = [value / 1e4 for value in known.defocus_angstrom]
        about = [
            (
                "Microscope",
                f"{_span(known.voltage_kv)} kV, Cs {_span(known.cs_mm)} mm, "
                f"amplitude contrast {_span(known.amplitude_contrast)}",
            ),
            ("Particle images", f"{_span(known.box)} px of {_span(known.pixel_angstrom)} Å"),
            ("Optics groups", count(known.groups)),
            ("Arrival", f"{moment(known.first_unix)} to {moment(summary['last_particle_unix'])}"),
            ("Defocus range", f"{min(defoci):.2f} to {max(defoci):.2f} µm"),
        ]
        figures.append(
            picture(plots.histogram(defoci, "Defocus (µm)"), SVG, "The spread of defoci.")
        )
        if fits := known.fit_resolution_angstrom:
            plot = plots.histogram(fits, "CTF fit resolution (Å)")
            figures.append(
                picture(plot, SVG, "How far Thon rings could be fitted. Lower is better.")
            )
    yield facts([*about, *optics.refinement_facts(summary)])
    if (listing := run.snapshot / MICROGRAPHS).exists() and (points := plot_points(listing)):
        figures.append(
            picture(plots.junk(points), SVG, "The share of each micrograph's picks that is junk.")
        )
    yield _pair(
        *figures, _stored(run.snapshot / JUNK, "Some of the picks that were rejected as junk.")
    )
    yield _titled("Beam-shift groups", optics.beam_tilt_table(summary))
    yield _titled("Wrong defoci", optics.wrong_defoci_table(summary))


def _span(values: list[float]) -> str:
    return f"{values[0]:g}" + f" to {values[-1]:g}" * (len(values) > 1)


def _more_data(summary: Summary) -> Html | None:
    figures = []
    if summary["forecast"]["status"] == "ok":
        caption = "How many picks each resolution is forecast to take, from the present FSC."
        figures.append(picture(plots.forecast(summary), SVG, caption))
    if tilt := views.tilt_advice(summary):
        figures.append(picture(plots.tilts(summary["views"]), SVG, tilt.detail))
    return _pair(*figures)


def _warnings(summary: Summary) -> Html:
    items = [
        tag("li", tag("strong", f"{one.title}: "), one.message, kind="name")
        for one in advice.concerns(summary)
    ]
    return tag("ul", *items) if items else tag("p", "No warning stands.")


def _commands(summary: Summary) -> Html:
    return table(records.commands_table(summary)) or tag("p", "No command was given.")


def _methods(run: Run) -> Parts:
    yield tag("p", findings.methods(run))
    sources = [("Source", source) for source in records.sources(run.summary)]
    yield facts(
        [("Settings", findings.options(run)), *sources, ("Report made", moment(time.time()))]
    )
