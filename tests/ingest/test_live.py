"""Projects that change under the ingester."""

import os
import threading

import numpy as np
import pytest

from streamrecon.ingest.choose import reader
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.send import stacks
from streamrecon.ingest.service import run_ingester
from tests.ingest.support import (
    JOB,
    FakeDaemon,
    extract,
    ingest,
    joined,
    noise,
    old_rows,
    optics,
    put_ctf_job,
    put_stack,
    put_table,
    stamp,
    wait_until,
)

GOOD = "goodparticles_m.star"


def warp(project, **slots):
    for seed, name in enumerate("abc"):
        if not (project / f"particles/{name}.mrcs").exists():
            put_stack(project / f"particles/{name}.mrcs", seed=seed)
    tables = [old_rows(f"particles/{name}.mrcs", own) for name, own in slots.items()]
    put_table(project / GOOD, {"": joined(*tables)})


def test_relion_s_rows_wait_for_optics_and_count_once_when_listed_again(project, look):
    rows = extract(project, "a")
    assert not look().held
    (wait,) = look().status.waits
    assert wait.path == f"{JOB}/Movies/a_extract.star"
    assert "--voltage" in wait.reason
    put_ctf_job(project)
    assert (len(look().held), look().problems) == (5, "")
    put_table(
        project / JOB / "particles.star",
        {"optics": optics(rlnImagePixelSize=8.0), "particles": rows},
    )
    assert (look().delivered, look().withdrawn, look().status.caught_up) == (5, 0, True)
    assert look().status.scan_seconds > 0


def test_rows_wait_until_their_stack_covers_them(project, look):
    put_table(project / "a.star", {"": old_rows("a.mrcs")})
    assert "a.mrcs: waiting for this stack" in look().problems
    since = look().status.waits[0].since_unix
    put_stack(project / "a.mrcs")
    os.truncate(project / "a.mrcs", 1024 + 3 * 16 * 16 * 4 + 100)
    assert len(look().held) == 3
    assert "waiting for image 5" in look().problems
    assert look().status.waits[0].since_unix == since
    put_stack(project / "a.mrcs")
    assert (len(look().held), look().delivered, look().problems) == (5, 5, "")


def test_rows_that_leave_warp_s_table_are_withdrawn_and_may_return(project, look):
    warp(project, a=[1, 2, 3], b=[1, 2], c=[1, 2])
    before = set(look().held)
    warp(project, a=[1, 3], c=[1, 2, 5])
    assert (len(look().held), look().withdrawn) == (5, 3)
    warp(project, a=[1, 2, 3], b=[1, 2], c=[1, 2, 5])
    assert set(look().held) > before


@pytest.mark.parametrize(
    "mishap", ["missing", "empty", "cut in a row", "cut between rows", "share"]
)
def test_a_passing_mishap_withdraws_nothing(project, look, mishap):
    warp(project, a=[1, 2, 3], b=[1, 2])
    table, away = project / GOOD, project.with_name("away")
    text = table.read_text()
    assert len(look().held) == 5
    if mishap == "missing":
        table.unlink()
    elif mishap == "share":
        project.rename(away)
    else:
        last_row = text.rstrip().rindex("\n") + 1
        table.write_text(text[: {"empty": 0, "cut in a row": last_row + 9}.get(mishap, last_row)])
    assert look().withdrawn == 0
    assert mishap == "missing" or look().status.waits
    if mishap == "share":
        away.rename(project)
    table.write_text(text)
    stamp(table)
    assert (len(look().held), look().withdrawn, look().delivered, look().problems) == (5, 0, 5, "")


def test_a_table_that_stays_shorter_is_believed_in_the_end(project, look, monkeypatch):
    warp(project, a=[1, 2, 3], b=[1, 2])
    look()
    monkeypatch.setattr(reader, "GRACE_SECONDS", 0.05)
    warp(project, a=[1, 2, 3])
    wait_until(lambda: len(look().held) == 3)
    assert look().status.caught_up


def test_a_re_extracted_stack_replaces_its_particles(project, look, monkeypatch):
    put_ctf_job(project)
    extract(project, "a")
    before = set(look().held)
    extract(project, "a", 6, seed=8)
    assert (len(look().held), look().withdrawn) == (6, 5)
    assert not before & set(look().held)
    # With fewer rows, the new table looks cut short at first.
    monkeypatch.setattr(reader, "GRACE_SECONDS", 0.05)
    extract(project, "a", 4, seed=9)
    wait_until(lambda: look().status.caught_up)
    assert (len(look().held), look().withdrawn, look().problems) == (4, 11, "")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_bad_file_or_image_costs_only_itself_and_is_tried_again(project, look, caplog):
    put_ctf_job(project)
    images = noise(5)
    images[1, 3, 3], images[2] = np.inf, 7
    extract(project, "a", images=images)
    extract(project, "b", seed=1)
    (project / JOB / "Movies/b.mrcs").write_bytes(bytes(2000))
    look()
    rejected = {one.path.rpartition("/")[2]: one.particles for one in look().status.rejections}
    assert (len(look().held), rejected) == (3, {"a.mrcs": 2, "b.mrcs": 5})
    assert caplog.text.count("b.mrcs: not an MRC file") == 1
    put_stack(project / JOB / "Movies/b.mrcs", seed=1)
    assert (len(look().held), len(look().status.rejections)) == (8, 1)


@pytest.mark.parametrize("keeps_original", [False, True], ids=["renamed", "copied"])
def test_a_stack_under_a_new_name_counts_once(project, look, agreed, keeps_original):
    put_ctf_job(project)
    extract(project, "a")
    look()
    for path in [] if keeps_original else list((project / JOB / "Movies").iterdir()):
        path.unlink()
    extract(project, "b")
    assert (len(agreed().held), look().problems) == (5, "")


def test_images_at_the_ends_of_a_gap_in_a_parallel_copy_are_read_again(
    project, look, tmp_path, monkeypatch
):
    monkeypatch.setattr(stacks, "SETTLE_SECONDS", 0)
    put_ctf_job(project)
    images = noise(5)
    images[2], images[3, :4] = 0, 0
    extract(project, "a", images=images)
    assert len(look().held) == 4
    put_stack(project / JOB / "Movies/a.mrcs")
    watched, afresh = look(), ingest(project, tmp_path / "afresh")
    np.testing.assert_array_equal(*([one.image for one in d.particles] for d in (watched, afresh)))


def test_a_restart_opens_no_stack(project, tmp_path, monkeypatch):
    warp(project, a=[1, 2, 3], b=[1])
    daemon = ingest(project, tmp_path)
    monkeypatch.setattr("streamrecon.formats.stack.open_regular", pytest.fail)
    assert ingest(project, tmp_path, daemon).status.sources[0].endswith("2 micrographs")


def test_a_restart_sends_only_what_the_daemon_lacks(project, tmp_path):
    warp(project, a=[1, 2, 3])
    state = tmp_path / "state"
    daemon = ingest(project, state)
    warp(project, a=[1, 2, 3], b=[1])
    assert ingest(project, state, daemon).delivered == 4
    other = FakeDaemon("second")
    assert ingest(project, state, other).held.keys() == daemon.held.keys()
    moved = project.rename(tmp_path / "moved")
    assert ingest(moved, tmp_path / "no state").held.keys() == daemon.held.keys()


@pytest.mark.parametrize("rescan_seconds", [0.05, 3600], ids=["rescans", "events"])
def test_the_loop_finds_new_micrographs_and_survives_a_damaged_ledger(
    project, tmp_path, rescan_seconds
):
    put_ctf_job(project)
    (tmp_path / "ledger.sqlite").write_bytes(b"damaged" * 1000)
    daemon, stop, options = (
        FakeDaemon(),
        threading.Event(),
        IngestOptions(rescan_seconds=rescan_seconds),
    )
    loop = threading.Thread(target=run_ingester, args=(project, tmp_path, options, daemon, stop))
    loop.start()
    try:
        wait_until(lambda: daemon.status and daemon.status.caught_up)
        # The first micrograph may come before events begin; the second comes after.
        extract(project, "a")
        wait_until(lambda: len(daemon.held) == 5)
        extract(project, "b", seed=1)
        wait_until(lambda: len(daemon.held) == 10)
    finally:
        stop.set()
        loop.join()
    assert daemon.delivered - daemon.withdrawn == 10
