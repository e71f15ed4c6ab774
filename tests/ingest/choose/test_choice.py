"""Which tables are read."""

from tests.ingest.support import (
    JOB,
    extract,
    ingest,
    joined,
    old_rows,
    optics,
    put_ctf_job,
    put_stack,
    put_table,
)


def crowded(project):
    put_ctf_job(project)
    rows = joined(extract(project, "a"), extract(project, "b", seed=1))
    extract(project, "a", seed=2, job="Extract/job012")
    extract(project, "c", 3, seed=3, job="Extract/job012")
    table = {"optics": optics(rlnImagePixelSize=8.0), "particles": rows}
    for name in (f"{JOB}/particles", "Select/job009/particles", "Class2D/job008/run_it025_data"):
        put_table(project / f"{name}.star", table)
    put_table(project / "Class2D/job008/run_it025_model.star", {"model": {"rlnNrClasses": [5]}})


def test_each_pick_of_a_crowded_project_counts_once_and_the_choice_is_told(project, tmp_path):
    crowded(project)
    daemon = ingest(project, tmp_path)
    assert (len(daemon.held), daemon.delivered, daemon.problems) == (13, 13, "")
    told = "\n".join(daemon.status.sources)
    assert f"RELION extraction {JOB}" in told
    assert f"job012: gives way to {JOB} on 1 micrograph, as its own first run has not ended" in told
    assert "not read, unless --include: Class2D/job008/run_it025_data.star, Select" in told


def test_patterns_overrule_the_choice_even_on_a_restart(project, tmp_path):
    crowded(project)
    daemon = ingest(project, tmp_path)
    ingest(project, tmp_path, daemon, exclude=[JOB])
    assert len(daemon.held) == 8
    assert all("job012" in name for name in daemon.names)
    ingest(project, tmp_path, daemon, include=["Select/*/particles.star"])
    assert len(daemon.held) == 10
    assert all(JOB in name for name in daemon.names)


def test_warp_s_filtered_table_is_preferred(project, tmp_path):
    put_stack(project / "particles/a.mrcs")
    put_table(project / "allparticles_my_model.star", {"": old_rows("particles/a.mrcs")})
    put_table(project / "goodparticles_my_model.star", {"": old_rows("particles/a.mrcs", [1, 2])})
    put_table(project / "goodparticles_m_last3_x.star", {"": old_rows("particles/a.mrcs", [3])})
    assert len(ingest(project, tmp_path).held) == 2


def test_our_own_folders_inside_the_project_are_not_read(project, tmp_path):
    put_stack(project / "a.mrcs")
    for folder, marker in [("run", "streamrecon.lock"), ("export", "streamrecon-export.json")]:
        put_table(project / folder / "particles.star", {"": old_rows("a.mrcs")})
        (project / folder / marker).touch()
    assert not ingest(project, tmp_path).held
    (project / "run/streamrecon.lock").unlink()
    assert len(ingest(project, tmp_path).held) == 5
