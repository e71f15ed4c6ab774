"""The ways in which a pick's numbers can be meant, and the places that each way gives."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.picks.records import Form, Picks
from streamrecon.ingest.options import IngestOptions

# Topaz scales down by a whole number. Picks can also come from a sum that was binned less.
SCALES = (*range(1, 17), 1 / 2, 1 / 4)
# Topaz and crYOLO list far more than they believe in. Topaz's scores are log odds, and -3 is one
# chance in twenty. No other picker's go so low, so this limit holds whatever the file's form.
MIN_LOG_ODDS = -3.0
# crYOLO's own threshold.
MIN_CONFIDENCE = 0.3
# In pixels. A whole number that was kept as a fraction, or halved, may come back just below itself.
ROUNDING = 0.005


@dataclass(frozen=True)
class Layout:
    corner: bool = False
    flipped: bool = False
    scale: float = 1.0

    def centres(self, found: Picks, width: int, height: int) -> NDArray[np.int64]:
        """(n, 2): the x and y of each pick's pixel, or -1 twice if that is off the micrograph."""
        picks = found.picks
        places = np.stack([picks["x"], picks["y"]], axis=1).astype(np.float64)
        with np.errstate(all="ignore"):
            if self.corner:
                places += np.stack([picks["width"], picks["height"]], axis=1) / 2
            places *= (width, height) if found.form == Form.FRACTIONS else self.scale
            if self.flipped:
                places[:, 1] = height - places[:, 1]
            places = np.floor(places + ROUNDING)
        inside = ((places >= 0) & (places < (width, height))).all(axis=1, keepdims=True)
        return np.where(inside, places, -1).astype(np.int64)

    def options(self, form: Form) -> str:
        """The command-line options that select this layout."""
        words = [f"--pick-y {'flipped' if self.flipped else 'as-is'}"]
        if form in (Form.BOX, Form.CBOX):
            words.append(f"--pick-anchor {'corner' if self.corner else 'centre'}")
        if form != Form.FRACTIONS:
            words.append(f"--pick-scale {self.scale:g}")
        return " ".join(words)

    def __str__(self) -> str:
        words = ["corners" if self.corner else "centres"]
        words += ["y flipped"] if self.flipped else []
        words += [f"scaled by {self.scale:g}"] if self.scale != 1 else []
        return ", ".join(words)


def candidates(form: Form, options: IngestOptions) -> dict[Layout, bool]:
    """The layouts that the options leave open, and whether the format itself expects each."""
    boxed = form in (Form.BOX, Form.CBOX)
    # For each trait: every value that it may have, and the values that are expected.
    corners = [True, False] if boxed else [False], [boxed]
    flips = [False, True], [False, True] if form == Form.FRACTIONS else [False]
    scales = SCALES, SCALES if form == Form.TOPAZ else (1,)
    if boxed and options.pick_anchor != "auto":
        corners = (given := [options.pick_anchor == "corner"]), given
    if options.pick_y != "auto":
        flips = (given := [options.pick_y == "flipped"]), given
    if form == Form.FRACTIONS or options.pick_scale:
        scales = (only := (1 if form == Form.FRACTIONS else options.pick_scale or 1,)), only
    return {
        Layout(corner, flip, float(scale)): (
            corner in corners[1] and flip in flips[1] and scale in scales[1]
        )
        for corner, flip, scale in product(corners[0], flips[0], scales[0])
    }


def believed(found: Picks, options: IngestOptions) -> Picks:
    """Without the picks whose score is too low. A pick with no score stays."""
    least = MIN_CONFIDENCE if found.form == Form.CBOX else MIN_LOG_ODDS
    least = least if options.min_pick_score is None else options.min_pick_score
    return found.only(~(found.picks["score"] < np.float32(least)))


def distinct(centres: NDArray[np.int64], distance: float) -> NDArray[np.bool_]:
    """False for a pick within `distance` of an earlier one that is kept."""
    kept = np.zeros(len(centres), bool)
    cells: dict[tuple[int, int], list[tuple[int, int]]] = {}
    side = max(1, int(np.ceil(distance)))
    for index, (x, y) in enumerate(centres.tolist()):
        column, row = x // side, y // side
        near = product(range(column - 1, column + 2), range(row - 1, row + 2))
        others = (other for cell in near for other in cells.get(cell, ()))
        if all((x - u) ** 2 + (y - v) ** 2 > distance**2 for u, v in others):
            cells.setdefault((column, row), []).append((x, y))
            kept[index] = True
    return kept
