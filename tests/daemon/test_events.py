import json
import os

import pytest

from streamrecon.daemon.events import messenger, news, program
from streamrecon.daemon.events.news import Told
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import Layout
from streamrecon.settings import load_settings
from tests.cli.processes import is_gone
from tests.daemon.support import feed, running, wait_for


def summary(seconds=0.0, codes=(), **changes):
    return {
        "elapsed_seconds": seconds,
        "updated_unix": 1e9,
        "running": True,
        "state": "waiting",
        "state_reason": "",
        "resolution_angstrom": None,
        "particles_accepted": 0,
        "commands": [],
        "warnings": [{"code": code, "message": f"{code} at {seconds}"} for code in codes],
    } | changes


def told_at(summaries, key="event", target=None):
    """The time and one field of each event, with a restart between any two summaries."""
    told, found = Told(), []
    for one in summaries:
        found += [(one["elapsed_seconds"], event[key]) for event in told.news(one, target)]
        told = Told.model_validate_json(told.model_dump_json())
    return found


def script(folder, text):
    path = folder / "tell me.sh"
    path.write_text(f"#!/bin/sh\ncd '{folder}'\n{text}\n")
    path.chmod(0o755)
    return path


def heard(folder):
    path = folder / "heard"
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def test_a_warning_is_told_again_only_after_a_long_absence():
    flicker = [summary(t, ["disk_full"] * (t % 200 == 0)) for t in range(0, 5000, 100)]
    late = 4900 + news.WARNING_AWAY_SECONDS
    course = [*flicker, summary(4901, ["no_particles"]), summary(late, ["disk_full"])]
    assert told_at(course, "code") == [
        (0, "disk_full"),
        (4901, "no_particles"),
        (late, "disk_full"),
    ]


def test_a_new_state_is_told_at_once_and_a_return_once_it_lasts():
    states = {0: "waiting", 1: "refining", 2: "converged", 3: "refining", 4: "converged"}
    states |= {200: "refining", 300: "refining", 330: "refining", 340: "converged"}
    course = [summary(t, state=state) for t, state in states.items()]
    course.append(summary(341, state="converged", running=False))
    expected = [(1, "waiting"), (2, "refining"), (330, "converged"), (341, "refining")]
    assert told_at(course, "previous_state") == expected


def test_the_first_resolution_and_each_target_are_told_once():
    course = [summary(t, resolution_angstrom=r) for t, r in enumerate([9, None, 8, 5, 6, 5])]
    commands = [{"verb": "target", "argument": "4.5"}, {"verb": "pause", "argument": ""}]
    course += [summary(t, resolution_angstrom=r, commands=commands) for t, r in ((6, 5), (7, 4))]
    first = (0, "first_resolution")
    assert told_at(course, target=5) == [first, (3, "target_reached"), (7, "target_reached")]
    assert told_at(course[:6]) == [first]


def test_each_poor_square_is_told_once_and_not_as_a_warning_too():
    def squares(*verdicts):
        square = {"name": "s", "cause": None}
        return [
            square | {"grid": f"g{n}", "pattern": f"grid=g{n}/square=s", "verdict": verdict}
            for n, verdict in enumerate(verdicts)
        ]

    verdicts = [("poor", "unknown"), ("unknown", "good"), ("poor", "empty")]
    course = [summary(t, ["square_poor"], squares=squares(*v)) for t, v in enumerate(verdicts)]
    assert told_at(course, "grid") == [(0, "g0"), (2, "g1")]


def test_a_daemon_tells_the_program_and_does_not_repeat_itself_after_a_restart(tmp_path):
    tell = script(tmp_path, "cat >> heard")
    for start in (0, 10):
        with running(tmp_path / "out", on_event=tell) as daemon:
            feed(daemon, range(start, start + 10))
    (event,) = heard(tmp_path)
    assert (event["event"], event["state"], event["run"]) == (
        "state",
        "refining",
        f"{tmp_path}/out",
    )


def open_messenger(folder, text):
    return messenger.Messenger(script(folder, text), Layout(folder), {}, lambda: None)


def test_a_hanging_program_is_killed_with_its_children_and_the_rest_waits_for_a_restart(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(messenger, "LAST_EVENTS_SECONDS", 0.01)
    monkeypatch.setattr(program, "TIME_LIMIT_SECONDS", 3600)
    first = open_messenger(tmp_path, "sleep 3600 & echo $! > pid.new; mv pid.new pid; wait")
    first.observe(summary(codes=["one", "two", "three"]), None)
    wait_for((tmp_path / "pid").exists)
    first.close()
    wait_for(lambda: is_gone(int((tmp_path / "pid").read_text())))
    second = open_messenger(tmp_path, "cat >> heard")
    second.observe(summary(codes=["one", "two", "three"]), None)
    wait_for(lambda: len(heard(tmp_path)) >= 2)
    second.close()
    assert [event["code"] for event in heard(tmp_path)] == ["two", "three"]


@pytest.mark.parametrize(
    ("text", "logged"),
    [("echo oh no >&2; exit 3", "ended with code 3: 'oh no'"), ("yes >&2", "took too long")],
)
def test_a_failure_is_logged_and_the_next_event_follows(
    tmp_path, monkeypatch, caplog, text, logged
):
    monkeypatch.setattr(program, "TIME_LIMIT_SECONDS", 1.0)
    (tmp_path / "events.json").write_text('{"told": 3')
    one = open_messenger(tmp_path, text)
    one.observe(summary(codes=["one", "two"]), None)
    wait_for(lambda: caplog.text.count(logged) == 2)
    one.close()


def test_a_program_is_found_on_the_path_or_refused_at_the_start(tmp_path, monkeypatch):
    tell = script(tmp_path, "")
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    assert load_settings({"on_event": tell.name}).on_event == tell
    tell.chmod(0o644)
    for given, cure in ((tell, "chmod"), ("curl -d @-", "takes no arguments")):
        with pytest.raises(RunError, match=cure), running(tmp_path / "out", on_event=given):
            pass
    assert not (tmp_path / "out").exists()
