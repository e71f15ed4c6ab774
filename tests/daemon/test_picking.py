"""The daemon's part in streamrecon's own fitting and picking."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from streamrecon.daemon.picking.template import TemplateKeeper
from streamrecon.engine.report import Assignments, ClassProgress, Views
from streamrecon.particles import IngestStatus, Measurement, Notice, OwnWork, Preview
from tests.daemon.support import GRID, CountingEngine, batch, feed, outlet_to, running, wait_for

MEASURED = [
    Measurement("failed.mrc"),
    Measurement("mic0.mrc", 15_000.0, 300.0, 4.5, 1.02, 0.0, picks=10),
]
PREVIEW = Preview("mic0.mrc", 400, 300, 30.0, b"micrograph", b"spectrum")


class Resolving(CountingEngine):
    """Its one class has `resolution`, and every second particle is junk."""

    resolution = None
    template_limit = None

    def progress(self):
        own = ClassProgress(1, 1.0, self.resolution, "C1", 100.0)
        return replace(super().progress(), classes=[own] if self.used else [])

    def maps(self, number=None):
        return super().maps()

    def assignments(self, number=None):
        indices, zeros = np.arange(self.used), np.zeros(self.used)
        return Assignments(indices, zeros, zeros, indices % 2, zeros)

    def note_template(self, limit_angstrom):
        Resolving.template_limit = limit_angstrom


def report(outlet, **work):
    outlet.report(IngestStatus(True, own_work=OwnWork(diameter_angstrom=120.0, **work)))


def served(daemon, path):
    return daemon.ports.http.respond(path).body


def test_measurements_and_pictures_are_served_and_survive_a_restart(tmp_path):
    with running(tmp_path, Resolving) as daemon, outlet_to(daemon) as outlet:
        before = daemon.summary.now()["own_work"]
        places = np.arange(20, dtype=np.float32).reshape(10, 2)
        outlet.deliver(
            replace(batch(range(10)), micrograph_names=["mic0.mrc"] * 10, coordinates=places)
        )
        outlet.withdraw(batch([0, 1]).keys)
        report(outlet, measurements=MEASURED, preview=PREVIEW)
        report(outlet, measurements=MEASURED)
    with (tmp_path / "measurements.jsonl").open("a") as file:
        file.write('\n{"name": "cut sho')
    with running(tmp_path, Resolving) as daemon:
        work = daemon.summary.now()["own_work"]
        assert before.keys() == work.keys()
        assert (before["micrographs_fitted"], before["picks"], before["newest"]) == (0, 0, None)
        assert (work["micrographs_fitted"], work["fits_failed"], work["picks"]) == (1, 1, 10)
        assert b"streamrecon_newest_defocus_angstroms 15000.0" in served(daemon, "/metrics")
        wait_for(lambda: json.loads(served(daemon, "/picking.json"))["newest"]["kept"])
        page = json.loads(served(daemon, "/picking.json"))
        assert [one["picks"] for one in page["micrographs"]] == [None, 10]
        newest = page["newest"]
        assert (newest["kept"], newest["junk"]) == (places[3::2].tolist(), places[2::2].tolist())
        assert served(daemon, f"/newest/{newest['number']}/spectrum.jpg") == b"spectrum"
        assert daemon.ports.http.respond("/newest/1/spectrum.jpg").status == 404


@pytest.mark.parametrize(("doubt", "limit"), [("frame_changed", 36), ("unconfirmed_start", None)])
def test_a_map_that_only_lacks_views_serves_as_a_template(tmp_path, doubt, limit):
    engine, keeper = (
        Resolving(SimpleNamespace(grid=GRID)),
        TemplateKeeper(tmp_path / "template.npz"),
    )
    engine.count = engine.used = 10
    views, warnings = (
        Views([], 0.3, 10.0, 15.0, [], []),
        [Notice("preferred_orientation", ""), Notice(doubt, "")],
    )
    progress = replace(engine.progress(), views=views, warnings=warnings)
    engine.progress = lambda: progress
    keeper.attend(engine)
    assert keeper.finest_limit_angstrom == pytest.approx(limit)


def test_a_template_is_handed_out_once_a_class_has_a_resolution(tmp_path, monkeypatch):
    monkeypatch.setattr(Resolving, "template_limit", None)
    with running(tmp_path, Resolving) as daemon, outlet_to(daemon, "picker") as outlet:
        feed(daemon, range(10))
        report(outlet)
        assert outlet.template() is None
        monkeypatch.setattr(Resolving, "resolution", 25.0)
        template = wait_for(lambda: outlet.store_id() and outlet.template())
        assert template.limit_angstrom == pytest.approx(60)

        def is_caught_up():
            return all(one["caught_up"] for one in daemon.summary.now()["ingesters"])

        report(outlet)
        assert not is_caught_up()
        report(outlet, template_id=template.id)
        assert is_caught_up()
        monkeypatch.setattr(Resolving, "resolution", 6.0)
        wait_for(lambda: outlet.store_id() and outlet.template().limit_angstrom == 20)
        template = outlet.template()
    monkeypatch.setattr(Resolving, "template_limit", None)
    with running(tmp_path, Resolving) as daemon, outlet_to(daemon) as outlet:
        assert outlet.template().id == template.id
        assert np.array_equal(outlet.template().volumes, template.volumes)
        wait_for(lambda: Resolving.template_limit == 20)
