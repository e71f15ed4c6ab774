"""A visit does not leave a device waiting for the host."""

from benchmarks.gpu import TARGET, faint_visit, tally, visits
from streamrecon.cli.trial import Trial


def test_a_visit_keeps_to_its_launches_uploads_and_waits(emulated, device):
    # As many stages of climbing as groel has at 10 Å.
    for kind, visit in visits(emulated, Trial(64, 2), 31).items():
        counted = tally(device, visit)
        assert all(0 < counted[name] <= most for name, most in TARGET.items()), (kind, counted)


def test_sampling_takes_one_more_upload_and_wait(emulated, device):
    counted = tally(device, faint_visit(emulated, 3))
    assert counted["launches"] <= TARGET["launches"]
    assert (counted["uploads"], counted["waits"]) == (4, 2)
