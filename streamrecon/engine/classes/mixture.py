"""The classes together: whose turn it is, and the rounds that they share."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from streamrecon.engine.classes.likeness import adopt_frame, is_molecular
from streamrecon.engine.classes.members import Member, Session
from streamrecon.engine.classes.weighing import Weighed, visit_together
from streamrecon.engine.context import Context
from streamrecon.engine.controller import Controller
from streamrecon.engine.judge.claims import is_unchallenged, measured_shell
from streamrecon.engine.refine import growth
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.subsets import Subsets
from streamrecon.engine.state import State
from streamrecon.model.arrays import HostArray

# A class's prior weighs its past as this many picks. It never dies out, or it could not come back.
PRIOR_MEMORY, LEAST_PRIOR = 2000, 0.02
# Another class becomes the main one when it is this many times as large.
CLEAR_LEAD = 1.25
# A new species is raced for when every pick, or this many, has been weighed against its outline.
PICKS_FOR_A_RACE = 8000
# Examples of junk are taken from this many subsets.
JUNK_SUBSETS = 4


@dataclass(eq=False)
class Class:
    member: Member
    controller: Controller

    @property
    def state(self) -> State:
        return self.member.state

    @property
    def subsets(self) -> Subsets:
        return self.controller.subsets

    @property
    def refinement(self) -> Refinement:
        """Every class has one, unless it is the only class."""
        assert self.state.refinement is not None
        return self.state.refinement

    @property
    def particles(self) -> float:
        return max(self.refinement.statistics.inliers, 0.0) if self.state.refinement else 0.0

    @property
    def frame(self) -> Hashable:
        """Equal for states that share their poses. The two sides of a split may prove not to."""
        member = self.member
        return self if member.unsorted else (member.family, self.refinement.symmetry)

    @property
    def fitted(self) -> int:
        """How many picks have been weighed against its present map."""
        return self.state.refinement.statistics.particles if self.state.refinement else 0


class Mixture:
    """Each class has the same subsets, with fits of its own. The oldest draws them."""

    def __init__(
        self,
        context: Context,
        session: Session,
        subsets: list[Subsets],
        initial_map: tuple[HostArray, float] | None,
    ) -> None:
        self.context, self.session = context, session
        self.classes = [
            Class(member, Controller(context, own, member.state, None))
            for member, own in zip(session.members, subsets, strict=True)
        ]
        self.classes[0].controller.initial_map = initial_map
        self._regroup()

    @property
    def published(self) -> list[Class]:
        """Those that are not on trial, largest first."""
        return sorted((c for c in self.classes if c.member.number), key=lambda c: -self.size(c))

    @property
    def on_trial(self) -> bool:
        return any(one.member.unsorted for one in self.classes)

    @property
    def splitting(self) -> Class | None:
        """The class whose second state is on trial. Otherwise those on trial are new species."""
        return next((one for one in self.published if one.member.unsorted), None)

    @property
    def fitted(self) -> int:
        return max(one.fitted for one in self.classes)

    @property
    def evenly_fitted(self) -> bool:
        """Every pick that has been weighed against one class has been weighed against all."""
        return len({one.fitted for one in self.classes}) == 1

    def size(self, one: Class) -> float:
        """Its particles. A class that has begun again has its usual share of those still to fit."""
        return one.particles + one.member.prior * (self.fitted - one.fitted)

    @property
    def main(self) -> Class:
        return self.numbered(self.session.main)

    def numbered(self, number: int) -> Class:
        for one in self.published:
            if one.member.number == number:
                return one
        raise KeyError(f"there is no class {number}")

    def add(self, state: State, subsets: Subsets, family: int, prior: float) -> Class:
        """A class on trial."""
        member = Member(self.session.slots_used, 0, family, state, prior, unsorted=True)
        self.session.slots_used += 1
        self.classes.append(Class(member, Controller(self.context, subsets, state, None)))
        self._regroup()
        return self.classes[-1]

    def drop(self, gone: Class, heir: Class) -> None:
        """Its particles go to whichever class fits them, or to junk, as they are visited again."""
        if gone is self.main:
            self._make_main(heir)
        self.classes.remove(gone)
        heir.member.prior += gone.member.prior
        for one in self.classes:
            one.subsets.make_due()
        self._regroup()

    def start_over(self) -> bool:
        """Forget every map. False if there was none."""
        main = self.main
        self.classes, self.session.scout = [main], None
        main.member.unsorted = False
        main.member.begin_again()
        self._regroup()
        return main.controller.start_over()

    def follow_grid(self) -> None:
        """Carry on if the source's grid has only become finer, and start over if it is another."""
        grid, session = self.context.source.grid, self.session
        if session.scout is not None and session.scout.geometry.grid != grid:
            session.scout, session.scoutings.particles = None, 0
        if len(self.classes) > 1 and not growth.carries_over(self.main.refinement.geometry, grid):
            self.start_over()
        for one in self.classes:
            one.controller.follow_grid()

    @contextmanager
    def turn_of(self, one: Class) -> Iterator[None]:
        """Races and judges then draw on that class's particles alone."""
        partition = self.context.partition
        before, partition.within = partition.within, None
        if len(self.classes) > 1:
            partition.within = one.member.slot
        try:
            yield
        finally:
            partition.within = before

    def work(self, more_expected: bool) -> bool:
        """One step of the next class that has something to do."""
        seekers: list[Class] = []
        if len(self.classes) > 1:
            if self.classes[0].controller.is_starved:
                return self.start_over()
            if seekers := [one for one in self.classes if self.seeks_its_shape(one)]:
                self.clear_suspects()
            elif self.on_trial and self.round():
                return True

        def patience(one: Class) -> int:
            # A race is long, and no other class should be left without its group or its claim.
            if one.controller.review_is_due or one.fitted < self.fitted:
                return 0
            # A round serves every class and takes as long as a dozen steps of a race.
            if one in seekers or one.member.bent or one.state.race is not None:
                return 1
            # A short race that would give a class its claim need not wait for another's long one.
            return 1 if is_unchallenged(one.state) and not self.on_trial else 2

        first = self.session.iteration % len(self.classes)
        in_turn = self.classes[first:] + self.classes[:first]
        if len(in_turn) > 1:
            in_turn.sort(key=patience)
        return any(self._take_turn(one, more_expected) for one in in_turn)

    def clear_suspects(self) -> None:
        for one in self.classes:
            one.member.suspect = False

    def seeks_its_shape(self, one: Class) -> bool:
        """An outline from the scout that its picks do not make a molecule of is raced on them."""
        member, state = one.member, one.state
        if not member.unsorted or self.splitting:
            return False
        if state.race is not None or state.challenges.races:
            return state.race is not None
        picked_out = member.visited >= min(self.context.partition.alive, PICKS_FOR_A_RACE)
        preferred = state.verdict is not None and state.verdict.significant
        return picked_out and preferred and not self.has_a_shape(one)

    def has_a_shape(self, one: Class) -> bool:
        """The map is compact, has domains, and is that of one rigid molecule.

        The halves of any average agree after two passes through the data, even one of broken
        molecules. Only a rigid molecule's agree on detail, or are reached by independent starts.
        """
        context, refinement = self.context, one.refinement
        if (shell := measured_shell(context, one.state)) is None:
            return False
        if shell < refinement.geometry.detail_radius and not one.state.confirmed:
            return False
        return is_molecular(refinement.solver(context), refinement.volume(context))

    def _take_turn(self, one: Class, more_expected: bool) -> bool:
        refinement, race = one.state.refinement, one.state.race
        with self.turn_of(one):
            worked = one.controller.work(more_expected)
        one.state.iteration += worked
        if race is not None and race.finished:
            one.member.bent = False
        if one.state.refinement is not refinement:
            one.member.begin_again()
            if len(self.classes) > 1:
                self._find_family(one)
        return worked

    def _find_family(self, one: Class) -> None:
        """Another start or group has a frame of its own, unless it can take a sibling's."""
        one.member.family = max(other.member.family for other in self.classes) + 1
        for other in self.published:
            if other is not one and adopt_frame(self.context, one.state, other.refinement):
                one.member.family = other.member.family
                return

    def round(self) -> bool:
        """Visit some subsets for every class at once. False if none needs a visit."""
        context, (oldest, *others) = self.context, self.classes
        stale = list(dict.fromkeys(k for one in self.classes for k in one.controller.stale()))
        for one in others:
            oldest.subsets.due |= one.subsets.due
            # The noise is the images', whichever class they are weighed for.
            one.refinement.calibration.share_noise(oldest.refinement.calibration)
        count = max(one.refinement.round_size(context) for one in self.classes)
        keys = oldest.subsets.choose(count, stale, context.rng, context.options.optimiser)
        for one in others:
            one.subsets.follow(oldest.subsets, keys)
        if keys:
            self._visit(keys)
        for one in self.classes:
            with self.turn_of(one):
                one.controller.end_round(bool(keys))
        self._choose_main()
        return bool(keys)

    def _visit(self, keys: list[int]) -> None:
        context, priors = self.context, [one.member.prior for one in self.classes]
        rounds = [one.refinement.plan(context, one.subsets, keys) for one in self.classes]
        found = visit_together(context, rounds, priors, [one.frame for one in self.classes])
        for one, planned, visits in zip(self.classes, rounds, found, strict=True):
            one.refinement.absorb(context, one.subsets, planned, visits, one.state.sweeps.number)
            count = sum(len(visit.fit.inlier) for visit in visits.values())
            own = sum(float(visit.fit.inlier.sum()) for visit in visits.values())
            prior = (PRIOR_MEMORY * one.member.prior + own) / (PRIOR_MEMORY + count)
            one.member.prior = max(prior, LEAST_PRIOR)
            one.member.visited += count
        self.note_owners(keys)

    def note_owners(self, keys: list[int]) -> None:
        """Tell the partition which class each particle of these subsets fits best."""
        slots = np.array([one.member.slot for one in self.classes])
        for key in keys:
            indices, weights = self.weights(key)
            self.context.partition.own(indices, slots[weights.argmax(axis=0)])

    def weights(self, key: int) -> tuple[HostArray, HostArray]:
        """A subset's fitted particles, and their weight in each class: (classes, n)."""
        subsets = [one.subsets.all[key] for one in self.classes]
        indices = max((subset.fitted for subset in subsets), key=len)
        weights = np.zeros((len(subsets), len(indices)), np.float32)
        for row, subset in zip(weights, subsets, strict=True):
            if subset.fit is not None:
                row[: len(subset.fitted)] = subset.fit.inlier
        return indices, weights

    def newest_junk(self) -> HostArray:
        """The picks of the newest few subsets that belong to no class."""
        keys = list(self.classes[0].subsets.all)[: -JUNK_SUBSETS - 1 : -1]
        found = [indices[weights.sum(axis=0) < 0.5] for indices, weights in map(self.weights, keys)]
        return np.concatenate([np.zeros(0, np.int64), *found])

    def all_fits(self) -> Weighed:
        """Of every fitted particle. The classes must be `evenly_fitted`."""
        subsets = self.classes[0].subsets.all
        indices, weights = zip(*map(self.weights, subsets), strict=True)
        gains = [subset.fit.gain for subset in subsets.values() if subset.fit is not None]
        return Weighed(np.concatenate(indices), np.hstack(weights), np.concatenate(gains))

    def _regroup(self) -> None:
        self.session.members = [one.member for one in self.classes]
        several = len(self.classes) > 1
        for one in self.classes:
            one.controller.shared_round = self.round if several else None
        self.context.classes = len(self.classes)
        if several:
            self.note_owners(list(self.classes[0].subsets.all))

    def _choose_main(self) -> None:
        largest = self.published[0]
        if not self.on_trial and self.size(largest) > CLEAR_LEAD * self.size(self.main):
            self._make_main(largest)

    def _make_main(self, one: Class) -> None:
        session, frame = self.session, one.state.frame
        session.earlier_frames += self.main.state.frame.number + 1 - frame.number
        session.main = one.member.number
        frame.change = f"class {session.main} is now the largest, and its map is the main one"
        frame.published = False
