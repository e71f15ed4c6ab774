"""Histories composed at random, each with an answer that follows from what the user did."""

import os
import random
from contextlib import ExitStack, closing
from itertools import count
from pathlib import Path

import pytest

from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.send import stacks
from streamrecon.ingest.service import Ingester
from tests.ingest.choose import labs
from tests.ingest.choose.labs import Lab, changed, molecules_of, shots
from tests.ingest.support import FakeDaemon, ingest, joined, turn


class Story:
    """One grid, collected with one program. `picks` are those that the user last asked for."""

    def __init__(self, lab, rng, grid):
        self.lab, self.rng, self.grid = lab, rng, grid
        self.folder, self.jobs = f"grid{grid}" if grid else "", count(10)
        self.picks, self.rejected, self.told = [], set(), [type(self).__name__]
        self.style = {"molecules": range(24), "box": 16}

    def answer(self):
        return molecules_of(one for one in self.picks if one.number not in self.rejected)

    def go_on(self):
        events = [self.collect, self.new_picker, self.wider_box, self.reject]
        event = self.rng.choice([*events, self.trial, self.trial, self.imports])
        self.told.append(event.__name__)
        event()

    def collect(self):
        new = shots(range(len(self.picks), len(self.picks) + 2), self.grid, **self.style)
        self.picks += new
        self.write(new, anew=False)

    def new_picker(self):
        """It drops some of the last one's picks and finds others."""
        start = (self.style["molecules"].start + 12) % 36
        self._again(molecules=range(start, start + self.rng.choice([20, 24])), shift=start / 6)

    def wider_box(self):
        self._again(box=self.style["box"] + 2)

    def _again(self, **changes):
        self.style |= changes
        self.picks = changed(self.picks, **self.style)
        self.write(self.picks, anew=True)

    def trial(self):
        """Another job cuts half the picks of some micrographs, in coordinates of its own."""
        rng, some = self.rng, self.rng.sample(self.picks, self.rng.randint(1, len(self.picks)))
        frame = {"shift": 3.0, "binning": rng.choice([1, 2]), "flipped": rng.random() < 0.3}
        some = changed(some, molecules=self.style["molecules"][::2], **frame)
        program = rng.choice([labs.relion_job, labs.cryosparc_job])
        project = Path(self.folder, rng.choice(["", "trials"]))
        program(self.lab, project, next(self.jobs), some, "average")

    def imports(self):
        """cryoSPARC links to the stacks under other names, and keeps no coordinates."""
        job, project, tables = next(self.jobs), Path(self.folder, "CS-project"), []
        for one in self.picks:
            link = f"J{job}/imported/{one.number + 5:021d}_{Path(self.stack(one)).name}"
            self.lab.link(project / link, Path(self.folder, self.stack(one)))
            rows = labs.cs_rows(one, link, "")
            tables.append({field: rows[field] for field in rows if "location" not in field})
        self.lab.cs(project / f"J{job}/imported_particles.cs", joined(*tables))

    def move_or_half_write(self, rng):
        """A stack is renamed and back, or copied over itself in parallel, while it is watched."""
        path = self.lab.root / self.folder / self.stack(rng.choice(self.picks))
        whole, written = path.read_bytes(), path.stat().st_mtime_ns
        if rng.random() < 0.5:
            away = path.rename(path.with_name(f"renamed{path.suffix}"))
            self.lab.written(1)
            away.rename(path)
            return
        start = rng.randrange(1024, len(whole) - 4000)
        path.write_bytes(whole[:start] + bytes(4000) + whole[start + 4000 :])
        os.utime(path, ns=(written - 1, written - 1))
        self.lab.written(1)
        path.write_bytes(whole)
        os.utime(path, ns=(written, written))

    def reject(self):
        self.rejected.add(self.rng.choice(self.picks[1:]).number)
        self.write([], anew=False)


class Warp(Story):
    model = 0

    def stack(self, one):
        return f"particles/{one.movie}_net{self.model}.mrcs"

    def write(self, _, anew):
        self.model += anew
        labs.warp(self.lab, self.folder, f"net{self.model}", self.picks, self.rejected)

    def imports(self):
        if self.rng.random() < 0.5:
            return super().imports()
        copy = f"Import/job{next(self.jobs):03d}/goodparticles_net{self.model}.star"
        rows = labs.warp_rows(self.picks, f"net{self.model}")
        return self.lab.star(Path(self.folder, copy), {"": rows})


class Relion(Story):
    job = 5

    def stack(self, one):
        return f"Extract/job{self.job:03d}/Movies/{one.movie}.mrcs"

    def write(self, new, anew):
        self.job = next(self.jobs) if anew else self.job
        labs.relion_job(self.lab, self.folder, self.job, self.picks)

    def reject(self):
        """RELION keeps no record of a rejection."""


class Live(Story):
    picker, session = "blob", None

    def stack(self, one):
        name = f"{one.movie}_patch_aligned_doseweighted_particles.mrc"
        return f"S1/extract/{self.picker}/{one.box}/{name}"

    def new_picker(self):
        if self.picker == "blob":
            self.picker = "template"
            super().new_picker()

    def write(self, new, anew):
        self.session = self.session or labs.Live(self.lab, self.folder)
        for number in self.rejected:
            self.session.exposures[number]["threshold_reject"] = True
        self.session.extract(self.picker, new)


@pytest.mark.parametrize("seed", range(24))
def test_any_history_gives_its_answer_and_never_counts_a_molecule_twice(
    project, tmp_path, no_grace, monkeypatch, seed
):
    monkeypatch.setattr(stacks, "SETTLE_SECONDS", 0)
    rng, daemon, running = random.Random(seed), FakeDaemon(), []

    def look(chance=0.3):
        if rng.random() < chance:
            if not running or rng.random() < 0.1:
                closer.close()
                ingester = Ingester(project, tmp_path / "running", IngestOptions(), daemon)
                running[:] = [closer.enter_context(closing(ingester))]
            turn(running[0])
            held = lab.molecules(daemon)
            assert len(set(held)) == len(held), [story.told for story in stories]

    with ExitStack() as closer:
        lab, grids = Lab(project, look), range(rng.choice([1, 1, 2]))
        stories = [rng.choice([Warp, Relion, Live])(lab, rng, grid) for grid in grids]
        for story in stories:
            story.collect()
        for _ in range(5):
            rng.choice(stories).go_on()
            look(1)
            answer = sorted(molecule for story in stories for molecule in story.answer())
            assert lab.molecules(daemon) == answer, [story.told for story in stories]
        rng.choice(stories).move_or_half_write(rng)
        look(1)
    afterwards = ingest(project, tmp_path / "afterwards")
    assert afterwards.held.keys() == daemon.held.keys()
    assert (afterwards.delivered, afterwards.withdrawn, afterwards.problems) == (len(answer), 0, "")
    assert afterwards.status.sources == daemon.status.sources
