"""Which commands are stored, and what becomes of a damaged file of them."""

import json
import os
import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from streamrecon.runfolder.bound_settings import reconcile
from streamrecon.runfolder.control.log import for_summary, read_commands
from streamrecon.runfolder.control.submit import submit
from streamrecon.runfolder.control.verbs import RefusalError
from streamrecon.runfolder.durable import write_json
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import SUMMARY, Layout
from streamrecon.settings import Settings
from streamrecon.wire.messages import Control


@pytest.fixture
def layout(tmp_path):
    return Layout(tmp_path)


def give(layout, words, name=None, classes=(1, 2, 3), **figures):
    verb, _, argument = words.partition(" ")
    summary = {"running": True, "state": "refining", "micrographs": 0, "last_snapshot_unix": 1.0}
    summary |= {"classes": [{"number": number} for number in classes], **figures}
    request = Control(id=name or uuid.uuid4().hex, verb=verb, argument=argument)
    return submit(layout, request, summary, list)


def stored(layout):
    return [str(command) for command in read_commands(layout)]


def published(layout):
    """The figures of a summary whose snapshot shows every command so far."""
    commands = read_commands(layout)
    listed = for_summary(commands, {command.id: time.time() for command in commands})
    return {"commands": listed, "last_snapshot_unix": time.time() + 1}


def test_a_command_in_the_same_words_is_stored_once(layout):
    assert give(layout, "resume").repeated
    commands = ["pause", "exclude a*", "include ab*", "symmetry D2", "main-class 2"]
    commands += ["drop-class 3", "target 3", "restart", "resume"]
    for words in commands:
        assert [give(layout, words).repeated for _ in range(2)] == [False, True]
    assert stored(layout) == commands


def test_the_same_words_count_again_once_another_command_has_undone_them(layout):
    commands = ["exclude a*", "include ab*", "exclude a*", "target 3", "target 4", "target 3"]
    for words in commands:
        give(layout, words)
    assert stored(layout) == commands


def test_a_resend_changes_nothing_however_late_it_comes(layout):
    give(layout, "pause", "first")
    give(layout, "resume")
    late = give(layout, "pause", "first")
    assert late.repeated and not late.paused
    with pytest.raises(RefusalError, match="already belongs to the command: pause"):
        give(layout, "restart", "first")
    assert stored(layout) == ["pause", "resume"]


def test_a_restart_is_new_once_ab_initio_has_ended_or_the_particles_differ(layout):
    give(layout, "restart")
    assert give(layout, "restart", state="searching", **published(layout)).repeated
    assert not give(layout, "restart", **published(layout)).repeated
    give(layout, "exclude a")
    assert not give(layout, "restart", state="searching").repeated


def test_classes_count_as_gone_before_a_snapshot_shows_it(layout):
    give(layout, "drop-class 3")
    give(layout, "drop-class 2")
    applied = published(layout) | {"last_snapshot_unix": 1.0}
    for figures in ({}, applied):
        with pytest.raises(RefusalError, match="only class"):
            give(layout, "drop-class 1", **figures)
    with pytest.raises(RefusalError, match="no class 2"):
        give(layout, "main-class 2")
    assert give(layout, "drop-class 2", classes=[1], **published(layout)).repeated
    give(layout, "restart")
    with pytest.raises(RefusalError, match="no class 1"):
        give(layout, "main-class 1")
    assert not give(layout, "main-class 4", classes=[4], **published(layout)).repeated


def test_simultaneous_commands_are_all_kept(layout):
    commands = [f"exclude square{number}" for number in range(8)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda words: give(layout, words), commands))
    assert sorted(stored(layout)) == commands


def test_an_operators_umask_does_not_lock_the_daemon_out(layout):
    before = os.umask(0o077)
    try:
        give(layout, "pause")
    finally:
        os.umask(before)
    assert all(path.stat().st_mode & 0o006 == 0o004 for path in layout.root.iterdir())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:40], "is damaged"),
        (lambda text: "[]", "is damaged"),
        (lambda text: text.replace('"3"', '"three"'), "is damaged .target needs a resolution"),
        (lambda text: text.replace('"3"', '"4"'), "has been edited"),
        (lambda text: '{"commands": []}', "has been edited, or is an older copy"),
    ],
)
def test_a_damaged_file_is_named_and_the_summary_stands_in_for_it(layout, change, cause):
    give(layout, "target 3")
    layout.latest.mkdir()
    write_json(layout.latest / SUMMARY, published(layout))
    layout.commands.write_text(change(layout.commands.read_text()))
    with pytest.raises(RunError, match=rf"commands\.json {cause}.*delete it"):
        give(layout, "pause")
    layout.commands.unlink()
    give(layout, "pause")
    assert stored(layout) == ["target 3", "pause"]


def test_a_later_format_is_refused(layout):
    layout.commands.write_text(json.dumps({"format_version": 2}))
    with pytest.raises(RunError, match="upgrade streamrecon"):
        give(layout, "pause")


def test_a_restart_may_give_the_original_or_the_commanded_symmetry(layout):
    reconcile(Settings(symmetry="C2"), layout, holds_particles=False)
    give(layout, "symmetry d2")
    for symmetry in ("C2", "D2"):
        assert reconcile(Settings(symmetry=symmetry), layout, True).symmetry == "C2"
    with pytest.raises(RunError, match="--symmetry C2, not C3"):
        reconcile(Settings(symmetry="C3"), layout, True)
