"""What was done to the engine's maps to make a snapshot's, kept in that snapshot.

It is written with the maps and never changed, so a crash cannot part a hand from its maps.
"""

from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError

from streamrecon.runfolder.durable import read_json, write_json
from streamrecon.runfolder.errors import require_version

FORMAT_VERSION = 1
NAME = "finish.json"


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Hand(_Stored):
    mirrored: bool = False
    """The published maps and poses are the mirror image of the engine's."""
    determined: bool = False
    score: float | None = None
    """Standard errors by which the published helices are right-handed, if any were found."""


class Sharpening(_Stored):
    """The halves that were last post-processed, and the result. None: they support no claim."""

    iteration: int
    fsc_area: float
    symmetry: str
    box: int
    unmasked_angstrom: float | None = None
    """What the engine reported for those halves. Release 0.2.0 did not record it."""
    resolution_angstrom: float | None = None
    b_angstrom2: float | None = None
    fsc: list[float] = []


class ClassRecord(_Stored):
    frame: int
    """The engine's. The rest holds in that frame alone."""
    flips: int = 0
    """How often the hand has been changed here, which adds to the frame that users see."""
    hand: Hand = Hand()
    sharpening: Sharpening | None = None


class FinishRecord(_Stored):
    iteration: int = 0
    main_class: int = 1
    flips: int = 0
    """Of whichever class was the main one."""
    classes: dict[int, ClassRecord] = {}


def read_record(snapshot: Path) -> FinishRecord:
    """Empty if it is missing or damaged: all of it is then worked out again."""
    content = read_json(snapshot / NAME)
    require_version(content.get("format_version"), FORMAT_VERSION, snapshot / NAME)
    try:
        return FinishRecord.model_validate(content)
    except ValidationError:
        return FinishRecord()


def write_record(snapshot: Path, record: FinishRecord) -> None:
    write_json(snapshot / NAME, {"format_version": FORMAT_VERSION, **record.model_dump()})
