"""`streamrecon control`: the operator's commands."""

from typing import Annotated

import typer

from streamrecon.cli.readers import DaemonKey, SecretKey, Timeout
from streamrecon.cli.text import printable
from streamrecon.client import Client
from streamrecon.runfolder.control.verbs import Verb
from streamrecon.web.content.records import receipt_lines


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
    for line in receipt_lines(vars(receipt)):
        print(printable(line))
