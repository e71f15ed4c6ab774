"""Every option, and where its value comes from: a flag, else the environment, else a TOML file."""

import codecs
import difflib
import json
import os
import re
import shutil
import tomllib
import unicodedata
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict

from streamrecon.engine.options import MOST_CLASSES
from streamrecon.wire.addresses import DEFAULT_HTTP, DEFAULT_INTAKE, DEFAULT_PUBLISH, Address

ENV_PREFIX = "STREAMRECON_"
# The steps that streamrecon can do itself. They may be changed when a run is resumed.
OWN_STEPS = ("fit_ctf", "pick")
# Unless --keep-snapshots is given. It holds two snapshots and two checkpoints of a 128 px map.
DEFAULT_KEEP_BUDGET_MB = 350.0
# A configuration is a page of text. Anything larger is some other file.
MAX_CONFIG_BYTES = 2**20


class SettingsError(ValueError):
    """An option cannot be used. The message names it and where it came from."""


def _listed(value: object) -> object:
    """A lone value stands for a list of one; the environment gives longer lists as JSON."""
    if isinstance(value, str) and value.replace(" ", "").startswith(('["', "[]")):
        return json.loads(value)
    return [value] if isinstance(value, str) else value


def _symmetry(name: str) -> str:
    from streamrecon.model.symmetry import parse_symmetry

    return "auto" if _word(name) == "auto" else parse_symmetry(name)


def _place_pattern(text: str) -> str:
    from streamrecon.formats.places import compile_pattern

    return text and compile_pattern(text).pattern


def _classes(value: object) -> int | str:
    text = str(value).strip().lower()
    if text != "auto" and text not in map(str, range(1, MOST_CLASSES + 1)):
        raise ValueError(f"write auto, or a whole number from 1 to {MOST_CLASSES}")
    return text if text == "auto" else int(text)


def _scheduler(text: str) -> str:
    scheme, _, place = text.strip().rpartition("://")
    if scheme not in ("", "tcp", "tls"):
        raise ValueError("write tls://HOST:PORT or tcp://HOST:PORT")
    return f"{scheme or 'tcp'}://{Address.parse(place)}"


def _not_a_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("a number is needed")
    return value


def _usable_path(value: object) -> object:
    if isinstance(value, str):
        if not value.strip() or "\0" in value:
            raise ValueError("a path is needed")
        try:
            os.fsencode(value)
        except UnicodeEncodeError:
            raise ValueError("this locale cannot spell it; set LC_ALL=C.UTF-8") from None
    return value


def _on_the_path(value: object) -> object:
    is_bare_name = isinstance(value, str) and "/" not in value and "\0" not in value
    return (is_bare_name and shutil.which(str(value))) or value


def _json_file(path: Path) -> Path:
    if path.suffix != ".json":
        raise ValueError("give a file whose name ends in .json")
    return path


def _word(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Number = BeforeValidator(_not_a_switch)
Word = BeforeValidator(_word)
Positive = Annotated[float, Field(gt=0), Number]
NonNegative = Annotated[float, Field(ge=0), Number]
HostPort = Annotated[str, AfterValidator(lambda text: str(Address.parse(text)))]
When = Annotated[Literal["auto", "always", "never"], Word]
Patterns = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Place = Annotated[Path, BeforeValidator(_usable_path)]
Paths = Annotated[tuple[Place, ...], BeforeValidator(_listed)]


def _option(default: Any, metavar: str, description: str) -> Any:
    return Field(default, title=metavar, description=description)


class Settings(BaseModel):
    """The option `snapshot_seconds` is `--snapshot-seconds` and `STREAMRECON_SNAPSHOT_SECONDS`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    watch: Place | None = _option(
        None, "WATCH", "The folder that micrographs or particles appear in."
    )
    out: Place | None = _option(None, "DIR", "Folder for the maps and the run's state.")
    add_project: bool = _option(
        False, "", "Add the particles in WATCH to the run in --out, even from another project."
    )

    diameter: Positive | None = _option(None, "Å", "Particle diameter. Default: estimated.")
    symmetry: Annotated[str, AfterValidator(_symmetry)] = _option(
        "auto", "auto|GROUP", "Point group, such as C1, C7, D2, T, O or I; auto finds it."
    )
    classes: Annotated[int | Literal["auto"], BeforeValidator(_classes)] = _option(
        "auto", "auto|N", f"How many species or states to separate, up to {MOST_CLASSES}."
    )
    resolution: Positive | None = _option(
        None, "Å", "The finest resolution wanted. Default: as fine as the data go."
    )
    seed: Annotated[int, Field(ge=0, lt=2**63), Number] = _option(0, "N", "Random seed.")
    initial_map: Place | None = _option(
        None, "FILE", "Refine this MRC map instead of an ab initio model."
    )
    prior: Annotated[Literal["exponential", "car", "uniform"], Word] = _option(
        "exponential", "exponential|car|uniform", "Prior on the density."
    )
    optimiser: Annotated[Literal["preconditioned", "plain"], Word] = _option(
        "preconditioned", "preconditioned|plain", "The gradient step; plain has no preconditioner."
    )
    contrast: Annotated[Literal["auto", "bright", "dark"], Word] = _option(
        "auto", "auto|bright|dark", "Whether protein is bright or dark in the images."
    )

    backend: Annotated[Literal["auto", "cpu", "cuda"], Word] = _option(
        "auto", "auto|cpu|cuda", "Where to compute."
    )
    threads: Annotated[int, Field(ge=1, le=1024), Number] | None = _option(
        None, "N", "Computing threads. Default: one per core."
    )
    workers: Annotated[int, Field(ge=1, le=256), Number] | None = _option(
        None, "N", "Compute in N Dask worker processes on this host, one for each GPU."
    )
    scheduler: Annotated[str, AfterValidator(_scheduler)] | None = _option(
        None, "ADDRESS", "Compute on the Dask cluster at tls://HOST:PORT or tcp://HOST:PORT."
    )
    worker_cache_mb: NonNegative = _option(
        1000.0, "MB", "Memory for each worker's cache of images."
    )
    tls_ca: Place | None = _option(None, "FILE", "The Dask cluster's certificate authority.")
    tls_cert: Place | None = _option(None, "FILE", "This daemon's certificate for that cluster.")
    tls_key: Place | None = _option(None, "FILE", "The certificate's private key.")
    target_resolution: Positive | None = _option(
        None, "Å", "The resolution to forecast for. Default: 10 % finer than the map."
    )
    place_pattern: Annotated[str, AfterValidator(_place_pattern)] | None = _option(
        None, "REGEX", "Finds the groups grid, square, hole or beam_shift in micrograph names."
    )
    table_budget_mb: Positive = _option(
        512.0, "MB", "Memory for the stored back-projections of particle batches."
    )
    memory_budget_mb: Positive = _option(
        8000.0, "MB", "Memory that the run may use as it moves to a larger box."
    )
    disk_budget_mb: NonNegative = _option(
        200_000.0, "MB", "Disk space for less binned copies of the particles."
    )
    snapshot_seconds: Positive = _option(10.0, "N", "Seconds between writing maps.")
    checkpoint_seconds: Positive = _option(30.0, "N", "Seconds between checkpoints.")
    keep_snapshots: Annotated[int, Field(ge=4), Number] = _option(
        20, "N", "How many sets of maps to keep on disk."
    )
    keep_budget_mb: NonNegative | None = _option(
        None,
        "MB",
        f"Disk space for sets of maps and checkpoints. Default: {DEFAULT_KEEP_BUDGET_MB:.0f}, "
        "or no limit with --keep-snapshots.",
    )
    min_free_mb: NonNegative = _option(
        500.0, "MB", "Store no new particles while less disk is free."
    )
    max_seconds: Positive | None = _option(None, "N", "Stop after this many seconds.")
    until_idle: bool = _option(
        False, "", "Stop once every particle is used and the map has stopped improving."
    )
    on_event: Annotated[Place, BeforeValidator(_on_the_path)] | None = _option(
        None, "PROGRAM", "Run this for each warning and milestone, with JSON on its standard input."
    )

    include: Patterns = _option(
        (), "PATTERN", "Read only tables and pick files that match. Repeatable."
    )
    exclude: Patterns = _option(
        (), "PATTERN", "Skip particle files, picks and micrographs that match. Repeatable."
    )
    allow_root: Paths = _option((), "DIR", "Also read stacks under this folder. Repeatable.")
    voltage: Positive | None = _option(None, "KV", "Voltage, overriding the metadata.")
    cs: NonNegative | None = _option(None, "MM", "Spherical aberration, overriding the metadata.")
    amplitude_contrast: Annotated[float, Field(ge=0, le=1), Number] | None = _option(
        None, "FRACTION", "Amplitude contrast, overriding the metadata."
    )
    pixel_size: Positive | None = _option(
        None, "Å", "Pixel size of the stacks or micrographs, overriding the metadata."
    )
    phase_flipped: bool = _option(False, "", "The images are already phase-flipped.")
    fit_ctf: When | None = _option(
        None, "WHEN", "Fit CTFs: always, never, or auto (the default) where no other program does."
    )
    pick: When | None = _option(
        None, "WHEN", "Pick: always, never, or auto (the default) where no other program does."
    )
    extract_box: Positive | None = _option(
        None, "Å", "Extraction box width. Default: estimated from the picks."
    )
    pick_y: Literal["auto", "as-is", "flipped"] = _option(
        "auto", "WAY", "Which way the picks' y runs: auto, as-is or flipped."
    )
    pick_anchor: Literal["auto", "centre", "corner"] = _option(
        "auto", "POINT", "What a .box or .cbox file gives: auto, centre or corner."
    )
    pick_scale: Positive | None = _option(
        None, "N", "Factor from pick coordinates to micrograph pixels. Default: detected."
    )
    min_pick_score: Annotated[float, Field(allow_inf_nan=False), Number] | None = _option(
        None, "N", "Leave out picks that score less. Default: 0.3 for .cbox, else -3."
    )
    rescan_seconds: Positive | None = _option(None, "N", "Seconds between scans of the folder.")
    state_dir: Place | None = _option(
        None, "DIR", "Where to remember what was sent. Default: under ~/.local/state."
    )
    name: Annotated[str, Field(min_length=1)] | None = _option(
        None, "NAME", "This ingester's name at the daemon. Default: host and folder."
    )

    listen: HostPort | None = _option(
        None, "HOST:PORT", f"Take particles here. Default: {DEFAULT_INTAKE}; for run, a free port."
    )
    publish: HostPort | None = _option(
        None,
        "HOST:PORT",
        f"Answer status and pull here. Default: {DEFAULT_PUBLISH}, or a free port.",
    )
    http: HostPort | None = _option(
        None,
        "HOST:PORT",
        f"Serve the page and /metrics here. Default: {DEFAULT_HTTP}, or a free port.",
    )
    prometheus_file: Annotated[Place, AfterValidator(_json_file)] | None = _option(
        None, "NAME.json", "Write the address of /metrics here, for Prometheus to find."
    )
    connect: HostPort | None = _option(
        None, "HOST:PORT", f"The daemon's --listen address. Default: {DEFAULT_INTAKE}."
    )
    secret_key: Place | None = _option(
        None, "FILE", "This process's .key_secret; turns encryption on."
    )
    daemon_key: Place | None = _option(None, "FILE", "The daemon's public .key.")
    ingester_key: Paths = _option(
        (), "PATH", "A public .key, or a folder of them, that may send particles. Repeatable."
    )
    subscriber_key: Paths = _option(
        (), "PATH", "A public .key, or a folder of them, that may read maps. Repeatable."
    )
    insecure: bool = _option(False, "", "Allow addresses other than loopback without keys.")


class _Environment(BaseSettings, Settings):
    """Tells pydantic-settings which variables to look for."""

    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX, env_ignore_empty=True, enable_decoding=False
    )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def resolved_steps(settings: Settings, before: Mapping[str, object]) -> dict[str, object]:
    """`fit_ctf` and `pick`: as given, or else as they were `before`, or else `auto`."""
    known = {name: value for name, value in before.items() if value in ("always", "never")}
    return {name: getattr(settings, name) or known.get(name, "auto") for name in OWN_STEPS}


def load_settings(flags: Mapping[str, object], config: Path | None = None) -> Settings:
    """Merge the three sources. A flag that is None was not given."""
    given = {name: value for name, value in flags.items() if value is not None}
    environment = EnvSettingsSource(_Environment)()
    values = {
        **(_from_file(config) if config else {}),
        **_checked(environment, lambda name: ENV_PREFIX + name.upper(), Path()),
        **_checked(given, flag, Path()),
    }
    return Settings.model_validate(values)


def checked_flags(**flags: object) -> Settings:
    """Settings from flags alone, whatever the environment says."""
    return Settings.model_validate(_checked(flags, flag, Path()))


def _checked(
    values: Mapping[str, object], source_of: Callable[[str], str], base: Path
) -> dict[str, object]:
    """The values in their proper types, with relative paths taken from `base`."""
    try:
        settings = Settings.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0])
        cause = fault["msg"].removeprefix("Value error, ")
        raise SettingsError(f"{source_of(name)} cannot be {values[name]!r}: {cause}") from None
    return {name: _anchored(getattr(settings, name), base) for name in values}


def _anchored(value: object, base: Path) -> object:
    if isinstance(value, tuple):
        return tuple(_anchored(item, base) for item in value)
    return base / os.path.expanduser(value) if isinstance(value, Path) else value  # noqa: PTH111


def _from_file(path: Path) -> dict[str, object]:
    values: dict[str, object] = {}
    for key, value in _read_toml(path).items():
        name = key.lower().replace("-", "_")
        if isinstance(value, dict):
            raise SettingsError(f"{path}: options go at the top level; remove the section [{key}]")
        if name not in Settings.model_fields:
            close = difflib.get_close_matches(name, Settings.model_fields, n=1)
            hint = f"did you mean {close[0]}?" if close else "see `streamrecon run --help`"
            raise SettingsError(f"{path}: there is no option {key!r}; {hint}")
        if name in values:
            raise SettingsError(f"{path}: {name} is given twice; remove one")
        values[name] = value
    return _checked(values, lambda name: f"{path}: {name}", path.parent)


def _read_toml(path: Path) -> dict[str, object]:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_CONFIG_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"{path}: cannot read the configuration: {error.strerror}") from None
    if len(raw) > MAX_CONFIG_BYTES:
        raise SettingsError(f"{path} is too large to be a configuration file")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
        text = re.sub(r"\r\n?", "\n", text)
        return tomllib.loads(text)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise SettingsError(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{path} is not valid TOML: {error}{_culprit(text, error)}") from None


def _culprit(text: str, error: tomllib.TOMLDecodeError) -> str:
    """Text pasted from a page or a word processor holds characters that look like others."""
    place = re.search(r"line (\d+), column (\d+)", str(error))
    found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
    if found.isascii():
        return ""
    return f"; retype the {unicodedata.name(found, 'character').lower()} there"
