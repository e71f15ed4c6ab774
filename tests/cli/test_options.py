import re
from pathlib import Path

import typer

from streamrecon.cli import build_app
from streamrecon.settings import Settings

DOCS = Path(__file__).parents[2] / "docs"


def test_every_setting_has_a_flag_and_a_row_in_the_manual():
    commands = typer.main.get_command(build_app()).commands
    flags = {p.name for name in ("run", "daemon", "ingest") for p in commands[name].params}
    assert flags - {"config"} == Settings.model_fields.keys()
    rows = re.findall(r"^\| `(\w+)` \|", (DOCS / "configuration.md").read_text(), re.MULTILINE)
    assert set(rows) == Settings.model_fields.keys()
