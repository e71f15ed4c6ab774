"""From the flags that checkpoints of format 2 hold for each class to its phase and its checks.

Fields that format 1 lacks are read with the defaults that format 2 gave them. Maps, tables, poses
and running ab initio reconstructions carry over. A search for another species, which takes seconds,
is begun again.
"""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

Tree = dict[str, Any]
# As format 2 had them.
STANDARD_ERRORS, FEWEST_JUDGED = 3.0, 10


def with_phases(session: Tree, arrays: Mapping[str, NDArray[Any]]) -> Tree:
    members = session["members"]
    main = next(member for member in members if member["number"] == session["main"])
    run = {
        "classes": [_class_state(member) for member in members],
        "main_slot": main["slot"],
        "slots_used": session["slots_used"],
        "numbers_used": session["numbers_used"],
        "species_sought_at": 0 if session["scout"] else session["scoutings"]["particles"],
        "orientation": session["earlier_frames"] + main["state"]["frame"]["number"],
        "has_reported": main["state"]["frame"].get("claimed", False),
    }
    classes = [_class_data(member, len(members), arrays) for member in members]
    counts = {
        "symmetry": max(member["state"].get("findings", {}).get("looks", 0) for member in members),
        "states": max(member["variations"]["count"] for member in members),
        "species": session["scoutings"]["count"],
        "refined_ctf": session["optics"]["estimates"]["looks"] if "optics" in session else 0,
    }
    kept = {
        name: session[name] for name in ("random_state", "particles", "optics") if name in session
    }
    workspace = {"classes": classes, "iteration": session["iteration"]}
    return kept | {"run": run, "workspace": workspace, "looks": {"counts": list(counts.items())}}


def _class_state(member: Tree) -> Tree:
    state, findings = member["state"], member["state"].get("findings", {})
    refinement, shell = state["refinement"], findings.get("shell")
    untested = {
        "shape": not state["confirmed"] or member.get("bent", False),
        "symmetry": shell == 0,
        "homogeneity": member["suspect"] and member["variations"]["count"] == 1,
    }
    pending = [check for check, is_open in untested.items() if is_open or refinement is None]
    if refinement is None:
        phase = "searching" if state["race"] else "waiting"
    elif member["unsorted"] or member["mixed"]:
        phase = "sorting" if member["unsorted"] else "mixed"
    else:
        phase = "validating" if pending else "refining"
    grid = refinement["geometry"]["grid"] if refinement else None
    symmetry = {
        "resolution_angstrom": grid["box"] * grid["pixel_angstrom"] / shell
        if grid and shell
        else 0.0,
        "particles": findings.get("particles", 0),
        "tested_shell": findings.get("tested", 0),
        "refuted": findings.get("broken", []),
        "shape_rests_on_it": findings.get("presumed", False),
    }
    return {name: member[name] for name in ("slot", "number", "family")} | {
        "phase": phase,
        "pending": pending,
        "orientation": state["frame"]["number"],
        "symmetry": symmetry,
        "searches": state["challenges"]["races"],
        "searched_at": state["challenges"]["particles"],
        "homogeneity_at": 0 if member["suspect"] else member["variations"]["particles"],
        "sought_within_at": member["scoutings"]["particles"],
        "compared_at": member["reviews"]["particles"],
    }


def _class_data(member: Tree, classes: int, arrays: Mapping[str, NDArray[Any]]) -> Tree:
    state, findings = member["state"], member["state"].get("findings", {})
    refinement, fit = state["refinement"], state["verdict"]
    sentence = "; ".join(filter(None, (findings.get("adoption"), findings.get("test"))))
    alone = classes == 1 and refinement is not None
    return {
        "slot": member["slot"],
        "search": state["race"] and _search(state["race"]),
        "refinement": refinement,
        "preview": state.get("preview"),
        "prior": refinement["calibration"]["inlier_prior"] if alone else member["prior"],
        "iterations": state["rounds"],
        "alignments": member["visited"],
        "passes": state["sweeps"],
        "fit": fit,
        "preferred_to_junk": fit
        and _is_significant(arrays[fit["gains"]["array"]], fit.get("empty_gain", 0.0)),
        "views": state["views"],
        "basis": _recorded(sentence, refinement["symmetry"] if refinement else "C1"),
    }


def _search(race: Tree) -> Tree:
    same = ("geometry", "calibration", "next_number", "iteration", "gains", "agreed")
    terms = {
        "symmetry": race.get("group"),
        "barred": [],
        "last_resort": race.get("last_resort", False),
    }
    group = race.get("guess") or next(
        (s["symmetry"] for s in race["starts"] if s["symmetry"] != "C1"), "C1"
    )
    return {name: race[name] for name in same if name in race} | {
        "models": race["starts"],
        "terms": terms,
        "course": "faint" if race.get("faint") else "usual",
        "present": race["defender"],
        "batches": {"drawn": race["subsets"], "turn": race["turn"]},
        "stage": race["leg"],
        "epoch": race["heat"],
        "fit": race["verdict"],
        "reproduced": race["confirmed"],
        "polyhedral_search": race.get("shell_search"),
        "guess": race.get("guess") or None,
        "basis": _recorded(race.get("decided", ""), group),
    }


def _recorded(sentence: str, group: str) -> Tree | None:
    return {"grounds": "recorded", "group": group, "sentence": sentence} if sentence else None


def _is_significant(gains: NDArray[Any], margin: float) -> bool:
    if len(gains) < FEWEST_JUDGED:
        return False
    return bool((gains.mean() - margin) * len(gains) ** 0.5 >= STANDARD_ERRORS * gains.std(ddof=1))
