"""What the export needs to know of a stack's micrographs, beyond what its table says."""

import pytest

from streamrecon.formats.labels import OVERRULED_PIXEL
from tests.ingest.support import ingest, optics, put_stack, put_table, rows

STACK, MICROGRAPH = "Extract/job007/Movies/a.mrcs", "MotionCorr/job002/Movies/a.mrc"


def extraction(project, seed=0):
    put_stack(project / STACK, 5, seed)
    table = rows(STACK, range(1, 6), rlnOpticsGroup=1, rlnMicrographName=MICROGRAPH)
    table["rlnDefocusU"] = table["rlnDefocusV"] = [15_000 + 5_000 * seed] * 5
    table["rlnCoordinateX"] = [100.0 + 37 * slot ** (2 + seed) for slot in range(5)]
    blocks = {"optics": optics(rlnImagePixelSize=8.0), "particles": table}
    put_table(project / "Extract/job007/particles.star", blocks)


def test_a_micrograph_is_named_from_the_same_folder_as_its_stack(project, tmp_path):
    for seed, grid in enumerate(("grid1", "grid2")):
        extraction(project / grid, seed)
    batches = ingest(project, tmp_path / "state").batches
    assert {(batch.image_names[0], batch.micrograph_names[0]) for batch in batches} == {
        (f"000001@{grid}/{STACK}", f"{grid}/{MICROGRAPH}") for grid in ("grid1", "grid2")
    }


@pytest.mark.parametrize(("given", "noted"), [(None, None), (8.0, None), (8.8, "8")])
def test_a_pixel_size_that_was_overruled_is_passed_on(project, tmp_path, given, noted):
    extraction(project)
    (batch,) = ingest(project, tmp_path / "state", pixel_angstrom=given).batches
    assert batch.optics_columns.get(OVERRULED_PIXEL) == noted
