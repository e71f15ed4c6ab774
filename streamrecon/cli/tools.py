"""The commands that prepare a run: `replay` and `keys`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from streamrecon.cli.process import stop_on_signals
from streamrecon.cli.text import printable
from streamrecon.runfolder.durable import writing_to


def replay(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", exists=True, help="A finished project.")
    ],
    watch: Annotated[Path, typer.Argument(metavar="WATCH", help="The folder to write it into.")],
    rate: Annotated[float, typer.Option(metavar="N", help="Particles a second.")] = 100.0,
    style: Annotated[
        Literal["relion", "warp", "cryosparc", "picks"],
        typer.Option("--as", help="The program to imitate."),
    ] = "relion",
) -> None:
    """Write a finished project into a folder as its program would during a session."""
    if not rate > 0:
        raise typer.BadParameter("it must be above 0", param_hint="--rate")
    stop = stop_on_signals()
    from rich.console import Console

    from streamrecon.ingest.project import read_project
    from streamrecon.simulate.replay import replay as write_out

    with writing_to(watch), Console(stderr=True).status("replaying") as spinner:
        count = write_out(
            read_project(source),
            watch,
            rate,
            style=style,
            stop=stop,
            on_progress=lambda done, total: spinner.update(f"{done:,} of {total:,} particles"),
        )
    print(printable(f"wrote {count:,} particles into {watch}"))


def keys(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Default: daemon, ingester and subscriber."),
    ] = None,
    to: Annotated[Path, typer.Option(metavar="DIR", help="Where to write them.")] = Path("keys"),
) -> None:
    """Make CURVE key pairs, for a daemon that is reached from other hosts."""
    from streamrecon.wire.keys import create_keys

    for name in names or ["daemon", "ingester", "subscriber"]:
        with writing_to(to):
            public, secret = create_keys(to, name)
        print(printable(f"{public} (to share) and {secret} (to keep)"))
