"""`streamrecon control`: the operator's commands."""

from collections.abc import Iterator
from typing import Annotated

import typer

from streamrecon.cli.readers import DaemonKey, SecretKey, Timeout
from streamrecon.cli.text import printable
from streamrecon.client import Client, Receipt
from streamrecon.runfolder.control.verbs import Verb


def control(
    run: Annotated[
        str,
        typer.Argument(
            metavar="DIR|HOST:PORT",
            help="A run's --out folder, or with an operator's key its daemon's --publish address.",
        ),
    ],
    verb: Annotated[Verb, typer.Argument(metavar="VERB", help="One of the commands above.")],
    argument: Annotated[
        str, typer.Argument(metavar="[ARGUMENT]", help="Put a pattern in quotes.")
    ] = "",
    secret_key: SecretKey = None,
    daemon_key: DaemonKey = None,
    timeout: Timeout = 10.0,
) -> None:
    """Steer a run: pause it, leave out micrographs, or overrule its choices.

    \b
    pause                Stop computing. New particles are still stored.
    resume               Continue after a pause.
    exclude PATTERN      Leave out micrographs, such as '*GridSquare_123*'.
    include PATTERN      Take excluded micrographs back.
    symmetry GROUP|auto  Set the point group, or let the run find it.
    drop-class N         Remove a class.
    main-class N|auto    Choose the class that the page and map.mrc describe.
    restart              Discard the maps and run ab initio again.
    target Å             Set the resolution that the forecast aims at.
    """
    with Client(run, secret_key=secret_key, daemon_key=daemon_key, timeout_seconds=timeout) as to:
        receipt = to.control(verb, argument)
    for line in _report(receipt):
        print(printable(line))


def _report(receipt: Receipt) -> Iterator[str]:
    words = f"{receipt.verb} {receipt.argument}".strip()
    yield (
        f"Already in force, so nothing changes: {words}" if receipt.repeated else f"Stored: {words}"
    )
    if receipt.verb in ("exclude", "include"):
        yield from _matches(receipt)
    if not receipt.running:
        yield "No daemon is running. The run follows its stored commands when it next starts."
    if receipt.paused:
        yield "The run is paused: it stores particles, but refines no map until you resume it."


def _matches(receipt: Receipt) -> Iterator[str]:
    matched, future = receipt.micrographs_matched, "It also applies to those that come later."
    if matched is None:
        yield "The run's micrographs cannot be read from here, so the matches were not counted."
        return
    yield f"The pattern matches {matched:,} of {receipt.micrographs:,} micrographs so far. {future}"
    if not matched and receipt.example_micrograph:
        yield f"Compare it with the newest micrograph's name: {receipt.example_micrograph}"
