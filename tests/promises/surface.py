"""What a program can see of streamrecon, as plain data.

The recorder runs this with the release's code and the tests with today's, so it imports only
what both have.
"""

import inspect
import json
import os
import urllib.request
from collections import defaultdict
from typing import Literal, get_args, get_origin
from unittest import mock

import msgpack
import typer
import zmq
from prometheus_client.parser import text_string_to_metric_families

from streamrecon import client
from streamrecon.cli import build_app
from streamrecon.settings import load_settings


def commands():
    root = typer.main.get_command(build_app())
    return {name: _parameters(command) for name, command in {"": root, **root.commands}.items()}


def _parameters(command):
    """By flag, and arguments by position."""
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each.param_type_name == "option"]
    named = {f"argument {place}": each for place, each in enumerate(arguments)}
    named |= {flag: each for each in options for flag in (*each.opts, *each.secondary_opts)}
    return {
        name: {
            "required": each.required,
            "switch": getattr(each, "is_flag", False),
            "repeats": each.multiple or each.nargs == -1,
            "variable": each.envvar,
            "choices": _choices(each.type_descriptor.annotation),
        }
        for name, each in named.items()
    }


def _choices(annotation):
    return list(get_args(annotation)) if get_origin(annotation) is Literal else []


def setting(name, given, folder):
    """The value that an option takes from a flag, from the environment and from a file."""
    config = folder / "options.toml"
    config.write_text(f"{name} = {json.dumps(given)}")
    text = given if isinstance(given, str) else json.dumps(given)
    with mock.patch.dict(os.environ, clear=True):
        loaded = [load_settings({name: given}), load_settings({}, config)]
        os.environ[f"STREAMRECON_{name.upper()}"] = text
        loaded.append(load_settings({}))
    return [json.loads(json.dumps(getattr(each, name), default=str)) for each in loaded]


def client_signatures():
    """[name, kind, default] for each parameter of each public callable; None for a property."""
    found = {}
    for owner in (client.Client, client.Snapshot):
        for name, member in inspect.getmembers(owner):
            if not name.startswith("_") or name in ("__enter__", "__exit__"):
                found[f"{owner.__name__}.{name}"] = _signature(member)
    return found | {"Client": _signature(client.Client)}


def _signature(member):
    if not callable(member):
        return None
    return [
        [
            each.name,
            each.kind.name,
            "required" if each.default is each.empty else repr(each.default),
        ]
        for each in inspect.signature(member).parameters.values()
    ]


def types(*documents):
    """The types met at each path of the documents, such as `warnings[].code`."""
    found = defaultdict(set)

    def walk(path, value):
        found[path].add(type(value).__name__)
        if isinstance(value, dict):
            for key, item in value.items():
                walk(f"{path}.{key}", item)
        elif isinstance(value, list):
            for item in value:
                walk(f"{path}[]", item)

    for document in documents:
        walk("", document)
    return {path: sorted(names) for path, names in found.items()}


def get(address, route):
    """The headers and the body."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{address}{route}", timeout=60) as response:
        return response.headers, response.read()


def metrics(address):
    """Each series, with its labels, and its type."""
    families = text_string_to_metric_families(get(address, "/metrics")[1].decode())
    return {
        sample.name + "".join(map(_label, sorted(sample.labels.items()))): family.type
        for family in families
        for sample in family.samples
    }


def _label(pair):
    return " version" if pair[0] == "version" else " {}={}".format(*pair)


def ask(address, frame):
    """The frame that a daemon answers with."""
    with zmq.Context() as context, context.socket(zmq.DEALER) as dealer:
        dealer.linger, dealer.rcvtimeo = 0, 60_000
        dealer.connect(f"tcp://{address}")
        dealer.send(frame)
        return dealer.recv()


def converse(endpoints, requests):
    """The replies to [socket, frame] pairs, unpacked."""
    return [msgpack.unpackb(ask(endpoints[socket], frame)) for socket, frame in requests]


def files(folder):
    """Each file's name, with a STAR file's blocks and labels."""
    return {path.name: _star_labels(path) for path in sorted(folder.iterdir()) if path.is_file()}


def _star_labels(path):
    labels, block = [], ""
    for line in path.read_text().splitlines() if path.suffix == ".star" else []:
        if line.startswith("data_"):
            block = line.strip()
        elif line.startswith("_"):
            labels.append(f"{block} {line.split()[0]}")
    return labels
