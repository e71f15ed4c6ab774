"""Command-line flags, made from the fields of `Settings` so that each option has one home."""

import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from streamrecon.settings import ENV_PREFIX, Settings, flag, load_settings

Panels = dict[str, tuple[str, ...]]

CONFIG_VARIABLE = ENV_PREFIX + "CONFIG"

RECONSTRUCTION: Panels = {
    "Reconstruction": (
        *("diameter", "symmetry", "classes", "resolution", "seed", "initial_map"),
        *("prior", "optimiser", "contrast"),
    ),
    "Running": (
        *("until_idle", "max_seconds", "backend", "threads", "table_budget_mb"),
        *("memory_budget_mb", "disk_budget_mb"),
        *("target_resolution", "place_pattern"),
        *("snapshot_seconds", "keep_snapshots", "keep_budget_mb", "checkpoint_seconds"),
        *("min_free_mb", "on_event"),
    ),
    "Several GPUs or hosts": (
        *("workers", "scheduler", "worker_cache_mb"),
        *("tls_ca", "tls_cert", "tls_key"),
    ),
}
READING: Panels = {
    "Reading particles": (
        *("include", "exclude", "allow_root", "voltage", "cs", "amplitude_contrast"),
        *("pixel_size", "phase_flipped", "rescan_seconds"),
    ),
    "Fitting CTFs and picking": ("fit_ctf", "pick"),
    "Cutting picks from micrographs": (
        *("extract_box", "pick_y", "pick_anchor", "pick_scale", "min_pick_score"),
    ),
}
SERVING: Panels = {
    "Network": (
        *("http", "listen", "publish", "secret_key", "ingester_key", "subscriber_key"),
        *("insecure", "prometheus_file"),
    )
}


def with_settings(panels: Panels) -> Callable[[Callable[[Settings], None]], Callable[..., None]]:
    """Turn a function of `Settings` into a command with a flag for each named field."""

    def decorate(function: Callable[[Settings], None]) -> Callable[..., None]:
        def command(config: Path | None, **flags: Any) -> None:
            given = {name: value for name, value in flags.items() if value != []}
            named = config or os.environ.get(CONFIG_VARIABLE)
            function(load_settings(given, Path(named) if named else None))

        parameters = [_for_field(name, panel) for panel, names in panels.items() for name in names]
        text = f"A TOML file of options. Default: ${CONFIG_VARIABLE}."
        config = typer.Option("--config", metavar="FILE", help=text)
        parameters.append(_parameter("config", Path, config))
        command.__doc__ = function.__doc__
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return command

    return decorate


def _for_field(name: str, panel: str) -> inspect.Parameter:
    """Values stay text, so that one validator judges them whatever their source."""
    field = Settings.model_fields[name]
    text = field.description or ""
    if name == "watch":
        return _parameter(name, str, typer.Argument(metavar=field.title, help=text))
    if field.default is False:
        switch = f"{flag(name)}/--no-{flag(name)[2:]}"
        return _parameter(name, bool, typer.Option(switch, help=text, rich_help_panel=panel))
    if field.default not in (None, ()):
        text += f" Default: {str(field.default).removesuffix('.0')}."
    option = typer.Option(flag(name), metavar=field.title, help=text, rich_help_panel=panel)
    return _parameter(name, list[str] if field.default == () else str, option)


def _parameter(name: str, kind: Any, info: object) -> inspect.Parameter:
    annotation = Annotated[kind | None, info]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
