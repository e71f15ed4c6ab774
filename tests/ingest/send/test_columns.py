"""What is only passed on: the tables' other columns, and names."""

import numpy as np
import pytest

from tests.ingest.choose import labs
from tests.ingest.support import (
    JOB,
    extract,
    ingest,
    joined,
    noise,
    old_rows,
    optics,
    put_ctf_job,
    put_stack,
    put_table,
    rows,
)

GROUP = {"rlnOpticsGroupName": "my grid", "rlnMtfFileName": "k2.star", "rlnBeamTiltX": "0.250"}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_unused_columns_stay_with_their_particles_as_they_were_spelt(project, tmp_path):
    images = noise(5)
    images[1] = 0
    put_stack(project / "a.mrcs", images=images)
    table = rows("a.mrcs", [5, 4, 3, 2, 1], rlnOpticsGroup=1)
    table["rlnDefocusU"] = ["15000", "oops", "15000", "15000", "15000"]
    table["RLNAUTOPICKFIGUREOFMERIT"] = ["0.50", "0.40", "3e-1", "0.20", "0.10"]
    table["myNote"] = ["five", "four", "the third", "two", "one"]
    blocks = {"optics": optics(rlnImagePixelSize=8.0, **GROUP), "particles": table}
    put_table(project / "a.star", blocks)
    (batch,) = ingest(project, tmp_path).batches
    assert batch.image_names == [f"00000{slot}@a.mrcs" for slot in (1, 3, 5)]
    assert batch.particle_columns == {
        "rlnAutopickFigureOfMerit": ["0.10", "3e-1", "0.50"],
        "myNote": ["one", "the third", "five"],
    }
    assert (batch.optics_group, batch.optics_columns) == ("my grid", GROUP)


def test_columns_that_the_daemon_would_refuse_cost_no_particles(project, tmp_path):
    put_stack(project / "a.mrcs")
    odd = {"": 1, "two\u00a0words": 2} | {f"column{n}": n for n in range(600)}
    put_table(project / "a.star", {"": old_rows("a.mrcs", **odd)})
    daemon = ingest(project, tmp_path)
    assert (len(daemon.held), daemon.batches[0].particle_columns["two_words"][0]) == (5, "2")


def test_two_groups_of_one_name_stay_two(project, tmp_path):
    put_stack(project / "a.mrcs")
    groups = joined(*(optics(rlnOpticsGroup=n, rlnImagePixelSize=8.0, **GROUP) for n in (1, 2)))
    table = joined(*(rows("a.mrcs", [n], rlnOpticsGroup=n) for n in (1, 2)))
    put_table(project / "a.star", {"optics": groups, "particles": table})
    assert [one.group for one in ingest(project, tmp_path).particles] == ["my grid_1", "my grid_2"]


def test_relion_s_groups_are_named_before_its_job_has_a_table(project, look):
    put_ctf_job(project, **GROUP)
    first = extract(project, "a")
    assert look().batches[-1].optics_columns.items() > GROUP.items()
    own = optics(rlnImagePixelSize=8.0, rlnBeamTiltY="0.5", **GROUP)
    put_table(project / JOB / "particles.star", {"optics": own, "particles": first})
    extract(project, "b", seed=1)
    assert look().batches[-1].optics_columns == GROUP | {"rlnBeamTiltY": "0.5"}
    assert ({held.group for held in look().particles}, look().delivered) == ({"my grid"}, 10)


def test_cryosparc_s_fields_are_passed_on(project, tmp_path):
    lab, picks = labs.Lab(project), labs.Picks(0, 0, range(2))
    lab.stack("J1/extract/a.mrc", picks)
    table = labs.cs_rows(picks, "J1/extract/a.mrc", "m.mrc") | {"uid": [2**63 + 1, 7]}
    table["uid"] = np.array(table["uid"], np.uint64)
    table["pick_stats/ncc_score"] = np.float32([0.1, 0.75])
    table["ctf/tilt_A"] = np.float32([[27_000, -13_500]] * 2)
    labs.cryosparc_output(lab, "", 1, "extracted_particles", table)
    (batch,) = ingest(project, tmp_path).batches
    assert batch.particle_columns == {
        "cryosparc_uid": [str(2**63 + 1), "7"],
        "rlnAutopickFigureOfMerit": ["0.1", "0.75"],
        "cryosparc_ctf_tilt_A": ["[27000.0,-13500.0]"] * 2,
    }
    tilts = [float(batch.optics_columns[f"rlnBeamTilt{axis}"]) for axis in "XY"]
    assert tilts == pytest.approx([1, -0.5], abs=1e-4)


@pytest.mark.parametrize("watched", ["", "Extract", JOB, f"{JOB}/Movies"])
def test_image_names_start_from_the_project_whichever_folder_is_watched(project, tmp_path, watched):
    extract(project, "a")
    given = {"voltage_kv": 300, "cs_mm": 2.7, "amplitude_contrast": 0.1}
    assert ingest(project / watched, tmp_path, **given).names[0] == f"000001@{JOB}/Movies/a.mrcs"


def test_a_loose_table_s_names_show_where_its_project_is(project, tmp_path):
    put_stack(project / "day1/stacks/a.mrcs")
    put_table(project / "day1/a.star", {"": old_rows("day1/stacks/a.mrcs")})
    assert ingest(project / "day1", tmp_path).names[0] == "000001@day1/stacks/a.mrcs"
