"""Keeping the working grid in step with the particles, and with the detail the map has earned."""

import logging
import math
import shutil
import time

import numpy as np
from numpy.typing import NDArray

from streamrecon.daemon.alarms import Alarms
from streamrecon.daemon.compute import Steppable
from streamrecon.daemon.grid.wishes import Indices, Wishes
from streamrecon.daemon.ingesters import Ingesters
from streamrecon.engine.report import Progress
from streamrecon.particles import Grid
from streamrecon.runfolder.store.writer import Store
from streamrecon.settings import Settings
from streamrecon.wire.messages import MAX_WORKING_BOX

log = logging.getLogger(__name__)

# A review is made this often, and takes at most the given share of the engine's time.
REVIEW_SECONDS, REVIEW_SHARE = 1.0, 0.05
# While the map and the store stay as they were, only an ingester or the disk can bring news.
QUIET_SHARE = 0.01
# A grid that is finer by less is not worth bringing every image again; and one that leaves less
# of the stacks' detail unused takes the rest too.
WORTHWHILE = 1.1
# The grid grows when this share of the good picks is there. If no more can come, the second
# share or count will do.
ENOUGH_SHARE, LEAST_SHARE, LEAST_COUNT = 0.8, 0.25, 5000
# Fewer picks without a finer image cost the map too little for a warning.
NOTABLE_SHARE = 0.1
# Finer images stop at this many times --min-free-mb, and so never pause the intake.
RESERVE_FACTOR = 10
# After a start, ingesters take a while to connect.
CONNECTING_SECONDS = 30.0
# An image is not brought again for a pixel that is smaller by less.
LEAST_GAIN = 1.02
LIKELY = 0.5


class WorkingGrid:
    """Used from the engine's thread, between its steps."""

    def __init__(
        self, settings: Settings, store: Store, wishes: Wishes, ingesters: Ingesters, alarms: Alarms
    ) -> None:
        self._settings, self._store, self._wishes = settings, store, wishes
        self._ingesters, self._alarms = ingesters, alarms
        self._started, self._next_review = time.monotonic(), -math.inf
        self._next_quiet_review = -math.inf
        self._asking: Grid | None = None
        """A finer grid whose images are on their way."""
        self._placements = 0
        self._good: Indices = np.zeros(0, np.int64)
        self._good_as_of: object = None
        self._quiet_as_of: object = None

    def attend(self, engine: Steppable) -> bool:
        """Whether the grid is right for what the engine and the store hold, with no image due."""
        started, progress, contents = time.monotonic(), engine.progress(), self._store.contents
        state = contents, progress.iteration
        if started >= (
            self._next_quiet_review if self._quiet_as_of == state else self._next_review
        ):
            quiet = self._review(engine, progress)
            finer = self._store.finer_indices(self._placements, contents.placements)
            self._placements = contents.placements
            if len(finer) or self._store.grid != contents.grid:
                engine.follow_source(finer)
                quiet = False
            self._quiet_as_of = state if quiet else None
            spent = time.monotonic() - started
            self._next_review = started + max(REVIEW_SECONDS, spent / REVIEW_SHARE)
            self._next_quiet_review = started + max(REVIEW_SECONDS, spent / QUIET_SHARE)
        return self._quiet_as_of == state

    def _review(self, engine: Steppable, progress: Progress) -> bool:
        store = self._store
        if (fitting := store.fitting_grid()) != store.grid:
            self._use(fitting, "most particles now come so")
            return False
        stacks = [group.source_grid for group in store.optics_groups()]
        sources = [self._finest(own) for own in stacks]
        can_grow = any(self._finer_box(source.pixel_angstrom) for source in sources)
        in_play = (progress.wanted_box and can_grow) or self._asking or store.finer_bytes
        # With --resolution, the first images already hold all that is wanted of their stacks.
        is_fixed = self._settings.resolution and sources == stacks
        if is_fixed or not in_play or not len(good := self._good_picks(engine)):
            self._wishes.replace(*np.zeros((2, 0), np.int64))
            self._alarms.clear("resolution_limited")
            return True
        groups = store.rows(good)["group"]
        obstacles = self._aim(progress, np.array([s.pixel_angstrom for s in sources])[groups])
        least = min(LEAST_SHARE * len(good), LEAST_COUNT)

        lacking, boxes = self._lacking(good, groups, sources, self._asking or store.grid)
        room = self._room_bytes()
        short = max(0, math.ceil(least) - (len(good) - len(lacking)))
        if self._asking and (2 * boxes[:short] ** 2).sum() > room:
            obstacles.append(self._disk_obstacle(boxes))
            self._asking = None
            lacking, boxes = self._lacking(good, groups, sources, store.grid)
        declined = self._wishes.declined(self._able_ingesters(), lacking)
        order = np.argsort(declined, kind="stable")
        lacking, boxes, declined = lacking[order], boxes[order], declined[order]
        fits = np.cumsum(2 * boxes**2) <= room
        self._wishes.replace(lacking[fits], boxes[fits])
        due = bool((fits & ~declined).any())

        if (~fits & ~declined).sum() > NOTABLE_SHARE * len(good) and not obstacles:
            obstacles.append(self._disk_obstacle(boxes))
        if declined.sum() > NOTABLE_SHARE * len(good):
            obstacles += self._ingester_obstacles(int(declined.sum()), len(good))
        self._warn(obstacles)
        present = len(good) - len(lacking)
        if self._asking and present >= (ENOUGH_SHARE * len(good) if due else least):
            self._use(self._asking, f"{present:,} of {len(good):,} good picks have finer images")
        return not due

    def _finest(self, stacks: Grid) -> Grid:
        """That of the micrographs, if an ingester can cut these stacks' particles from them."""
        reports = (each.report for each in self._ingesters.present() if each.report)
        pixel = min(filter(None, (r.micrograph_pixel_angstrom for r in reports)), default=math.inf)
        box = _even_below(stacks.width_angstrom / pixel)
        if wanted := self._settings.resolution:
            box = min(box, 2 * math.ceil(stacks.width_angstrom / wanted) + 2)
        return Grid(box, stacks.width_angstrom / box) if box >= WORTHWHILE * stacks.box else stacks

    def _finer_box(self, pixel_angstrom: float) -> int | None:
        """The working box that such pixels would fill, if it is worth growing to."""
        grid = self._store.grid
        box = min(MAX_WORKING_BOX, _even_below(grid.width_angstrom / pixel_angstrom))
        return box if box >= WORTHWHILE * grid.box else None

    def _use(self, grid: Grid, why: str) -> None:
        try:
            self._store.use_grid(grid)
        except OSError as error:  # The next review tries again.
            self._warn([f"the new grid cannot be stored: {error}"])
            return
        self._asking = None
        log.info("working on %d px of %.3g Å: %s", grid.box, grid.pixel_angstrom, why)

    def _good_picks(self, engine: Steppable) -> Indices:
        """Those that some class explains."""
        progress = engine.progress()
        if self._good_as_of != (now := (progress.iteration, self._store.contents.withdrawals)):
            fits = [engine.assignments(each.number) for each in progress.classes]
            good = [fit.indices[fit.inlier >= LIKELY] for fit in fits]
            self._good, self._good_as_of = np.unique(np.concatenate([self._good[:0], *good])), now
        return self._good

    def _aim(self, progress: Progress, source_pixels: NDArray[np.float64]) -> list[str]:
        """Settle on the next grid, if one is earned and the stacks hold it. Returns obstacles."""
        if self._asking or not progress.wanted_box:
            return []
        grid = self._store.grid
        if not (held := self._finer_box(float(np.quantile(source_pixels, 0.5, method="lower")))):
            return []
        box = held if held < WORTHWHILE * progress.wanted_box else progress.wanted_box
        if box > (largest := progress.largest_box or MAX_WORKING_BOX):
            box = largest // 16 * 16
        if box < WORTHWHILE * grid.box:
            budget = self._settings.memory_budget_mb
            return [
                f"a finer grid does not fit --memory-budget-mb {budget:g}; raise it and restart"
            ]
        self._asking = Grid(box, grid.width_angstrom / box)
        return []

    def _lacking(
        self, good: Indices, groups: NDArray[np.uint32], sources: list[Grid], grid: Grid
    ) -> tuple[Indices, Indices]:
        """The picks whose stacks hold more of `grid` than the store does, and the box for each."""
        widths = np.array([source.width_angstrom for source in sources])
        needed = [2 * math.ceil(width / grid.pixel_angstrom / 2 - 1e-3) for width in widths]
        boxes = np.minimum(
            needed, [min(source.box // 2 * 2, MAX_WORKING_BOX) for source in sources]
        )
        gains = self._store.finest_pixels(good) / (widths / boxes)[groups] > LEAST_GAIN
        return good[gains], boxes[groups[gains]]

    def _room_bytes(self) -> float:
        settings, free = self._settings, shutil.disk_usage(self._store.folder).free
        left = 1e6 * settings.disk_budget_mb - self._store.finer_bytes
        return max(0, min(left, free - 1e6 * RESERVE_FACTOR * settings.min_free_mb))

    def _disk_obstacle(self, boxes: Indices) -> str:
        needed_mb, budget_mb = float((2 * boxes**2).sum()) / 1e6, self._settings.disk_budget_mb
        if self._store.finer_bytes / 1e6 + needed_mb > budget_mb:
            cure = f"which --disk-budget-mb {budget_mb:g} does not allow; raise it and restart"
        else:
            cure = f"and the disk of {self._store.folder} is too full; free some space"
        return f"finer images need {math.ceil(needed_mb):,} MB more, {cure}"

    def _able_ingesters(self) -> list[str]:
        """One that has not reported yet may be."""
        alive = (each for each in self._ingesters.present() if each.alive)
        return [each.name for each in alive if not each.report or each.report.sends_finer]

    def _ingester_obstacles(self, count: int, among: int) -> list[str]:
        alive = [each for each in self._ingesters.present() if each.alive]
        if not alive:
            waited = time.monotonic() - self._started > CONNECTING_SECONDS
            return ["no ingester is connected to send finer images"] if waited else []
        if old := [each.name for each in alive if each.report and not each.report.sends_finer]:
            return [f"the ingester {', '.join(old)} is too old to send finer images; upgrade it"]
        reasons = "; ".join(self._wishes.reasons())
        return [f"the stacks of {count:,} of {among:,} good picks cannot be read again ({reasons})"]

    def _warn(self, obstacles: list[str]) -> None:
        if obstacles:
            message = f"the data hold finer detail than the map can use: {'; '.join(obstacles)}"
            self._alarms.set("resolution_limited", message)
        else:
            self._alarms.clear("resolution_limited")


def _even_below(pixels: float) -> int:
    return 2 * int(pixels / 2 + 1e-3)
