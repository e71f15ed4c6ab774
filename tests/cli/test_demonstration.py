"""The demo itself is run in `tests/deploy/test_demo.py`."""


def test_the_demo_leaves_other_files_alone(processes, tmp_path):
    (tmp_path / "mine/run").mkdir(parents=True)
    assert "not a demo's" in processes.run("demo", "--out", "mine", code=1)
    assert [path.name for path in (tmp_path / "mine").iterdir()] == ["run"]
