"""Refined optics in an export, as RELION reads them."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import starfile

from streamrecon.formats.mrc import write_stack
from streamrecon.model.fsc import fsc_of_maps
from streamrecon.runfolder.store.writer import Store
from tests.daemon.support import batch
from tests.engine.optics.support import DEFOCI, GRID, session
from tests.export.support import relion_map
from tests.export.test_folder import export, fit

COUNT, TILT = 300, (12.0, -8.0)


@pytest.mark.parametrize(
    ("defoci", "tilt", "right"),
    [(True, TILT, True), (False, TILT, False), (True, np.negative(TILT), False)],
)
def test_relion_needs_the_exported_defoci_and_tilt_for_the_fine_shells(
    tmp_path, defoci, tilt, right
):
    source = session(3, COUNT // 3, signal=1e5, within=2000, tilt=TILT)
    listed, true = source.all_rows["ctf"], source.all_rows["ctf"].copy()
    for name in DEFOCI:
        true[name] = source.defoci
    write_stack(tmp_path / "stack.mrcs", source.all_images.astype("f4"), GRID.pixel_angstrom)
    optics = {"ctf": true if defoci else None, "beam_tilt_mrad": np.float32([tilt])}
    with closing(Store(tmp_path / "store")) as store:
        store.add(replace(batch(range(COUNT), GRID), ctf=listed, source_grid=GRID))
        folder = export(store, fit(range(COUNT), poses=source.poses, **optics))
    curve = fsc_of_maps(relion_map(tmp_path, folder / "particles.star"), source.truth)
    assert (curve[15:18].mean() > 0.95) == right


def test_relion_reads_each_beam_shift_position_as_an_optics_group(tmp_path):
    tilts, common = np.float32([TILT, np.negative(TILT), (0, 14)]), np.float32([[2, 1]])
    source = session(3, COUNT // 3, signal=1e5, tilt=tilts)
    write_stack(tmp_path / "stack.mrcs", source.all_images.astype("f4"), GRID.pixel_angstrom)
    names = [f"grid b/apo_X{number}Y0-1.mrc" for number in source.all_rows["micrograph"]]
    own = {"ctf": source.all_rows["ctf"], "source_grid": GRID, "micrograph_names": names}
    optics = {"beam_tilt_mrad": common, "shift_tilt_mrad": tilts - common}
    with closing(Store(tmp_path / "store")) as store:
        store.add(replace(batch(range(COUNT), GRID), **own))
        folder = export(store, fit(range(COUNT), poses=source.poses, **optics))
    groups = starfile.read(folder / "particles.star")["optics"]
    assert [name.partition("_")[2] for name in groups["rlnOpticsGroupName"]] == [
        f"grid_b_X{number}Y0-1" for number in range(3)
    ]
    assert groups[["rlnBeamTiltX", "rlnBeamTiltY"]].to_numpy() == pytest.approx(tilts)
    curve = fsc_of_maps(relion_map(tmp_path, folder / "particles.star"), source.truth)
    assert curve[15:18].mean() > 0.95
