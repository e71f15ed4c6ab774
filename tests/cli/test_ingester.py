from streamrecon.cli.ingester import _with_remembered_steps
from streamrecon.ingest.ledger import Ledger
from streamrecon.settings import Settings


def test_an_ingester_with_the_ledger_of_an_earlier_release_does_not_begin_to_pick(tmp_path):
    new, old = tmp_path / "new", tmp_path / "old"
    new.mkdir()
    assert _with_remembered_steps(Settings(), new).pick == "auto"
    for state in (new, old):
        Ledger(state).close()
    assert _with_remembered_steps(Settings(), new).pick == "auto"
    assert _with_remembered_steps(Settings(), old).pick == "never"
    assert _with_remembered_steps(Settings(pick="always"), old).pick == "always"
