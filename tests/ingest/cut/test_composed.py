"""Histories of micrographs and picks, composed at random. Each ends as a fresh run would."""

import random
import shutil
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.service import Ingester
from tests.formats.picks import samples
from tests.ingest.cut import grids
from tests.ingest.cut.grids import HEIGHT, PICKS, images_of, places_of, rename, true_places
from tests.ingest.support import FakeDaemon, ingest, turn


class Session:
    """A project of picks, and what a user or a copy may do to it. `shots` is the answer."""

    def __init__(self, project, rng, between):
        self.project, self.rng, self.between = project, rng, between
        self.numbers, self.shots, self.told = count(), [], []
        self.one_table = rng.random() < 0.4

    def go_on(self):
        events = [self.collect, self.rename, self.swap, self.empty, self.pick_anew, self.replace]
        event = self.rng.choice([*events, self.half_write_micrograph, self.half_write_picks])
        self.told.append(event.__name__)
        event(self.rng.choice(self.shots))

    def collect(self, _=None):
        self.shots.append(one := grids.shot(next(self.numbers)))
        steps = [self._put_micrograph, self._put_fits, self._put_picks]
        for step in self.rng.sample(steps, 3):
            step(one)

    def rename(self, one, name=None):
        old, one.name = one.name, name or f"hole{next(self.numbers)}"
        rename(self.project, old, one.name, self.between)
        self._put_fits(one)
        if self.one_table:
            self._put_picks(one)

    def swap(self, one):
        other = self.rng.choice([other for other in self.shots if other is not one])
        names, between, self.between = (one.name, other.name), self.between, lambda: None
        self.rename(one)
        self.rename(other, names[0])
        self.rename(one, names[1])
        self.between = between

    def empty(self, one):
        if sum(len(other.places) > 0 for other in self.shots) > 2:
            one.places = one.places[:0]
            self._put_picks(one)

    def pick_anew(self, one):
        one.places = one.places[self.rng.randrange(4) :]
        self._put_picks(one)

    def replace(self, one):
        """As when the movie is aligned again."""
        noise = np.random.default_rng(next(self.numbers)).normal(0, 0.1, one.image.shape)
        one.image = one.image + noise
        self._put_micrograph(one)

    def half_write_micrograph(self, one):
        whole, first = (self.project / one.path).read_bytes(), self.rng.randrange(HEIGHT - 60)
        partial = one.image.copy()
        partial[first : first + self.rng.choice([2, 20, 60])] = 0
        if self.rng.random() < 0.7:
            grids.put_micrograph(self.project, replace(one, image=partial))
        else:
            grids.put(self.project, one.path, whole[: self.rng.randrange(len(whole))])
        self.between(1)
        self._put_micrograph(one)

    def half_write_picks(self, one):
        whole = (path := self._put_picks(one)).read_bytes()
        grids.put(self.project, path, whole[: self.rng.randrange(len(whole))])
        self.between(1)
        self._put_picks(one)

    def _put_micrograph(self, one):
        grids.put_micrograph(self.project, one)
        self.between()

    def _put_fits(self, _):
        grids.put_fits(self.project, self.shots)
        self.between()

    def _put_picks(self, one):
        if self.one_table:
            text = samples.topaz({one.name: one.places for one in self.shots})
            path = grids.put(self.project, "topaz/picks.txt", text)
        else:
            path = grids.put_picks(self.project, one)
        self.between()
        return path


@pytest.mark.parametrize("seed", range(12))
def test_any_history_of_picks_ends_as_a_fresh_run_would(project, tmp_path, no_rest, seed):
    rng, daemon, running = random.Random(seed), FakeDaemon(), []

    def look(chance=0.4):
        if rng.random() < chance:
            if not running or rng.random() < 0.15:
                closer.close()
                ingester = Ingester(project, tmp_path / "running", IngestOptions(), daemon)
                running[:] = [closer.enter_context(closing(ingester))]
            turn(running[0])
            assert len(daemon.held) <= PICKS * len(session.shots), session.told

    with ExitStack() as closer:
        session = Session(project, rng, look)
        for _ in range(3):
            session.collect()
        for _ in range(6):
            session.go_on()
            look(1)
            assert places_of(daemon) == true_places(session.shots), session.told
    shutil.rmtree(tmp_path / "running")
    assert images_of(daemon) == images_of(ingest(project, tmp_path / "afresh")), session.told
