"""Micrographs' places, from an ingester's report to the store."""

from contextlib import closing
from dataclasses import replace

import pytest

from streamrecon.particles import IngestStatus, MicrographReport, Place
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.store.micrographs import MicrographLog
from streamrecon.runfolder.store.reader import StoreReader
from streamrecon.settings import SettingsError, checked_flags
from tests.daemon.support import batch, outlet_to, running

TILTED = Place(square="12", stage_tilt_degrees=30.0)


def records(out):
    with closing(StoreReader(Layout(out).store)) as store:
        (log := MicrographLog(store)).update()
    return [(one.name, one.place, one.is_empty) for one in log.records]


def test_reports_and_the_pattern_outlast_restarts(tmp_path):
    reports = [MicrographReport("A_1.mrc", TILTED), MicrographReport("B\udce9.mrc", is_empty=True)]
    with running(tmp_path, place_pattern="^(?P<grid>[AB])") as daemon, outlet_to(daemon) as outlet:
        outlet.deliver(replace(batch(range(2)), micrograph_names=["A_1.mrc"] * 2))
        outlet.report(IngestStatus(True, micrographs=reports))
    with running(tmp_path):
        assert records(tmp_path) == [
            ("A_1.mrc", Place("A").over(TILTED), False),
            ("B\\udce9.mrc", Place("B"), True),
        ]
    with running(tmp_path, place_pattern=""):
        assert records(tmp_path)[0][1] == TILTED


def test_a_pattern_without_named_groups_is_refused():
    with pytest.raises(SettingsError, match=r"--place-pattern cannot be .* named groups"):
        checked_flags(place_pattern=r"sq(\d+)")
