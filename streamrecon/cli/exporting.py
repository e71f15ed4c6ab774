"""`streamrecon export`: the hand-over to RELION or cryoSPARC."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from streamrecon.cli.text import printable
from streamrecon.daemon.headline import class_line


def export(
    run: Annotated[
        Path, typer.Argument(metavar="DIR", help="A run's --out folder, running or stopped.")
    ],
    to: Annotated[
        Path, typer.Option(metavar="FOLDER", help="A new folder, or an earlier export to replace.")
    ],
    flip_hand: Annotated[
        bool, typer.Option("--flip-hand", help="Mirror the maps, and the poses with them.")
    ] = False,
    stacks_from: Annotated[
        Path | None,
        typer.Option(
            metavar="WATCH", help="For a run on picks: also cut stacks from the micrographs here."
        ),
    ] = None,
) -> None:
    """Write the particles, their poses and the maps for RELION or cryoSPARC."""
    from streamrecon.export.folder import write_export
    from streamrecon.export.replacing import require_free
    from streamrecon.runfolder.stored_run import open_stored_run

    require_free(to)
    with open_stored_run(run) as stored:
        written = write_export(
            to,
            stored.store,
            stored.engine,
            flip_hand,
            stacks_from,
            stored.excluded,
            stored.excluded_in_maps,
        )
    for line in _report(to, written):
        print(printable(line))


def _report(folder: Path, written: dict[str, Any]) -> Iterator[str]:
    yield f"{folder / 'particles.star'}: {written['particles']:,} particles with poses"
    kinds = {
        "junk": "that the map does not explain",
        "unfitted": "with no pose yet",
        "duplicates": "of molecules that were picked already",
    }
    for name, kind in kinds.items():
        if written[name]:
            yield f"{folder / f'{name}.star'}: {written[name]:,} picks {kind}"
    if written["excluded"]:
        yield f"The {written['excluded']:,} particles that the operator excludes are in no file."
    resolution = written["resolution_angstrom"]
    quality = f"{resolution:.1f} Å" if resolution else "no trustworthy resolution"
    yield f"{folder / 'reference.mrc'}: the map ({quality}, {written['symmetry']}) in their box"
    if masked := written["resolution_masked_angstrom"]:
        yield f"{folder / 'map_sharp.mrc'}: the map masked and sharpened ({masked:.1f} Å)"
    if len(written["classes"]) > 1:
        yield f"Those are of class {written['main_class']}. Each class has a folder:"
        for one in written["classes"]:
            place = (folder / one["map"]).parent
            yield f"{place}: {one['particles']:,} particles of {class_line(one)}"
    for name, free in written["renamed"].items():
        yield f"{folder / name} was your own file, or had been changed; it is now {folder / free}"
    yield from (f"Warning: {warning['message']}" for warning in written["warnings"])
    if written["excluded_in_maps"]:
        yield (
            f"Warning: the maps still hold {written['excluded_in_maps']:,} excluded particles. "
            "For maps without them, let the run continue and export again."
        )
    yield "Image names are relative to the project folder, so run RELION there."
    if cut := written["cut_from_micrographs"]:
        yield f"{folder / 'micrographs.star'}: the micrographs that {cut:,} picks were cut from"
        if not written["stacks"]:
            yield "Those have no stacks: re-extract them in RELION, or add --stacks-from WATCH."
    if written["phase_flipped"]:
        yield "The images are phase-flipped: give RELION --ctf_phase_flipped."
    if written["opposed_particles"]:
        yield (
            f"Warning: {written['opposed_particles']:,} premultiplied particles have the opposite "
            "contrast to the rest, and RELION would subtract them. Invert their stacks first."
        )
    if written["reference_negative"]:
        yield (
            "Protein is dark in premultiplied images, which RELION cannot be told: its maps will "
            "be negative, and so is reference.mrc. Multiply the final map by -1."
        )
    elif written["dark_protein"]:
        yield "Protein is dark in these images, which rlnCtfScalefactor's sign tells RELION."
    if written["hand"] == "mirrored":
        yield "Warning: the run had found the true hand, so --flip-hand gives the wrong one."
    elif written["hand_flipped"]:
        yield "The hand is the opposite of the run's, in maps and poses alike."
    elif written["hand"] == "determined":
        yield "Maps and poses are in the true hand: their α-helices are right-handed."
    else:
        yield "The hand is not known. If this map is mirrored, add --flip-hand."
