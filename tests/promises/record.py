"""Record what a release offers: `python -m tests.promises.record VERSION`.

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

from tests.promises.release import FIRST, RELEASES, REPOSITORY, unpack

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
    "WAY": "flipped",
    "POINT": "corner",
}


def record(release, scratch):
    # Today's helpers import modules that the release lacks, so its own take their place.
    sys.modules["tests.daemon.support"] = _support(release)
    import msgpack

    from streamrecon import client
    from streamrecon.wire import messages
    from tests.promises import session, surface

    assert Path(client.__file__).is_relative_to(scratch)
    requests = [[socket, messages.encode(message)] for socket, message in _requests(release)]
    played = session.play(scratch, release, {}, requests)
    documents = played.seen.pop("documents")
    documents["summary"] += _other_summaries(release, scratch)
    found = played.seen | {
        "types": {name: surface.types(*each) for name, each in documents.items()},
        "commands": surface.commands(),
        "settings": list(_settings(scratch)),
        "client": {"names": client.__all__, "signatures": surface.client_signatures()},
    }
    release.recorded.mkdir(exist_ok=True)
    text = json.dumps(found, indent=1, sort_keys=True)
    (release.recorded / "surface.json").write_text(text + "\n")
    rare = [messages.Busy(reason="the disk is full"), messages.NothingNew()]
    if release is not FIRST:
        rare.append(
            messages.WantedImages(box=32, keys=bytes(16), image_names=["1@a.mrcs"], source_box=64)
        )
    replies = [msgpack.packb(_without_this_host(release, reply)) for reply in played.replies]
    frames = {"requests": requests, "replies": replies, "rare": list(map(messages.encode, rare))}
    (release.recorded / "frames.msgpack").write_bytes(msgpack.packb(frames))


def _support(release):
    command = ["git", "-C", REPOSITORY, "show", f"{release.commit}:{SUPPORT}"]
    source = subprocess.check_output(command)
    module = types.ModuleType("support")
    exec(source, vars(module))
    return module


def _requests(release):
    from streamrecon.particles import Grid
    from streamrecon.wire import batches, messages

    batch = sys.modules["tests.daemon.support"].batch(range(3), Grid(16, 18.0))
    report = messages.Report(
        ingester="old",
        store_id=release.stored_summary["store_id"],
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
        *(_later_requests(batch, report) if release is not FIRST else [("listen", report)]),
    ]


def _later_requests(batch, report):
    """Messages and fields that the first release lacked."""
    from streamrecon.wire import batches, messages

    warning = messages.WarningEntry(code="source_ambiguous", message="two tables disagree")
    added = {"warnings": [warning], "sends_finer": True, "micrograph_pixel_angstrom": 4.5}
    return [
        ("publish", messages.GetSnapshot(after="another", class_number=99, sharp=True)),
        ("listen", next(batches.to_finer_messages(batch.keys[1:], batch.images[1:], "old"))),
        ("listen", messages.Decline(ingester="old", keys=batch.keys[1], reason="no stack")),
        ("listen", report.model_copy(update=added)),
    ]


def _without_this_host(release, reply):
    """A live summary names the ingester by its host and folder."""
    return reply | {"summary": json.dumps(release.stored_summary)} if "summary" in reply else reply


def _other_summaries(release, scratch):
    """Of the stored run's stages, and of a run without particles, where figures are null."""
    from streamrecon.client import Client
    from tests.cli.processes import Processes

    Processes(scratch).run("daemon", "--out", "empty", "--max-seconds", 0.1)
    stored = release.stored_run.glob("snapshots/*/summary.json")
    stages = [json.loads(path.read_text()) for path in stored]
    return [*stages, Client(scratch / "empty").status()]


def _settings(scratch):
    from streamrecon.settings import Settings
    from tests.promises import surface

    for name, field in Settings.model_fields.items():
        for given in [EXAMPLES.get(word, word) for word in field.title.split("|")]:
            given = 3 if (name, given) == ("classes", EXAMPLES["N"]) else given
            yield {"name": name, "given": given, "values": surface.setting(name, given, scratch)}


if __name__ == "__main__":
    chosen = RELEASES[sys.argv[1]]
    if len(sys.argv) > 2:
        record(chosen, Path(sys.argv[2]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            path = os.pathsep.join([unpack(scratch, chosen)["PYTHONPATH"], str(REPOSITORY)])
            command = [sys.executable, "-m", __spec__.name, chosen.version, scratch]
            subprocess.run(command, cwd=scratch, env=os.environ | {"PYTHONPATH": path}, check=True)
