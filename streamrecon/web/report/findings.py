"""The report's sentences: what was found, what to do next, what is not established, and how."""

from collections.abc import Iterator

from streamrecon.settings import flag
from streamrecon.web.content import advice, answers, squares
from streamrecon.web.content.summary import Entry, Summary, main_class, warned
from streamrecon.web.content.views import tilt_advice
from streamrecon.web.content.words import (
    angstroms,
    count,
    counted,
    listed,
    percent,
    roughly,
    sentence,
)
from streamrecon.web.report.run import Run

# The warnings that a customer can do something about. The rest are the facility's business.
ABOUT_THE_SAMPLE = (
    "pixel_size_suspect",
    "no_structure",
    "preferred_orientation",
    "symmetry_not_supported",
    "unconfirmed_start",
    "heterogeneous",
    "mostly_junk",
    "ctf_wrong",
)


def picks(summary: Summary) -> int:
    return summary["particles_accepted"] - summary["particles_withdrawn"]


def found(run: Run) -> Iterator[str]:
    summary, main = run.summary, main_class(run.summary)
    data = f"{counted(picks(summary), 'pick')} on {counted(summary['micrographs'], 'micrograph')}"
    if not run.has_maps:
        yield f"There is no map. The run holds {data}."
    elif len(summary["classes"]) > 1:
        yield f"The {data} fall into {len(summary['classes'])} classes."
        for one in summary["classes"]:
            share = f"{percent(one['share'])} of the particles"
            yield f"Class {one['number']} has {share}, and gives {_map(one)}."
    else:
        yield f"The {data} give {_map(main)}."
    if run.has_maps:
        is_of_several = len(summary["classes"]) > 1
        verdict = answers.structure(summary, main).detail
        yield (
            f"In class {main['number']}, {verdict[0].lower()}{verdict[1:]}"
            if is_of_several
            else verdict
        )
    if main["resolution_angstrom"] and summary["junk_fraction"] is not None:
        yield f"{percent(summary['junk_fraction'])} of the picks are junk, which no map explains."
    if summary["views"]:
        are_enough = answers.views(summary).tone == "good"
        yield (
            "The particles were seen from enough directions."
            if are_enough
            else "The particles prefer some views, and others are missing."
        )
    if ranking := squares.in_words(summary):
        yield ranking


def _map(one: Entry) -> str:
    if one["resolution_angstrom"] is None:
        return "no map that can be relied on"
    masked = one["resolution_masked_angstrom"]
    text = f"a map at {angstroms(one['resolution_angstrom'])}"
    text += f" ({angstroms(masked)} with a mask)" if masked else ""
    return f"{text}, with {'no' if one['symmetry'] == 'C1' else one['symmetry']} symmetry"


def next_steps(run: Run) -> Iterator[str]:
    summary, forecast = run.summary, run.summary["forecast"]
    for one in advice.concerns(summary):
        if one.code in ABOUT_THE_SAMPLE:
            yield f"{one.title}. {one.remedy}"
    if (tilt := tilt_advice(summary)) and not warned(summary, "preferred_orientation"):
        yield f"Collect more on a tilted stage. {tilt.detail}"
    yield from squares.lessons(summary)
    if forecast["status"] == "ok":
        low, high = (roughly(forecast[f"particles_needed_{end}"]) for end in ("low", "high"))
        yield (
            f"About {roughly(forecast['particles_needed'])} more picks of the same quality "
            f"({low} to {high}) are forecast to give {angstroms(forecast['target_angstrom'])}."
        )
    elif forecast["status"] == "reached":
        target = angstroms(forecast["target_angstrom"])
        yield f"The target of {target} is reached, so no more data are needed for it."
    elif forecast["status"] == "box_limited":
        yield (
            "The pixel size used here limits the map or the forecast. "
            "Refine with smaller pixels to see what the data hold."
        )
    if any(one["resolution_angstrom"] for one in summary["classes"]):
        yield "For a final map, refine the exported particles in RELION or cryoSPARC."
    else:
        yield "A resolution may come with more particles, or with more time for the run."


def not_established(run: Run) -> Iterator[str]:
    summary, classes = run.summary, run.summary["classes"]

    def named(chosen: list[Entry]) -> str:
        numbers = [str(one["number"]) for one in chosen]
        return (
            "the map" if len(classes) == 1 else f"class{'es' * (len(chosen) > 1)} {listed(numbers)}"
        )

    if not run.has_maps:
        yield "Nothing is established about the molecule, or about whether it is there."
        return
    if unresolved := [one for one in classes if one["resolution_angstrom"] is None]:
        yield f"The shape of {named(unresolved)} may be wrong, and should not be interpreted."
    if unknown := [one for one in classes if one["hand"] != "determined"]:
        yield (
            f"The hand of {named(unknown)} is not known, so the molecule may be its mirror image. "
            "It can be told only from α-helices, at about 5 Å."
        )
    if warned(summary, "pixel_size_suspect"):
        yield "The pixel size is in doubt, and with it every size and resolution given here."
    if summary["running"] or not summary["idle"]:
        when = (
            "is still going on"
            if summary["running"]
            else "stopped while the map was still changing"
        )
        yield f"The run {when}, so these results are not its last word."
    yield (
        "No map was compared with a model or a sequence, so nothing here says which molecule it "
        "is. Each map is rigid: mobile parts are blurred, and rare states may be missed."
    )


def methods(run: Run) -> str:
    summary, own = run.summary, run.summary["own_work"] or {}
    steps = [
        f"{doing} {counted(own[key], 'micrograph')}"
        for key, doing in (
            ("micrographs_fitted", "fitted the CTFs of"),
            ("micrographs_picked", "picked particles on"),
        )
        if own.get(key)
    ]
    parts = [
        f"The data were processed with streamrecon {summary['version']}, which reconstructs maps "
        "by stochastic gradient descent on the likelihood, marginalised over each particle's pose "
        "(Brubaker, Punjani and Fleet, CVPR 2015)",
        f"it also {listed(steps)}" if steps else "",
        f"of {counted(picks(summary), 'pick')}, {count(summary['particles_used'])} were aligned"
        + _set_aside(summary),
    ]
    if run.has_maps:
        start = (
            "a map that the user gave" if run.settings.get("initial_map") else "an ab initio model"
        )
        parts += [
            f"refinement began from {start}, and its last maps have {summary['box']} px of "
            f"{summary['voxel_angstrom']:.2f} Å, "
            f"after {counted(summary['map_iteration'], 'iteration')}",
            "a resolution is where the FSC of two half maps, refined independently beyond "
            "their lowest shells, falls to 0.143",
        ]
    if any(one["resolution_masked_angstrom"] for one in summary["classes"]):
        parts.append("the masked FSC was corrected by phase randomisation")
    return " ".join(map(sentence, filter(None, parts)))


def _set_aside(summary: Summary) -> str:
    reasons = {
        "particles_duplicate": "set aside as duplicates",
        "particles_excluded": "excluded by the operator",
    }
    return "".join(f"; {summary[key]:,} were {why}" for key, why in reasons.items() if summary[key])


def options(run: Run) -> str:
    """As on a command line."""
    given = {
        name: value
        for name, value in run.settings.items()
        if value is not None and value is not False
    }
    spelt = (
        flag(name) + ("" if value is True else " FILE" if name == "initial_map" else f" {value}")
        for name, value in given.items()
    )
    return " ".join(spelt) or "Not recorded"
