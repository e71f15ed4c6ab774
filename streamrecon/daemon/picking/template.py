"""The low-passed maps that the ingesters pick with, and when they are renewed."""

import logging
import math
import uuid
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from streamrecon.daemon.compute import Steppable
from streamrecon.engine.decide.policy import BEYOND_TEMPLATE
from streamrecon.engine.report import ClassProgress, Progress
from streamrecon.model.micrograph.templates import low_passed
from streamrecon.particles import Template
from streamrecon.runfolder.durable import replacing
from streamrecon.wire.messages import MAX_TEMPLATE_BOX

log = logging.getLogger(__name__)

# Picks made with a template rebuild it even from noise, so it holds nothing finer than this.
FINEST_LIMIT_ANGSTROM = 20.0
# It is also this many times coarser than the map. The engine reports only a resolution that lies
# far beyond the template, and the map may get a little worse while its picks are replaced.
BELOW_RESOLUTION = 1.2 * BEYOND_TEMPLATE
# Every micrograph is picked again with a new template. So one is made only if the classes have
# changed or it can be this many times finer, and only so many times in a run.
WORTH_RENEWING, MOST_TEMPLATES = 1.25, 4
# A map is steady once it has not become this many times finer for so many iterations.
IMPROVEMENT, STEADY_ITERATIONS = 1.1, 8
# A map with one of these warnings may have the wrong shape.
DOUBTS = ("no_structure", "unconfirmed_start", "heterogeneous")


class TemplateKeeper:
    """A class has a resolution before it serves, so the first is earned on template-free picks."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.current: Template | None = None
        self.finest_limit_angstrom: float | None = None
        """Of all that this run has had. The half maps are not independent up to there."""
        self._classes, self._made = "", 0
        self._best = math.inf, 0
        """The finest limit that the map has earned, and the iteration at which it did."""
        self._load()

    def attend(self, engine: Steppable) -> bool:
        """Whether it has made a new template."""
        classes = _resolved(engine.progress())
        if not classes or self._made >= MOST_TEMPLATES:
            return False
        coarsest = max(one.resolution_angstrom or 0 for one in classes)
        limit = max(FINEST_LIMIT_ANGSTROM, BELOW_RESOLUTION * coarsest)
        is_finer = not self.current or WORTH_RENEWING * limit <= self.current.limit_angstrom
        if not is_finer and _described(classes) == self._classes:
            return False
        if self._is_improving(limit, engine.progress()):
            return False
        if not (maps := [found for one in classes if (found := engine.maps(one.number))]):
            return False
        voxel = maps[0].voxel_angstrom
        limit = max(limit, len(maps[0].full) * voxel / (MAX_TEMPLATE_BOX // 2 - 2))
        small = [low_passed(one.full, voxel, limit) for one in maps]
        volumes = np.array([volume for volume, _ in small])
        return self._adopt(Template(uuid.uuid4().hex, volumes, small[0][1], limit), classes)

    def _is_improving(self, limit: float, progress: Progress) -> bool:
        """A map that is still improving fast would need another template at once."""
        if IMPROVEMENT * limit < self._best[0]:
            self._best = limit, progress.iteration
        is_young = 0 <= progress.iteration - self._best[1] < STEADY_ITERATIONS
        return is_young and not progress.idle and limit > FINEST_LIMIT_ANGSTROM

    def _adopt(self, template: Template, classes: list[ClassProgress]) -> bool:
        """It is on disk before any ingester has it, so that a restart knows of its band."""
        limit = template.limit_angstrom
        state = min(limit, self.finest_limit_angstrom or limit), _described(classes), self._made + 1
        try:
            with replacing(self._path) as file:
                np.savez(file, **vars(template), finest=state[0], classes=state[1], made=state[2])
        except OSError as error:
            log.warning("cannot write %s (%s); the picks stay as they are", self._path, error)
            self._made += 1
            return False
        self.current, (self.finest_limit_angstrom, self._classes, self._made) = template, state
        log.info("picking again with the map, cut off at %.0f Å", limit)
        return True

    def _load(self) -> None:
        try:
            with np.load(self._path) as saved:
                sizes = float(saved["voxel_angstrom"]), float(saved["limit_angstrom"])
                self._classes, self._made = str(saved["classes"]), int(saved["made"])
                self.finest_limit_angstrom = float(saved["finest"])
                self.current = Template(str(saved["id"]), saved["volumes"], *sizes)
        except FileNotFoundError:
            pass
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            log.warning("%s cannot be read (%s); a new template will be made", self._path, error)
            self.finest_limit_angstrom = FINEST_LIMIT_ANGSTROM


def _resolved(progress: Progress) -> list[ClassProgress]:
    """The classes that may serve. One that only lacks views needs a template most of all.

    Its resolution is then taken to be that of its worst direction.
    """
    codes, classes = {warning.code for warning in progress.warnings}, progress.classes
    if progress.views and "preferred_orientation" in codes and codes.isdisjoint(DOUBTS):
        worst = progress.views.worst_resolution_angstrom
        classes = [
            replace(one, resolution_angstrom=worst) if one.number == progress.main_class else one
            for one in classes
        ]
    return [one for one in classes if one.resolution_angstrom]


def _described(classes: list[ClassProgress]) -> str:
    return " ".join(sorted(f"{one.number}:{one.symmetry}" for one in classes))
