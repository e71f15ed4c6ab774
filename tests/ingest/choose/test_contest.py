"""Which source has a micrograph. Each case is watched while written, and read when finished."""

import shutil

import pytest

from tests.ingest.choose import labs
from tests.ingest.choose.labs import Lab, Live, changed, molecules_of, shots
from tests.ingest.support import PIXEL, ingest, joined, optics, put_ctf_job, put_stack

OTHER = {"molecules": range(14, 34), "shift": 3.0}


@pytest.fixture
def lab(project, look, no_grace):
    return Lab(project, look)


@pytest.fixture
def expect(lab, look, tmp_path):
    def check(picks, doubt=()):
        afterwards = ingest(lab.root, tmp_path / "afterwards")
        assert afterwards.withdrawn == 0
        for daemon in (look(), afterwards):
            assert (lab.molecules(daemon), daemon.problems) == (molecules_of(picks), "")
            assert {held.grid.box for held in daemon.particles} == {one.box for one in picks}
            assert [one.code for one in daemon.status.warnings] == ["source_ambiguous"] * any(doubt)
            assert all(words in daemon.status.warnings[0].message for words in doubt)
        shutil.rmtree(tmp_path / "afterwards")
        return "\n".join(afterwards.status.sources)

    return check


@pytest.mark.parametrize("flag", ["manual_reject", "threshold_reject", "failed", "deleted"])
def test_exposures_rejected_in_live_stay_out_until_accepted_again(lab, expect, flag):
    live, picks = Live(lab), shots(range(4), molecules=range(40))
    live.extract("blob", picks)
    live.reject(1, flag)
    live.reject(3, flag)
    assert "left out on 2 micrographs: they were rejected in Live" in expect(picks[::2])
    live.reject(3, flag, False)
    expect([*picks[::2], picks[3]])


def test_live_s_record_may_lag_or_be_half_written(lab, look, expect):
    live = Live(lab)
    live.extract("blob", shots(range(3)))
    live.reject(0)
    live.keeps_record = False
    live.extract("template", later := shots(range(2, 4), **OTHER))
    expect([*shots([1]), *later])
    record = lab.root / "S1/exposures.bson"
    record.write_bytes(record.read_bytes()[:50])
    assert lab.molecules(look()) == molecules_of([*shots([1]), *later])
    assert "exposures.bson: waiting for the rest" in look().problems


@pytest.mark.parametrize("keeps_record", [True, False])
@pytest.mark.parametrize("order", [1, -1], ids=["blobs first", "blobs last"])
def test_picks_whose_stacks_were_deleted_give_way(lab, expect, keeps_record, order):
    live, kept = Live(lab, keeps_record=keeps_record), shots(range(3), molecules=range(40))
    for picker, picks in [("blob", shots(range(3), **OTHER)), ("template", kept)][::order]:
        live.extract(picker, picks)
    for stack in lab.root.glob("S1/extract/blob/*/*.mrc"):
        stack.unlink()
    expect(kept)


@pytest.mark.parametrize("keeps_record", [True, False])
def test_a_picker_for_later_exposures_leaves_the_earlier_ones(lab, expect, keeps_record):
    live = Live(lab, keeps_record=keeps_record)
    live.extract("blob", early := shots(range(2)))
    live.extract("template", late := shots(range(2, 5), **OTHER))
    expect(early + late)


def test_two_of_live_s_sessions_with_the_same_names_both_count(lab, expect):
    Live(lab).extract("blob", first := shots(range(3)))
    Live(lab, session="S2").extract("blob", second := shots(range(3), grid=1))
    expect(first + second)


def test_a_new_relion_job_takes_over_only_when_its_first_run_has_ended(lab, look, expect):
    put_ctf_job(lab.root)
    labs.relion_job(lab, "", 7, old := shots(range(3)))
    labs.relion_job(lab, "", 12, new := changed(old, **OTHER), ended=False)
    expect(old)
    assert look().withdrawn == 0
    labs.relion_job(lab, "", 12, new)
    assert "Extract/job007: gives way to Extract/job012 on 3 micrographs" in expect(new)


@pytest.mark.parametrize("order", [1, -1], ids=["before", "after"])
def test_a_trial_of_another_picker_does_not_displace_the_full_set(lab, expect, order):
    full = shots(range(5))
    for job, picks in zip([7, 12], [shots(range(2), **OTHER), full][::order], strict=True):
        labs.relion_job(lab, "", job, picks)
    assert "as it is a trial" in expect(full)


def test_a_deleted_job_hands_its_micrographs_back(lab, expect):
    labs.relion_job(lab, "", 7, old := shots(range(2)))
    labs.relion_job(lab, "", 12, changed(old, **OTHER))
    shutil.rmtree(lab.root / "Extract/job012")
    expect(old)


def test_a_share_that_drops_out_changes_no_choice(lab, look, expect):
    labs.relion_job(lab, "", 7, shots(range(2), box=20))
    labs.cryosparc_job(lab, "", 3, wanted := shots(range(2), box=24))
    withdrawn = look().withdrawn
    away = lab.root.rename(lab.root.with_name("away"))
    assert look().withdrawn == look().withdrawn == withdrawn
    away.rename(lab.root)
    expect(wanted)
    assert look().withdrawn == withdrawn


def test_a_micrograph_that_has_left_a_job_s_input_stays_out(lab, expect):
    labs.relion_job(lab, "", 7, picks := shots(range(3)))
    labs.relion_job(lab, "", 7, picks[1:])
    assert "they have left the job's input" in expect(picks[1:])


def test_namesakes_at_one_defocus_count_once_and_the_user_is_asked(lab, expect, tmp_path):
    labs.relion_job(lab, "", 5, first := shots(range(2)))
    second = [labs.Picks(1, one.number, defocus_offset=-8900) for one in first]
    labs.relion_job(lab, "", 10, second, "MotionCorr/job007/Movies")
    expect(second, doubt=["two grids", "--exclude Extract/job005", "--exclude Extract/job010"])
    settled = ingest(lab.root, tmp_path / "settled", exclude=["Extract/job010"])
    assert (lab.molecules(settled), settled.status.warnings) == (molecules_of(first), [])


def test_a_micrograph_that_was_corrected_and_fitted_twice_counts_once(lab, expect):
    labs.relion_job(lab, "", 5, first := shots(range(2)))
    again = changed(first, defocus_offset=150, box=20)
    labs.relion_job(lab, "", 10, again, "MotionCorr/job007/Movies")
    expect(again)


def test_a_later_job_with_most_of_the_picks_is_left_and_the_user_is_asked(lab, expect):
    labs.relion_job(lab, "", 5, first := shots(range(2)))
    labs.relion_job(lab, "", 10, changed(first, molecules=range(16)))
    expect(first, doubt=["may be a selection", "--exclude Extract/job005"])


def test_a_few_later_picks_do_not_displace_many_and_the_user_is_asked(lab, expect):
    labs.relion_job(lab, "", 5, first := shots(range(2)))
    labs.relion_job(lab, "", 10, changed(first, molecules=range(40, 44)))
    expect(first, doubt=["picks of its own", "--exclude Extract/job005"])


def test_warp_s_later_model_wins_unless_warp_is_set_back(lab, expect):
    labs.warp(lab, "", "zeta", old := shots(range(3)))
    labs.warp(lab, "", "alpha", new := changed(old, **OTHER))
    expect(new)
    settings = b'<Settings><Picking><Param Name="ModelPath" Value="zeta"/></Picking></Settings>'
    lab.file("previous.settings", lambda file: file.write(settings))
    expect(old)


def test_a_user_s_copy_of_warp_s_table_brings_nothing_back(lab, expect):
    labs.warp(lab, "", "net", picks := shots(range(3)))
    for name in ("goodparticles_net_copy.star", "goodparticles_batch1.star", "mine.star"):
        lab.star(name, {"": labs.warp_rows(picks, "net")})
    labs.warp(lab, "", "net", picks, rejected=[1])
    expect(picks[::2])


def test_what_select_2d_excluded_stays_out_of_the_extraction_and_of_its_links(lab, expect):
    rows = labs.cryosparc_job(lab, "", 5, picks := shots(range(2)))
    tables = []
    for one, stack in zip(picks, dict.fromkeys(rows["blob/path"]), strict=True):
        lab.link(link := f"links/{one.movie}.mrcs", stack.decode())
        tables.append(labs.star_rows(one, link, f"{one.movie}.mrc"))
    lab.star("converted.star", {"optics": optics(rlnImagePixelSize=PIXEL), "": joined(*tables)})
    expect(picks)
    labs.select_2d(lab, "", 7, rows, lambda slot: slot % 2 == 0)
    expect(changed(picks, molecules=range(0, 24, 2)))


@pytest.mark.parametrize(("molecules", "wins"), [(range(0, 24, 2), True), (range(12), False)])
def test_select_2d_s_picks_extracted_again_come_in_the_new_box(lab, expect, molecules, wins):
    rows = labs.cryosparc_job(lab, "", 5, picks := shots(range(2)))
    labs.select_2d(lab, "", 7, rows, lambda slot: slot % 2 == 0)
    labs.cryosparc_job(lab, "", 9, again := changed(picks, molecules=molecules, box=24, shift=3.0))
    expect(again if wins else changed(picks, molecules=range(0, 24, 2)))


def test_a_user_s_table_of_rejected_particles_keeps_them_out(lab, expect):
    labs.relion_job(lab, "", 7, picks := shots(range(2)))
    stack = "Extract/job007/Movies/mic_001.mrcs"
    rows = labs.star_rows(picks[1], stack, "MotionCorr/job002/Movies/mic_001.mrc")
    lab.star("rejected_particles.star", {"optics": optics(rlnImagePixelSize=PIXEL), "": rows})
    expect(picks[:1])


def test_a_restacked_copy_of_all_micrographs_counts_once(lab, look, tmp_path):
    labs.relion_job(lab, "", 7, picks := shots(range(3)))
    put_stack(lab.root / "all.mrcs", count=72)
    rows = joined(*(labs.star_rows(one, "", f"Movies/{one.movie}.mrc") for one in picks))
    rows["rlnImageName"] = [f"{slot + 1}@all.mrcs" for slot in range(72)]
    lab.star("all.star", {"optics": optics(rlnImagePixelSize=PIXEL), "particles": rows})
    for daemon in (look(), ingest(lab.root, tmp_path / "afterwards")):
        assert (lab.molecules(daemon), daemon.withdrawn) == (molecules_of(picks), 0)


def test_a_copy_of_a_project_inside_it_counts_once(lab, look, tmp_path):
    labs.relion_job(lab, "", 7, picks := shots(range(2)))
    shutil.copytree(lab.root / "Extract", lab.root / "backup/Extract")
    for daemon in (look(), ingest(lab.root, tmp_path / "afterwards")):
        assert (lab.molecules(daemon), daemon.withdrawn) == (molecules_of(picks), 0)
