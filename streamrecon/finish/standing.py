"""What of a snapshot's record still holds for the engine as it is now, and the figures from it.

The engine may be ahead of the record, or behind it, as in an export or after a crash.
"""

from typing import Any

from streamrecon.engine.report import ClassProgress, Progress
from streamrecon.runfolder.class_files import SHARP, class_folder
from streamrecon.runfolder.durable import jsonable
from streamrecon.runfolder.finish_record import ClassRecord, FinishRecord, Hand, Sharpening

# A masked resolution is void once the engine's has become coarser than it was by this factor.
SETBACK = 1.1


def classes_of(progress: Progress) -> list[ClassProgress]:
    """With the main class, even before the engine lists it."""
    if any(one.number == progress.main_class for one in progress.classes):
        return progress.classes
    return [*progress.classes, ClassProgress(progress.main_class, 1.0, None, "C1", None)]


def frame_of(one: ClassProgress, record: FinishRecord) -> int:
    """As users see it: the engine's, and every change of hand."""
    return one.frame + (record.classes[one.number].flips if one.number in record.classes else 0)


def entry_of(one: ClassProgress, progress: Progress, record: FinishRecord) -> ClassRecord | None:
    """None if the class is new, or has turned since."""
    entry = record.classes.get(one.number)
    # An engine that is back before its first resolution may reach another map in the same frame.
    started_again = progress.iteration < record.iteration and one.resolution_angstrom is None
    return entry if entry and entry.frame == one.frame and not started_again else None


def hand_of(one: ClassProgress, progress: Progress, record: FinishRecord) -> Hand:
    """That of the family's oldest class that has kept its frame."""
    for member in sorted(progress.classes, key=lambda member: member.number):
        if member.family == one.family and (entry := entry_of(member, progress, record)):
            return entry.hand
    return Hand()


def sharpening_of(
    one: ClassProgress, progress: Progress, record: FinishRecord
) -> Sharpening | None:
    entry = entry_of(one, progress, record)
    if entry is None or entry.sharpening is None or one.resolution_angstrom is None:
        return None
    made = entry.sharpening
    if made.unmasked_angstrom and one.resolution_angstrom > SETBACK * made.unmasked_angstrom:
        return None
    return made if made.symmetry == one.symmetry and made.iteration <= progress.iteration else None


def figures(progress: Progress, record: FinishRecord) -> dict[str, Any]:
    """The keys of the summary that post-processing adds or changes."""
    classes = []
    main: dict[str, Any] = _findings(None, Hand()) | {"fsc_masked": []}
    for one in progress.classes:
        made = sharpening_of(one, progress, record)
        findings = _findings(made, hand_of(one, progress, record))
        if one.number == progress.main_class:
            main = findings | {"fsc_masked": made.fsc if made else []}
        folder = class_folder(one.number, progress.main_class)
        classes.append(
            {
                **jsonable(one),
                **findings,
                "frame": frame_of(one, record),
                "map": str(folder / "map.mrc"),
                "map_sharp": str(folder / f"{SHARP}.mrc") if made and made.fsc else None,
            }
        )
    return main | {"classes": classes, "frame": progress.frame + record.flips}


def _findings(made: Sharpening | None, hand: Hand) -> dict[str, Any]:
    return {
        "resolution_masked_angstrom": made and made.resolution_angstrom,
        "masked_iteration": made.iteration if made and made.resolution_angstrom else None,
        "sharpening_b_angstrom2": made and made.b_angstrom2,
        "hand": "determined" if hand.determined else "unknown",
        "hand_evidence": _hand_in_words(hand),
    }


def _hand_in_words(hand: Hand) -> str:
    if hand.score is None:
        return "the map shows no α-helices yet"
    if not hand.determined:
        return "the twist of α-helices is not clear"
    flipped = "; maps and poses were mirrored to make them so" if hand.mirrored else ""
    return f"α-helices are right-handed by {hand.score:.0f} standard errors{flipped}"
