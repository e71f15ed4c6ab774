from contextlib import closing

import numpy as np
import pytest

from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.send import images
from streamrecon.ingest.service import Ingester
from streamrecon.particles import Wanted
from tests.ingest.cut import grids
from tests.ingest.support import FakeDaemon, ingest, noise, old_rows, put_stack, put_table, turn
from tests.maps import correlation

BOX = 48


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Two stacks of one name, which are first sent at 32 px."""
    monkeypatch.setattr(images, "DEFAULT_BOX", 32)
    for seed, grid in enumerate("ab"):
        put_stack(tmp_path / f"project/{grid}/mic.mrcs", seed=seed, box=BOX)
        table = old_rows(f"{grid}/mic.mrcs", rlnMicrographName=f"{grid}.mrc")
        put_table(tmp_path / f"project/{grid}/particles.star", {"": table})
    return tmp_path / "project"


def ask_for_all(project, meanwhile=lambda: None, **options):
    """Of an ingester that has been started again since it sent them."""
    daemon = FakeDaemon()
    for again in (False, True):
        state = project.with_name("state")
        with closing(Ingester(project, state, IngestOptions(**options), daemon)) as ingester:
            turn(ingester)
            if again:
                meanwhile()
                names = [held.name for held in daemon.held.values()]
                daemon.wishes = [Wanted(BOX, list(daemon.held), names, BOX)]
                ingester.work()
    assert len(daemon.held) == 10
    return daemon


def test_each_particle_is_sent_again_from_its_own_stack(project):
    daemon = ask_for_all(project)
    assert not daemon.declined
    for key, held in daemon.held.items():
        slot, _, path = held.name.partition("@")
        original = noise(5, "ab".index(path[0]), BOX)[int(slot) - 1]
        assert held.image.shape == (32, 32)
        assert correlation(np.float32(daemon.finer[key]), original) > 0.999


@pytest.mark.parametrize(
    ("accident", "cause"),
    [
        (lambda path: path.unlink(), "a/mic.mrcs: No such file"),
        (lambda path: put_stack(path, seed=7, box=BOX), "no longer holds"),
        (lambda path: put_stack(path, box=32), "no longer holds"),
    ],
)
def test_a_stack_that_has_gone_or_changed_is_declined_by_name(project, accident, cause):
    daemon = ask_for_all(project, lambda: accident(project / "a/mic.mrcs"))
    assert {daemon.held[key].name[7] for key in daemon.finer} == {"b"}
    assert [cause in reason for reason in daemon.declined.values()] == [True] * 5


def test_an_ingester_keeps_to_its_own_resolution(project):
    daemon = ask_for_all(project, resolution_angstrom=30)
    assert not daemon.finer and "--resolution" in daemon.declined.popitem()[1]


def test_particles_that_were_cut_are_cut_again(tmp_path, monkeypatch):
    monkeypatch.setattr(images, "DEFAULT_BOX", 16)
    grids.picked(project := tmp_path / "project")
    daemon = ingest(project, tmp_path / "state")
    held = daemon.particles[0]
    box = round(held.grid.width_angstrom / grids.PIXEL)
    daemon.wishes = [Wanted(box, list(daemon.held), [h.name for h in daemon.held.values()], box)]
    ingest(project, tmp_path / "state", daemon)
    assert box > 16 and daemon.finer.keys() == daemon.held.keys()
    for key, finer in daemon.finer.items():
        shrunk = images.fourier_crop(np.float32(finer[None]), 16)[0]
        assert correlation(shrunk, np.float32(daemon.held[key].image)) > 0.999
