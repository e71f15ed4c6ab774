"""A visit does not leave a device waiting for the host."""

from benchmarks.gpu import TARGET, tally, visits
from streamrecon.cli.trial import Trial


def test_a_visit_keeps_to_its_launches_uploads_and_waits(emulated, device):
    # As many stages of climbing as groel has at 10 Å.
    for kind, visit in visits(emulated, Trial(64, 2), 31).items():
        counted = tally(device, visit)
        assert all(0 < counted[name] <= most for name, most in TARGET.items()), (kind, counted)
