"""What to do: about each warning, and about the run as a whole. docs/operating.md has more."""

from dataclasses import dataclass
from typing import NamedTuple

from streamrecon.web.content.parts import Answer, Offer
from streamrecon.web.content.summary import Summary, is_collecting
from streamrecon.web.content.views import tilt_advice
from streamrecon.web.content.words import angstroms, capitalised, counted, sentence


class Advice(NamedTuple):
    title: str
    remedy: str
    action: str = ""
    """In a few words, if it is more pressing than going on with the session."""


# The most pressing first.
ADVICE = {
    "disk_full": Advice(
        "Disk full",
        "No new particles are stored until you free some space.",
        "Free some disk space",
    ),
    "ingester_down": Advice(
        "Files are not being read",
        "Ask the administrator to restart the ingester, the process that reads new particles.",
        "Call the administrator",
    ),
    "no_workers": Advice(
        "No workers",
        "Particles are still stored. Ask the administrator to start the Dask workers.",
        "Call the administrator",
    ),
    "snapshot_failed": Advice(
        "Map not saved", "The map shown is old. Check the output disk.", "Check the output disk"
    ),
    "pixel_size_suspect": Advice(
        "Pixel size in doubt",
        "Check the pixel size and the voltage. Until you have, do not trust the map's scale.",
        "Check the pixel size",
    ),
    "square_poor": Advice(
        "Poor square",
        "If the ice is thick, choose a brighter square in the atlas. "
        "Excluding this one is optional, since its particles already count for little.",
        "Move to another square",
    ),
    "no_particles": Advice(
        "No particles found",
        "Look at the newest micrograph. If the ice is empty, move to another square.",
        "Look at the micrographs",
    ),
    "no_structure": Advice(
        "No structure",
        "Check that the picks are particles, and that the pixel size and defoci are right.",
        "Check the picks",
    ),
    "preferred_orientation": Advice(
        "Preferred orientation",
        "Tilt the stage, or try thicker ice or another grid.",
        "Collect the missing views",
    ),
    "sample_worse": Advice(
        "Sample got worse",
        "Look at the newest micrographs, and move to another square if the ice has changed.",
        "Look at the micrographs",
    ),
    "mostly_junk": Advice(
        "Mostly junk", "Raise the picking threshold, and check the ice.", "Check the picks"
    ),
    "files_waiting": Advice(
        "Files waiting",
        "Check that extraction and the transfer of files are still running.",
        "Check the waiting files",
    ),
    "symmetry_not_supported": Advice(
        "Symmetry not supported",
        "Check the point group, or let the run find it with the command “symmetry auto”.",
        "Check the point group",
    ),
    "unconfirmed_start": Advice(
        "Initial model not confirmed",
        "Collect more. Do not rely on the shape until a second ab initio run agrees.",
    ),
    "heterogeneous": Advice(
        "Heterogeneous class", "Its map averages different species or states. Do not interpret it."
    ),
    "ctf_wrong": Advice(
        "Wrong defoci", "Run CTF estimation again on those micrographs, with a wider defocus range."
    ),
    "resolution_limited": Advice(
        "Resolution limited by binning",
        "The map is near Nyquist, and the run cannot use a smaller pixel until that is mended.",
    ),
    "source_ambiguous": Advice(
        "Two sources of picks", "Only one is used. Check that it is the one that you want."
    ),
    "files_rejected": Advice(
        "Files rejected", "The other files are still used. Repair these, and they are read again."
    ),
    "checkpoint_failed": Advice(
        "Checkpoint not saved",
        "After a crash, more work would have to be repeated. Check the output disk.",
    ),
    "checkpoint_damaged": Advice(
        "Checkpoint damaged", "No particle is lost. Check the output disk."
    ),
    "step_rolled_back": Advice(
        "Iteration discarded", "No particle is lost. If it happens often, tell the administrator."
    ),
    "frame_changed": Advice(
        "Map orientation changed",
        "Download the map again: earlier copies may differ in orientation or handedness.",
    ),
}


@dataclass(frozen=True)
class Concern:
    """A standing warning, with its advice."""

    code: str
    message: str
    title: str
    remedy: str
    action: str
    offers: list[Offer]


def concerns(summary: Summary) -> list[Concern]:
    """The most pressing first."""
    order = {code: place for place, code in enumerate(ADVICE)}
    standing = sorted(summary["warnings"], key=lambda one: order.get(one["code"], len(order)))
    return [_concern(summary, one["code"], one["message"]) for one in standing]


def _concern(summary: Summary, code: str, message: str) -> Concern:
    advice = ADVICE.get(code, Advice(capitalised(code.replace("_", " ")), ""))
    offers = []
    if code == "square_poor":
        current = (one for one in summary["squares"] if one["current"] and not one["excluded"])
        offers = [Offer("Exclude this square", "exclude", one["pattern"]) for one in current]
    if code == "symmetry_not_supported":
        offers = [Offer("Let the run find the group", "symmetry", "auto")]
    if code == "preferred_orientation" and (tilt := tilt_advice(summary)):
        advice = advice._replace(remedy=tilt.detail, action=tilt.answer)
    return Concern(code, message, *advice, offers)


def next_step(summary: Summary) -> Answer:
    """The one thing to do now. Where that comes from a warning, the warning gives the reason."""
    if pressing := next((one for one in concerns(summary) if one.action), None):
        return Answer("caution", pressing.action)
    if summary["paused"]:
        return Answer("caution", "Resume the run", "No new particle reaches the map until then.")
    if not summary["particles_accepted"]:
        waiting = summary["files_waiting"]
        why = f"{counted(waiting, 'file')} cannot be read yet." if waiting else "None has arrived."
        return Answer("", "Wait for particles", why)
    return tilt_advice(summary) or _going_on(summary)


def _going_on(summary: Summary) -> Answer:
    forecast = summary["forecast"]
    if forecast["status"] == "reached":
        target = angstroms(forecast["target_angstrom"])
        return Answer(
            "good", "You can stop collecting", f"The map has reached its target, {target}."
        )
    if is_collecting(summary):
        return Answer("good", "Keep collecting", "Nothing calls for a change at the microscope.")
    if not summary["idle"]:
        return Answer(
            "", "Wait for the map", "No particles are arriving, but it is still changing."
        )
    if summary["resolution_angstrom"] is None:
        return Answer("caution", "Collect more particles", sentence(summary["state_reason"]))
    detail = "No particles are arriving, and all are in the map. “streamrecon export” hands them "
    return Answer("good", "Collect more, or export", detail + "to RELION or cryoSPARC.")
