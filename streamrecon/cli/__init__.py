"""The `streamrecon` command."""

import importlib
import sys
from typing import Annotated

import typer

# Command: the module of this package that has a function of that name.
COMMANDS = {
    "demo": "demonstration",
    "run": "services",
    "daemon": "services",
    "ingest": "services",
    "status": "readers",
    "pull": "readers",
    "control": "control",
    "replay": "tools",
    "export": "exporting",
    "report": "readers",
    "sessions": "sessions",
    "clean": "cleaning",
    "doctor": "doctor",
    "keys": "tools",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"streamrecon {version('streamrecon')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the release.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Build a cryo-EM map from raw picks while the microscope is still collecting."""


def build_app(only: str | None = None) -> typer.Typer:
    """With `only`, no other command's module is imported, which keeps `status` quick."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in [only] if only in COMMANDS else COMMANDS:
        module = importlib.import_module(f"{__name__}.{COMMANDS[name]}")
        app.command(name)(getattr(module, name))
    return app


def main() -> None:
    from streamrecon.cli.process import exit_with

    exit_with(lambda: build_app(next(iter(sys.argv[1:]), None))(prog_name="streamrecon"))
