from dataclasses import replace

import numpy as np
from PIL import Image

from streamrecon.web.pictures import write_pictures
from tests.daemon.support import maps


def test_particles_lie_above_their_projections_with_y_up(tmp_path):
    examples = np.zeros((3, 2, 8, 8), np.float32)
    examples[1, 0, 0, 2] = examples[2, 1, 7, 5] = 1
    write_pictures(tmp_path, replace(maps(0), examples=examples))
    sheet = np.asarray(Image.open(tmp_path / "particles.png"))
    assert sheet.shape == (16, 24)
    assert np.argwhere(sheet).tolist() == [[7, 8 + 2], [8, 16 + 5]]


def test_rejected_picks_fill_two_rows(tmp_path):
    junk = np.zeros((9, 8, 8), np.float32)
    junk[5, 0, 2] = 1
    write_pictures(tmp_path, replace(maps(0), junk=junk))
    sheet = np.asarray(Image.open(tmp_path / "junk.png"))
    assert sheet.shape == (16, 32)
    assert np.argwhere(sheet).tolist() == [[15, 8 + 2]]


def test_the_preview_shows_protein_bright(tmp_path):
    blob = maps(0)
    blob.full[3:6, 3:6, 3:6] = 1
    write_pictures(tmp_path, blob)
    tiles = np.asarray(Image.open(tmp_path / "preview.png")).reshape(2, 192, 3, 192)
    assert tiles[:, 96, :, 96].min() > 200 and tiles[:, 5, :, 5].max() == 0
    assert not (tmp_path / "particles.png").exists()
