"""One story, told to a release by the recorder and to today's code by the tests.

The release's stored run is exported and resumed, and the release's ingester brings new particles.
"""

import io
import json
import shutil
import zipfile
from contextlib import closing
from types import SimpleNamespace

from streamrecon.client import Client
from streamrecon.simulate.phantom import write_session
from tests.cli.processes import Processes, status_when
from tests.promises import surface

# The stored run holds the first 600 of them.
PARTICLES, STORED_PARTICLES, BOX = 1000, 600, 16
ROUTES = (
    *("/", "/metrics", "/summary.json", "/history.json", "/micrographs.json", "/volume.bin"),
    *("/map.mrc", "/half1.mrc", "/half2.mrc", "/micrographs.star", "/preview.png"),
    *("/particles.png", "/snapshot.zip"),
)


def play(folder, release, variables, requests, while_serving=lambda session: None):
    """`variables` select the release's code; `requests` are [socket, frame] pairs."""
    session = SimpleNamespace(folder=folder, out=folder / "run", project=folder / "project")
    shutil.copytree(release.stored_run, session.out, symlinks=True)
    # Other particles than the stored ones, whose identities depend on the last bit of each pixel.
    write_session(session.project, PARTICLES - STORED_PARTICLES, BOX, seed=1)
    with closing(Processes(folder)) as session.processes:
        session.processes.run("export", "run", "--to", "export")
        daemon = session.processes.start("daemon", "--out", "run", "--snapshot-seconds", 0.2)
        _feed(session, variables)
        while_serving(session)
        session.seen = _look(session, (*ROUTES, *release.later_routes), requests)
        daemon.terminate()
        session.processes.expect_exit(daemon)
    return session


def _feed(session, variables):
    session.summaries = []

    def all_used(summary):
        session.summaries.append(summary)
        mapped = summary["map_iteration"] == summary["iteration"]
        return summary["particles_used"] >= PARTICLES and summary["idle"] and mapped

    status_when(session.out, lambda summary: summary["running"])
    endpoints = session.out / "endpoints.json"
    status_when(session.out, lambda _: endpoints.exists())
    session.endpoints = json.loads(endpoints.read_text())
    session.ingest = ["ingest", "project", "--connect", session.endpoints["listen"]]
    session.ingest += ["--state-dir", "ledger"]
    ingester = session.processes.start(*session.ingest, **variables)
    status_when(session.out, all_used)
    ingester.terminate()
    session.processes.expect_exit(ingester)
    session.snapshot = Client(session.out).snapshot()


def _look(session, routes, requests):
    http = session.endpoints["http"]
    pages = {route: surface.get(http, route) for route in routes}
    archive = zipfile.ZipFile(io.BytesIO(pages["/snapshot.zip"][1]))
    snapshot = surface.files((session.out / "latest").resolve())
    session.replies = surface.converse(session.endpoints, requests)
    session.summaries.append(Client(session.out).status())
    documents = {route: json.loads(pages[route][1]) for route in routes if route.endswith(".json")}
    return {
        "routes": {route: headers["Content-Type"] for route, (headers, _) in pages.items()},
        "metrics": surface.metrics(http),
        "files": {
            "snapshot": snapshot,
            "export": surface.files(session.folder / "export"),
            "snapshot.zip": {name.partition("/")[2]: [] for name in archive.namelist()},
        },
        "documents": {
            "summary": [*session.summaries, session.snapshot.summary],
            "run_name": [documents.pop("/summary.json")["run_name"]],
            "endpoints.json": [session.endpoints],
            "export": [json.loads((session.folder / "export/streamrecon-export.json").read_text())],
            "X-Volume": [json.loads(pages["/volume.bin"][0]["X-Volume"])],
            **{route: [document] for route, document in documents.items()},
        },
    }
