"""Record what the release offers: `python -m tests.promises.record`.

It starts itself again with the release's code in place of today's. Run it only to record more of
the release: a test that fails against the record has found a broken promise.
"""

import json
import os
import subprocess
import sys
import tempfile
import types
from pathlib import Path

from tests.promises.release import COMMIT, RECORDED, REPOSITORY, STORED_RUN, unpack

SUPPORT = "tests/daemon/support.py"
# A value for each option, by the word that its help shows.
EXAMPLES = {
    **dict.fromkeys(["WATCH", "DIR", "FILE", "PATH"], "/data/somewhere"),
    **dict.fromkeys(["Å", "MB", "KV", "MM"], 12.5),
    "N": 7,
    "": True,
    "GROUP": "d7",
    "FRACTION": 0.07,
    "PATTERN": "Extract/*",
    "NAME": "krios",
    "ADDRESS": "tls://127.0.0.1:8786",
    "HOST:PORT": "127.0.0.1:7000",
}


def record(scratch):
    # Today's helpers import modules that the release lacks, so its own take their place.
    sys.modules["tests.daemon.support"] = _support()
    import msgpack

    from streamrecon import client
    from streamrecon.wire import messages
    from tests.promises import session, surface

    assert Path(client.__file__).is_relative_to(scratch)
    requests = [[socket, messages.encode(message)] for socket, message in _requests()]
    played = session.play(scratch, {}, requests)
    documents = played.seen.pop("documents")
    documents["summary"] += _other_summaries(scratch)
    found = played.seen | {
        "types": {name: surface.types(*each) for name, each in documents.items()},
        "commands": surface.commands(),
        "settings": list(_settings(scratch)),
        "client": {"names": client.__all__, "signatures": surface.client_signatures()},
    }
    (RECORDED / "surface.json").write_text(json.dumps(found, indent=1, sort_keys=True) + "\n")
    rare = [messages.Busy(reason="the disk is full"), messages.NothingNew()]
    replies = [msgpack.packb(_without_this_host(reply)) for reply in played.replies]
    frames = {"requests": requests, "replies": replies, "rare": list(map(messages.encode, rare))}
    (RECORDED / "frames.msgpack").write_bytes(msgpack.packb(frames))


def _support():
    source = subprocess.check_output(["git", "-C", REPOSITORY, "show", f"{COMMIT}:{SUPPORT}"])
    module = types.ModuleType("support")
    exec(source, vars(module))
    return module


def _requests():
    from streamrecon.particles import Grid
    from streamrecon.wire import batches, messages

    batch = sys.modules["tests.daemon.support"].batch(range(3), Grid(16, 18.0))
    report = messages.Report(
        ingester="old",
        store_id=_stored_summary()["store_id"],
        caught_up=True,
        sources=["RELION extraction"],
        waits=[messages.WaitEntry(path="w.star", reason="no stack", since_unix=1.0)],
        rejections=[messages.RejectionEntry(path="r.star", reason="cut short", particles=7)],
        files_waiting=1,
        files_rejected=1,
        particles_rejected=7,
        scan_seconds=0.5,
    )
    return [
        ("publish", messages.GetStatus()),
        ("publish", messages.GetSnapshot()),
        ("publish", messages.GetSnapshot(after="another")),
        ("publish", messages.Hello(ingester="old")),
        ("listen", messages.Hello(ingester="old")),
        ("listen", next(batches.to_messages(batch, "old"))),
        ("listen", messages.Withdraw(ingester="old", keys=batch.keys[0])),
        ("listen", report),
    ]


def _stored_summary():
    return json.loads((STORED_RUN / "latest/summary.json").read_text())


def _without_this_host(reply):
    """A live summary names the ingester by its host and folder."""
    return reply | {"summary": json.dumps(_stored_summary())} if "summary" in reply else reply


def _other_summaries(scratch):
    """Of the stored run's stages, and of a run without particles, where figures are null."""
    from streamrecon.client import Client
    from tests.cli.processes import Processes

    Processes(scratch).run("daemon", "--out", "empty", "--max-seconds", 0.1)
    stages = [json.loads(path.read_text()) for path in STORED_RUN.glob("snapshots/*/summary.json")]
    return [*stages, Client(scratch / "empty").status()]


def _settings(scratch):
    from streamrecon.settings import Settings
    from tests.promises import surface

    for name, field in Settings.model_fields.items():
        for given in field.title.split("|") if "|" in field.title else [EXAMPLES[field.title]]:
            yield {"name": name, "given": given, "values": surface.setting(name, given, scratch)}


if __name__ == "__main__":
    if len(sys.argv) > 1:
        record(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            path = os.pathsep.join([unpack(scratch)["PYTHONPATH"], str(REPOSITORY)])
            command = [sys.executable, "-m", __spec__.name, scratch]
            subprocess.run(command, cwd=scratch, env=os.environ | {"PYTHONPATH": path}, check=True)
