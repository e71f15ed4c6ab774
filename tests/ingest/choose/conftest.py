import pytest

from streamrecon.ingest.choose import catalogue


@pytest.fixture
def no_grace(monkeypatch):
    """A table that loses its last rows, or goes, is believed at once."""
    monkeypatch.setattr(catalogue, "GRACE_SECONDS", 0)
