import pytest

from streamrecon.ingest.cut import shelf


@pytest.fixture
def no_rest(monkeypatch):
    """A file that has lost its last picks is believed at once."""
    monkeypatch.setattr(shelf, "REST_SECONDS", 0)
