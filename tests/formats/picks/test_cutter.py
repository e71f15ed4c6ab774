import subprocess
import tracemalloc

import mrcfile
import numpy as np
import pytest

from streamrecon.formats.picks.cutter import Cutter, slots_at
from streamrecon.formats.picks.micrograph import Micrograph
from streamrecon.formats.picks.read import read_findings
from streamrecon.ingest.cut.layouts import Layout, distinct
from streamrecon.ingest.cut.overview import Overview
from streamrecon.ingest.send.images import fourier_crop
from tests import needs
from tests.formats.picks import samples
from tests.formats.picks.test_micrograph import header

NOISE = np.random.default_rng(0).standard_normal((200, 240), np.float32)
CENTRES = np.array([[100, 90], [3, 4], [239, 199]])


def cut(path, centres, box):
    with Cutter(path, box) as cutter:
        return cutter.read(slots_at(centres))


def correlations(ours, theirs):
    return np.array(
        [np.corrcoef(*map(np.ravel, two))[0, 1] for two in zip(ours, theirs, strict=True)]
    )


@pytest.mark.parametrize(("box", "scaled"), [(128, 128), (160, 96)])
def test_real_particles_are_relions_even_at_the_edge(tmp_path, box, scaled):
    project, stem = needs.shared("data/apoferritin/project"), "May08_03_05_02"
    (tmp_path / "mic.mrc").symlink_to(project / f"MotionCorr/job002/Movies/{stem}.mrc")
    picks = read_findings(project / f"ManualPick/job004/Movies/{stem}_manualpick.star").picks[0]
    # RELION truncates a coordinate, and does not round it.
    places = np.stack([picks.picks["x"], picks.picks["y"]], axis=1) + 0.7
    table = samples.put(tmp_path / "C/mic_pick.star", samples.relion_picks(places))
    samples.put(tmp_path / "mics.star", samples.relion_fits({"mic.mrc": {}}, pixel=1.5))
    command = (
        f"--i mics.star --coord_dir C/ --coord_suffix _pick.star --extract --extract_size {box}"
    )
    command += f" --part_dir P/ --part_star p.star --norm --bg_radius {int(0.375 * scaled)}"
    command += " --invert_contrast" + f" --scale {scaled}" * (scaled != box)
    program = needs.program("relion_preprocess")
    subprocess.run([program, *command.split()], cwd=tmp_path, check=True, capture_output=True)
    centres = Layout().centres(read_findings(table).picks[0], 1240, 1200)
    ours = cut(tmp_path / "mic.mrc", centres, box)
    ours = ours if scaled == box else fourier_crop(ours, scaled)
    assert (centres.min(axis=1) < box // 4).any()
    assert correlations(ours, mrcfile.read(tmp_path / "P/mic.mrcs")).min() > 0.99


@pytest.mark.parametrize("hot", [50, -1e4, 1e30, np.inf, np.nan])
def test_hot_pixels_and_ramps_leave_no_trace(tmp_path, hot):
    spoiled = NOISE + 1000 + 0.3 * np.arange(240, dtype=np.float32)
    spoiled[[95, 60], [110, 70]] += [hot, 40]
    mrcfile.write(tmp_path / "clean.mrc", NOISE)
    samples.put(tmp_path / "spoiled.mrc", header(240, 200, 2) + spoiled.tobytes())
    clean, mended = (cut(tmp_path / name, CENTRES[:1], 64) for name in ("clean.mrc", "spoiled.mrc"))
    assert correlations(clean, mended) > 0.999


def test_the_pick_is_the_middle_pixel_and_dark_becomes_bright(tmp_path):
    image = NOISE / 10
    image[90, 100] = -0.6
    mrcfile.write(tmp_path / "a.mrc", image)
    (particle,) = cut(tmp_path / "a.mrc", CENTRES[:1], 32)
    assert np.unravel_index(particle.argmax(), particle.shape) == (16, 16)


def test_the_largest_cameras_micrograph_is_never_in_memory(tmp_path):
    width, height = 11520, 8184
    with samples.put(tmp_path / "a.mrc", header(width, height, 2)).open("ab") as file:
        file.truncate(1024 + 4 * width * height)
    centres = np.random.default_rng(0).integers(0, (width, height), (12, 2))
    tracemalloc.start()
    try:
        assert cut(tmp_path / "a.mrc", centres[centres[:, 1].argsort()], 512).shape == (
            12,
            512,
            512,
        )
        with Micrograph(tmp_path / "a.mrc") as micrograph:
            assert Overview(micrograph).contrast(centres, 0)[0] == 0
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 4 * width * height / 5


def test_of_two_picks_on_one_molecule_the_first_stays():
    centres = np.array([[10, 10], [100, 10], [10, 10], [14, 13], [19, 16], [99, 9]])
    assert distinct(centres, 5.0).tolist() == [True, True, False, False, True, False]
