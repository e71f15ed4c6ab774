import mrcfile
import numpy as np
from matplotlib.image import imread

from streamrecon.model.alignment import align_to
from tests.daemon.support import FREE


def test_the_demo_finds_its_phantom(processes, tmp_path):
    said = processes.run("demo", "--particles", 2000, "--http", FREE)
    out = tmp_path / "streamrecon-demo"
    assert "From 2,000 particles" in said
    assert imread(out / "demo.png").std() > 0
    phantom = mrcfile.read(out / "phantom.mrc")
    found = align_to(mrcfile.read(out / "run/latest/map.mrc"), phantom)
    assert np.corrcoef(found.ravel(), phantom.ravel())[0, 1] > 0.8


def test_the_demo_leaves_other_files_alone(processes, tmp_path):
    (tmp_path / "mine/run").mkdir(parents=True)
    assert "not a demo's" in processes.run("demo", "--out", "mine", code=1)
    assert [path.name for path in (tmp_path / "mine").iterdir()] == ["run"]
