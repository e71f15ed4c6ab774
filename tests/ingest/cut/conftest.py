import pytest

from streamrecon.ingest.cut import inventory


@pytest.fixture
def no_rest(monkeypatch):
    """A file that has lost its last picks is believed at once."""
    monkeypatch.setattr(inventory, "REST_SECONDS", 0)
