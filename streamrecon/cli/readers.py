"""The commands that look at a run: `status`, `pull` and `report`."""

import json
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from streamrecon.cli.page_link import page_line
from streamrecon.cli.text import printable
from streamrecon.client import Client, ClientError, Snapshot
from streamrecon.daemon.headline import class_line, headline
from streamrecon.runfolder.durable import replacing
from streamrecon.runfolder.layout import Layout

Source = Annotated[
    str | None,
    typer.Argument(
        metavar="[DIR|HOST:PORT]",
        help="A run's --out folder or a daemon's --publish address. Default: this host's daemon.",
    ),
]
SecretKey = Annotated[
    Path | None,
    typer.Option(metavar="FILE", envvar="STREAMRECON_SECRET_KEY", help="Your .key_secret."),
]
DaemonKey = Annotated[
    Path | None,
    typer.Option(metavar="FILE", envvar="STREAMRECON_DAEMON_KEY", help="The daemon's public .key."),
]
Timeout = Annotated[float, typer.Option(metavar="N", min=0, help="Seconds to wait for an answer.")]


def status(
    source: Source = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole summary.")] = False,
    secret_key: SecretKey = None,
    daemon_key: DaemonKey = None,
    timeout: Timeout = 3.0,
) -> None:
    """Show a run's state at a glance."""
    with _client(source, secret_key, daemon_key, timeout) as client:
        summary = client.status()
    if as_json:
        print(json.dumps(summary, indent=1))
        return
    from rich.console import Console

    from streamrecon.cli.display import table

    Console().print(table(summary))
    if source and summary["running"] and Path(source).is_dir():
        # Outside the table, which would fold a long link.
        print(page_line(Layout(Path(source)), sys.stdout, pipe_is_private=True))


def pull(
    source: Source = None,
    to: Annotated[Path, typer.Option(metavar="FILE", help="Where to write.")] = Path("map.mrc"),
    follow: Annotated[
        bool, typer.Option("--follow", help="Replace the file with each new map.")
    ] = False,
    halves: Annotated[
        bool, typer.Option("--halves", help="Also write the half-maps beside it.")
    ] = False,
    sharp: Annotated[
        bool, typer.Option("--sharp", help="Also write the sharp map, mask and local resolution.")
    ] = False,
    class_number: Annotated[
        int | None,
        typer.Option("--class", metavar="N", min=1, help="Which class. Default: the main one."),
    ] = None,
    secret_key: SecretKey = None,
    daemon_key: DaemonKey = None,
    timeout: Timeout = 30.0,
) -> None:
    """Write a run's current map to an MRC file."""
    to = to / "map.mrc" if to.is_dir() else to
    if not to.parent.is_dir():
        raise ClientError(f"{to.parent}: no such folder")
    with _client(source, secret_key, daemon_key, timeout) as client:
        if follow:
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            with suppress(KeyboardInterrupt):
                for snapshot in client.follow(class_number=class_number, sharp=sharp):
                    _save(snapshot, to, halves, sharp)
        elif current := client.snapshot(class_number=class_number, sharp=sharp):
            _save(current, to, halves, sharp)
        else:
            state = headline(client.status())
            raise ClientError(f"there is no map yet ({state}); --follow waits for one")


def report(
    run: Annotated[
        Path, typer.Argument(metavar="DIR", help="A run's --out folder, running or stopped.")
    ],
    to: Annotated[Path, typer.Option(metavar="FILE.html", help="Where to write.")] = Path(
        "report.html"
    ),
) -> None:
    """Write a run's results as one HTML file, to print or to send to a customer."""
    to = to / "report.html" if to.is_dir() else to
    if to.suffix.lower() not in (".html", ".htm"):
        raise ClientError(f"{to}: the report is a web page, so give a name that ends in .html")
    if not to.parent.is_dir():
        raise ClientError(f"{to.parent}: no such folder")
    from streamrecon.web.report import make_report

    content = make_report(Layout(run))
    with replacing(to) as file:
        file.write(content)
    print(printable(f"{to}: open it in a browser, and print it from there for a PDF"))


def _client(source: str | None, secret: Path | None, daemon: Path | None, timeout: float) -> Client:
    return Client(source, secret_key=secret, daemon_key=daemon, timeout_seconds=timeout)


def _save(snapshot: Snapshot, path: Path, halves: bool, sharp: bool) -> None:
    def beside(suffix: str) -> Path:
        return path.with_stem(f"{path.stem}_{suffix}")

    if halves:
        snapshot.save(beside("half1"), "half1")
        snapshot.save(beside("half2"), "half2")
    if sharp and snapshot.has_sharp_map:
        snapshot.save(beside("sharp"), "map_sharp")
        snapshot.save(beside("mask"), "mask")
        snapshot.save(beside("local_resolution"), "local_resolution")
    snapshot.save(path)
    classes = snapshot.summary.get("classes", [])
    own = [one for one in classes if one["number"] == snapshot.class_number and len(classes) > 1]
    about = [headline(snapshot.summary)]
    about += [f"this is {class_line(one, snapshot.summary['iteration'])}" for one in own]
    if sharp and not snapshot.has_sharp_map:
        older = f", so {beside('sharp')} is of an earlier one" if beside("sharp").exists() else ""
        about.append(f"it has no sharp map yet{older}")
    print(printable(f"{path}: {'; '.join(about)}"), flush=True)
