"""Each class's files in a new snapshot: what is post-processed again, and in which hand."""

import logging
import math
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from streamrecon.engine.report import ClassProgress, Maps, Progress
from streamrecon.finish.mirror import mirrored_maps
from streamrecon.finish.sharp import SharpMaps, sharpened, write_maps
from streamrecon.finish.standing import classes_of, entry_of, hand_of, sharpening_of
from streamrecon.model.postprocess.hand import LEAST_SCORE, HandEvidence
from streamrecon.runfolder.class_files import SHARP_NAMES, class_folder
from streamrecon.runfolder.finish_record import ClassRecord, FinishRecord, Hand, Sharpening

log = logging.getLogger(__name__)

# Of the daemon's running time. The rest of 8 % is for a turn that takes longer than the one before.
TIME_SHARE = 0.06
# A change by this share in the area under the FSC is about as large a change in resolution.
CHANGE_THAT_MATTERS = 0.01
# A determined hand stands while this much of the evidence does, so that it does not flicker.
KEEPING_SCORE = LEAST_SCORE / 2


class TimeBudget:
    """Allows another turn once the run has lasted long enough to pay for one like the last."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._started = clock, clock()
        self.spent_seconds = self._last_turn_seconds = self._turn_began_at = 0.0

    def allows(self) -> bool:
        earned = TIME_SHARE * (self._clock() - self._started)
        return self.spent_seconds + self._last_turn_seconds <= earned

    def begin_turn(self) -> None:
        self._turn_began_at = self.spent_seconds

    @contextmanager
    def charged(self) -> Iterator[None]:
        started = self._clock()
        try:
            yield
        finally:
            self.spent_seconds += self._clock() - started
            self._last_turn_seconds = self.spent_seconds - self._turn_began_at


def is_behind(progress: Progress, record: FinishRecord) -> bool:
    """Whether a class has a resolution, and its latest halves were not post-processed."""
    resolved = (one for one in progress.classes if one.resolution_angstrom is not None)
    made = (sharpening_of(one, progress, record) for one in resolved)
    return any(each is None or each.iteration != progress.iteration for each in made)


def retested(hand: Hand, evidence: HandEvidence) -> Hand:
    """`evidence` is of the engine's map. Doubt leaves the hand unknown, but turns no map."""
    clear = evidence.verdict != "unknown"
    mirrored = evidence.verdict == "mirrored" if clear else hand.mirrored
    score = -evidence.score if mirrored else evidence.score
    determined = clear or (hand.determined and score >= KEEPING_SCORE)
    return Hand(mirrored=mirrored, determined=determined, score=score if evidence.rods else None)


@dataclass
class Finisher:
    """Makes one snapshot's maps, a class at a time, so that memory does not grow with them."""

    progress: Progress
    record: FinishRecord
    previous: Path
    """The snapshot that `record` is of. Sharp maps that still serve are linked from it."""
    budget: TimeBudget
    final: bool = False

    def write(
        self,
        draft: Path,
        maps_of: Callable[[int], Maps | None],
        illustrate: Callable[[Path, Maps], None],
    ) -> FinishRecord:
        progress, record = self.progress, self.record
        affordable = self.final or self.budget.allows()
        self.budget.begin_turn()
        hands: dict[int, Hand] = {}
        entries: dict[int, ClassRecord] = {}
        flips = record.flips
        for one in self._finest_first():
            if (maps := maps_of(one.number)) is None:
                continue
            folder = draft / class_folder(one.number, progress.main_class)
            entry = self._finish(one, maps, folder, hands, affordable)
            maps = mirrored_maps(maps) if entry.hand.mirrored else maps
            write_maps(folder, maps)
            illustrate(folder, maps)
            entries[one.number] = entry
            if one.number == progress.main_class:
                flips += entry.flips - self._flips_before(one)
        return FinishRecord(
            iteration=progress.iteration,
            main_class=progress.main_class,
            flips=flips,
            classes=entries,
        )

    def _finest_first(self) -> list[ClassProgress]:
        """So the first of each family is the best placed to judge its hand."""
        return sorted(
            classes_of(self.progress), key=lambda one: one.resolution_angstrom or math.inf
        )

    def _flips_before(self, one: ClassProgress) -> int:
        return self.record.classes.get(one.number, ClassRecord(frame=0)).flips

    def _finish(
        self, one: ClassProgress, maps: Maps, folder: Path, hands: dict[int, Hand], affordable: bool
    ) -> ClassRecord:
        """Writes the class's sharp maps, and enters its family's hand if that is not there yet."""
        judges = one.family not in hands
        hand = hands.get(one.family) or hand_of(one, self.progress, self.record)
        before = entry_of(one, self.progress, self.record)
        made = sharpening_of(one, self.progress, self.record)
        # A grid grows only a few times, and the sharp map should not vanish each time that it does.
        outgrown = made is not None and made.box != len(maps.full)
        if outgrown or (before and before.hand.mirrored != hand.mirrored):
            made = None
        affordable |= outgrown
        folder.mkdir(parents=True, exist_ok=True)
        if affordable and one.resolution_angstrom is not None and self._has_changed(made, maps):
            with self.budget.charged():
                sharp = sharpened(maps, one.symmetry, one.resolution_angstrom)
                if sharp and judges:
                    hand = self._judge(one, sharp, hand)
                if sharp:
                    (sharp.mirrored() if hand.mirrored else sharp).write(folder)
            made = _described(sharp, maps, one, self.progress)
        elif made and made.fsc and not self._carry_over(one, folder):
            made = None
        hands[one.family] = hand
        flipped = hand.mirrored != (before.hand.mirrored if before else False)
        flips = self._flips_before(one) + flipped
        return ClassRecord(frame=one.frame, flips=flips, hand=hand, sharpening=made)

    def _has_changed(self, made: Sharpening | None, maps: Maps) -> bool:
        if made is None:
            return True
        if self.final or self.progress.idle:
            return made.iteration != self.progress.iteration
        return abs(_fsc_area(maps) - made.fsc_area) >= CHANGE_THAT_MATTERS * made.fsc_area

    def _judge(self, one: ClassProgress, sharp: SharpMaps, before: Hand) -> Hand:
        hand = retested(before, sharp.hand_evidence(one.symmetry))
        if hand.mirrored != before.mirrored:
            log.info("class %d had left-handed helices; its maps are mirrored now", one.number)
        elif hand.determined != before.determined:
            word = "determined" if hand.determined else "in doubt again"
            log.info("the hand of class %d is %s", one.number, word)
        return hand

    def _carry_over(self, one: ClassProgress, folder: Path) -> bool:
        """False if the files are gone."""
        source = self.previous / class_folder(one.number, self.record.main_class)
        names = [f"{name}.mrc" for name in SHARP_NAMES]
        if not all((source / name).is_file() for name in names):
            return False
        for name in names:
            try:
                os.link(source / name, folder / name)
            except OSError:  # Some file systems have no hard links.
                shutil.copyfile(source / name, folder / name)
        return True


def _fsc_area(maps: Maps) -> float:
    return float(maps.fsc.clip(0).sum())


def _described(
    sharp: SharpMaps | None, maps: Maps, one: ClassProgress, progress: Progress
) -> Sharpening:
    processed = sharp.processed if sharp else None
    return Sharpening(
        iteration=progress.iteration,
        fsc_area=_fsc_area(maps),
        symmetry=one.symmetry,
        box=len(maps.full),
        unmasked_angstrom=one.resolution_angstrom,
        resolution_angstrom=processed.resolution_angstrom if processed else None,
        b_angstrom2=processed.b_angstrom2 if processed else None,
        fsc=processed.fsc.tolist() if processed else [],
    )
