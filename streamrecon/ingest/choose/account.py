"""The lines of `status` that say which tables are used, and why the others are not."""

from collections import Counter
from collections.abc import Callable, Sequence

from streamrecon.ingest.choose.catalogue import MAX_NAMED, Catalogue
from streamrecon.ingest.choose.choice import Kind
from streamrecon.ingest.choose.outcome import Note
from streamrecon.particles import Notice


def describe(
    notes: Counter[Note], catalogue: Catalogue, is_picks: Callable[[str], bool]
) -> list[str]:
    """What was taken, what was not and why, and what was not read."""
    taken, left = [], []
    for note in sorted(notes, key=_order):
        count = micrographs(notes[note])
        if not note.why:
            taken.append(f"{note.source}: {count}")
        elif note.winner:
            left.append(f"{note.source}: gives way to {note.winner.name} on {count}, as {note.why}")
        else:
            left.append(f"{note.source}: left out on {count}: {note.why}")
    heard = {note.source for note in notes}
    unread, empty, silent = catalogue.others(heard)
    taken += [f"{source}: no particles yet" for source in empty if source.extracts]
    lines = [*at_most(taken), *at_most(left)]
    for sources, words in (
        ([s for s in silent if s.kind == Kind.EXCLUDED], "kept out, as the user's rejects"),
        ([s for s in silent if s.kind != Kind.EXCLUDED], "add nothing to the above"),
        (unread, "not read, unless --include"),
        (
            [source for source in empty if not (source.extracts or is_picks(source.name))],
            "no particles in",
        ),
    ):
        if sources:
            lines.append(f"{words}: {', '.join(at_most(sorted(s.name for s in sources)))}")
    return lines


def doubts(notes: Counter[Note], others: Sequence[str]) -> list[Notice]:
    """One warning for all, since the daemon keeps one of each code."""
    messages = [
        f"{note.winner.name} and {note.source.name} both list {micrographs(notes[note])}, and "
        f"{note.doubt}. So that no pick counts twice, only {note.winner.name} is used there: "
        f"pass --exclude {note.source.name} to confirm that, or --exclude {note.winner.name} "
        "to use the other."
        for note in sorted((note for note in notes if note.doubt), key=_order)
        if note.winner
    ]
    messages += others
    return [Notice("source_ambiguous", " ".join(at_most(messages, 3)))] if messages else []


def _order(note: Note) -> tuple[object, ...]:
    return note.source.rank, note.why, str(note.winner), note.doubt


def micrographs(count: int) -> str:
    return f"{count:,} micrograph{'s' * (count != 1)}"


def at_most(items: Sequence[str], limit: int = MAX_NAMED) -> list[str]:
    return [*items[:limit], *([f"and {len(items) - limit:,} more"] if items[limit:] else [])]
