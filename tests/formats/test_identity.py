import numpy as np

from streamrecon.formats.identity import was_cut_from
from streamrecon.formats.picks.cutter import slots_at
from tests.ingest.cut import grids
from tests.ingest.support import ingest


def test_a_particle_is_traced_only_to_the_pixels_that_it_was_cut_from(tmp_path):
    grids.picked(project := tmp_path / "project")
    key, held = next(iter(ingest(project, tmp_path / "state").held.items()))
    (slot,) = slots_at(held.coordinates[None].astype(np.int64)).tolist()
    path, box = project / held.micrograph, held.grid.box
    assert was_cut_from(path, box, slot, key)
    assert was_cut_from(path, box, slot, key[:8])
    grids.put_micrograph(project, grids.shot(9), held.micrograph)
    assert not was_cut_from(path, box, slot, key)
