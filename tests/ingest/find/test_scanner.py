import os

from streamrecon.ingest.choose.choice import Chooser
from streamrecon.ingest.find import scanner
from streamrecon.ingest.options import IngestOptions


def test_events_spare_a_listing_and_what_they_miss_is_still_found(project, monkeypatch):
    monkeypatch.setattr(scanner, "TIME_STEP_SECONDS", -1)
    watcher = scanner.Scanner(str(project), Chooser(str(project), IngestOptions()))
    clock = iter(range(1, 10))

    def add(*names):
        for name in names:
            (project / name).touch()
        os.utime(project, (next(clock),) * 2)

    assert watcher.scan() == set()
    add("unannounced.star")
    assert watcher.scan() == {"unannounced.star"}

    add("announced.star", "missed.star")
    watcher.explain(["announced.star"])
    assert watcher.check(["announced.star"]) == {"announced.star"}
    assert watcher.scan() == set()
    watcher.distrust()
    assert watcher.scan() == {"missed.star"}

    add("second.star", "missed again.star")
    watcher.explain(["second.star"])
    monkeypatch.setattr(scanner, "RELIST_SECONDS", 0)
    assert watcher.scan() == {"second.star", "missed again.star"}
