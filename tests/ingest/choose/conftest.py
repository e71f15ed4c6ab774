import pytest

from streamrecon.ingest.choose import reader


@pytest.fixture
def no_grace(monkeypatch):
    """A table that loses its last rows, or goes, is believed at once."""
    monkeypatch.setattr(reader, "GRACE_SECONDS", 0)
