import os
from pathlib import Path
from typing import get_args

import pytest

from streamrecon.engine.options import EngineOptions
from streamrecon.settings import Settings, SettingsError, load_settings


@pytest.fixture
def config(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("STREAMRECON_")]:
        monkeypatch.delenv(name)

    def write(text, encoding="utf-8"):
        (tmp_path / "run.toml").write_bytes(text.encode(encoding))
        return tmp_path / "run.toml"

    return write


def test_flags_beat_the_environment_which_beats_the_file(config, monkeypatch):
    path = config("seed = 1\ndiameter = 100\nsnapshot-seconds = 3\nuntil_idle = true")
    monkeypatch.setenv("STREAMRECON_SEED", "2")
    monkeypatch.setenv("STREAMRECON_DIAMETER", "200")
    monkeypatch.setenv("STREAMRECON_NOT_AN_OPTION", "x")
    settings = load_settings({"seed": "3", "diameter": None, "until_idle": False}, path)
    assert (settings.seed, settings.diameter, settings.snapshot_seconds) == (3, 200, 3)
    assert not settings.until_idle
    assert settings.model_fields_set == {"seed", "diameter", "snapshot_seconds", "until_idle"}


@pytest.mark.parametrize(
    ("text", "patterns"),
    [("a,b/*", ("a,b/*",)), ('["a", "b"]', ("a", "b")), ("[ab]*.star", ("[ab]*.star",))],
)
def test_lists_in_the_environment(config, monkeypatch, text, patterns):
    monkeypatch.setenv("STREAMRECON_INCLUDE", text)
    assert load_settings({}).include == patterns


def test_paths_in_a_file_are_relative_to_it(config, tmp_path):
    settings = load_settings({"watch": "w"}, config('out = "o"\nallow_root = ["r", "/abs", "~"]'))
    assert (settings.watch, settings.out) == (Path("w"), tmp_path / "o")
    assert settings.allow_root == (tmp_path / "r", Path("/abs"), Path.home())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_saved_on_windows(config, encoding):
    settings = load_settings({}, config('# 5 Å\r\nName = "é"\rsymmetry = "d2"\r\n', encoding))
    assert (settings.name, settings.symmetry) == ("é", "D2")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("diamter = 5", "did you mean diameter"),
        ("[daemon]\nseed = 1", r"remove the section \[daemon\]"),
        ("max-seconds = 1\nmax_seconds = 2", "twice"),
        ("diameter = 1,5", "line 1"),
        ("diameter = -3", "diameter cannot be -3"),
        ("diameter = nan", "finite"),
        ("diameter = true", "a number"),
        ('symmetry = "Q7"', "symmetry cannot be 'Q7'"),
        ('http = "8000"', "HOST:PORT"),
        ('out = ""', "out cannot be"),
        ('\nname = "é"', "line 2 is not UTF-8"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(config, text, cause):
    with pytest.raises(SettingsError, match=rf"run\.toml.*{cause}"):
        load_settings({}, config(text, "latin-1"))


@pytest.mark.parametrize(
    ("text", "cause"), [("seed =\xa01", "no-break space"), ("name = “a”", "left double quotation")]
)
def test_a_look_alike_character_is_named(config, text, cause):
    with pytest.raises(SettingsError, match=f"line 1.*retype the {cause}"):
        load_settings({}, config(text, "utf-8"))


def test_a_bad_value_is_named_as_it_was_given(config, monkeypatch):
    with pytest.raises(SettingsError, match="--max-seconds cannot be 'soon'"):
        load_settings({"max_seconds": "soon"})
    monkeypatch.setenv("STREAMRECON_BACKEND", "gpu")
    with pytest.raises(SettingsError, match=r"STREAMRECON_BACKEND cannot be 'gpu'.*'cuda'"):
        load_settings({})


@pytest.mark.parametrize("name", ["prior", "optimiser", "contrast", "symmetry", "table_budget_mb"])
def test_defaults_and_choices_are_the_engines(name):
    ours, engines = Settings.model_fields[name], EngineOptions.__dataclass_fields__[name]
    assert (ours.default, get_args(ours.annotation)) == (engines.default, get_args(engines.type))
