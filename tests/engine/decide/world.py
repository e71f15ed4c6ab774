"""Stands in for the tasks. It keeps only the facts, and makes up every measurement."""

import random
from collections import deque
from dataclasses import replace

from streamrecon.engine.decide import events, reporting
from streamrecon.engine.decide.agenda import next_task
from streamrecon.engine.decide.events import Variation, Work
from streamrecon.engine.decide.facts import ClassFacts, Facts
from streamrecon.engine.decide.run import Decision, RunState

# Picks that one iteration aligns.
BATCH = 4000


class World:
    def __init__(self, options, seed):
        self.options, self.random = options, random.Random(seed)
        self.run, self.classes, self.mapped = RunState(), {0: ClassFacts()}, set()
        self.particles = self.iteration = self.alignments = 0
        self.species_search = None
        self.announced = []

    def facts(self):
        classes = {
            slot: replace(own, has_new=own.fitted != self.particles)
            for slot, own in self.classes.items()
        }
        seeking = self.species_search is not None
        return Facts(
            classes,
            self.particles,
            self.iteration,
            self.alignments,
            self.particles < 8,
            False,
            seeking,
        )

    def step(self):
        task = next_task(self.run, self.facts(), self.options)
        self.perform([task] if task else [])
        self.perform(self.commit(self.decision().after_step()))
        self.run = reporting.with_report_noted(self.run, self.facts())
        self.iteration += 1
        return task is not None

    def decision(self):
        return Decision(self.run, self.facts(), self.options)

    def commit(self, decision):
        self.announced += filter(None, [reporting.turn_to_announce(self.run, decision.run)])
        self.run = decision.run
        return decision.tasks

    def perform(self, tasks):
        queue = deque(tasks)
        while queue:
            task = queue.popleft()
            for event in getattr(self, task.work.name.lower())(task.slot) or ():
                queue += self.commit(self.decision().on_event(task.slot, event))

    def chance(self, probability):
        return self.random.random() < probability

    def change(self, slot, **changes):
        self.classes[slot] = replace(self.classes[slot], **changes)

    def new_map(self, slot, symmetry):
        self.classes[slot] = ClassFacts(symmetry=symmetry, search_limit_angstrom=20.0)
        self.mapped.add(slot)

    def refine(self, _):
        assert self.mapped == set(self.classes)
        self.alignments += BATCH
        for slot, own in self.classes.items():
            fitted = min(own.fitted + BATCH, self.particles)
            passes = own.passes + (own.fitted == self.particles)
            if own.preferred_to_junk is None:
                resolution = self.random.choice([None, 25.0, 8.0, 8.0, 8.0, 8.0])
                own = replace(
                    own,
                    preferred_to_junk=resolution is not None,
                    resolution_angstrom=resolution,
                    worst_direction_angstrom=resolution,
                    sampling_efficiency=self.random.choice([0.05, 0.9, 0.9, 0.9, 0.9]),
                )
            particles = fitted / (len(self.classes) + slot % 3)
            self.classes[slot] = replace(
                own,
                particles=particles,
                fitted=fitted,
                alignments=own.alignments + BATCH,
                held_out=int(particles / 20),
                passes=passes,
                converged=passes > 3,
            )

    def start_search(self, slot):
        assert not self.classes[slot].searching
        self.change(slot, searching=True, search_is_stuck=self.chance(0.3))
        return [events.SearchStarted()]

    def search(self, slot):
        assert self.classes[slot].searching
        if self.chance(0.5):
            return [events.LeaderChanged()]
        result = events.SearchEnded(self.chance(0.7), self.chance(0.2))
        return [
            replace(result, agreement=self.random.choice([0.3, 1, 1]), fits_better=self.chance(0.3))
        ]

    def adopt_search(self, slot):
        assert self.classes[slot].searching
        self.new_map(slot, "C1")

    def end_search(self, slot):
        self.change(slot, searching=False, search_is_stuck=False)

    def test_symmetry(self, slot):
        own, barred = self.classes[slot], self.run[slot].symmetry.barred(self.particles)
        result = events.SymmetryTested(own.resolution_angstrom, 10)
        if own.symmetry != "C1" and self.chance(0.2):
            result = replace(result, refuted=(own.symmetry,), new_group="C1")
        elif own.symmetry == "C1" and "C7" not in barred and self.chance(0.5):
            result = replace(result, new_group="C7")
        if result.new_group:
            self.new_map(slot, result.new_group)
        return [result]

    def impose_symmetry(self, slot):
        self.new_map(slot, self.run[slot].symmetry.commanded)

    def test_homogeneity(self, _):
        return [events.HomogeneityTested(self.random.choice([Variation.NONE, *Variation]))]

    def seek_among_poor_fits(self, slot):
        assert self.species_search is None
        self.species_search = events.SpeciesSearchEnded(self.chance(0.3), slot)
        return [events.SpeciesSought()]

    def seek_within(self, _):
        assert self.species_search is None
        self.species_search = events.SpeciesSearchEnded(self.chance(0.1))
        return [events.SoughtWithin()]

    def seek_species(self, _):
        return [self.species_search] if self.chance(0.5) else []

    def end_species_search(self, _):
        self.species_search = None

    def add_species(self, slot):
        assert self.species_search is not None
        self.new_map(slot, "C1")

    def learn_junk(self, slot):
        assert slot in self.mapped

    def split(self, slot):
        self.change(slot, alignments=0, passes=0, converged=False)
        self.classes[self.run.slots_used] = replace(self.classes[slot], searching=False)
        self.mapped.add(self.run.slots_used)
        return [events.Split()]

    def compare(self, _):
        share, unlikeness = (
            self.random.choice([0.01, 0.3, 0.3]),
            self.random.choice([0, 0.1, 0.1, 0.9]),
        )
        return [events.Compared(share, unlikeness, self.chance(0.8), self.chance(0.8))]

    def give_up(self, _):
        return [events.Restarted()]

    def forget_map(self, slot):
        self.classes[slot] = ClassFacts()
        self.mapped.discard(slot)

    def remove(self, slot):
        del self.classes[slot]
        self.mapped.remove(slot)


assert all(hasattr(World, work.name.lower()) for work in Work)
