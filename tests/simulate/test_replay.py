import numpy as np
import pytest

from streamrecon.formats.errors import FormatError
from streamrecon.ingest.project import read_project
from streamrecon.simulate.phantom import write_session
from streamrecon.simulate.replay import PROGRAMS, replay
from tests import needs
from tests.ingest.support import FakeDaemon, ingest


def contents(daemon):
    """Each particle's pixels, CTF and place, in an order that does not depend on names."""
    held = sorted(daemon.held.values(), key=lambda one: one.image.tobytes())
    values = [[*one.ctf.tolist(), *one.coordinates, one.grid.pixel_angstrom] for one in held]
    return np.array([one.image for one in held]), np.array(values)


@pytest.mark.parametrize("style", ["relion", "warp", "cryosparc"])
def test_real_particles_are_the_same_whichever_program_writes_them(tmp_path, style):
    source = needs.shared("data/betagal/project")
    assert replay(read_project(source), tmp_path / "watch", 1e9, style) == 2374
    original, rewritten = ingest(source, tmp_path / "a"), ingest(tmp_path / "watch", tmp_path / "b")
    assert (len(original.held), len(rewritten.held), rewritten.problems) == (2374, 2374, "")
    (images, values), (new_images, new_values) = contents(original), contents(rewritten)
    np.testing.assert_array_equal(new_images, images)
    np.testing.assert_allclose(new_values, values, rtol=1e-5, atol=1e-4)


def test_real_particles_come_back_from_micrographs_made_of_them(tmp_path, monkeypatch):
    # The originals keep their dust, so the images that are compared with them must keep it too.
    monkeypatch.setattr("streamrecon.ingest.send.sender.remove_dust", lambda images: None)
    exposures = read_project(needs.shared("data/betagal/project"))[:3]
    count = replay(exposures, tmp_path / "watch", 1e9, "picks")
    daemon = ingest(tmp_path / "watch", tmp_path / "state")
    assert (len(daemon.held), daemon.problems) == (count, "")
    for exposure in exposures:
        cut = [one for one in daemon.particles if one.micrograph.endswith(f"/{exposure.stem}.mrc")]
        margin = (cut[0].grid.box - 64) // 2
        ours = np.array([one.image[margin:, margin:][:64, :64].ravel() for one in cut])
        alike = np.corrcoef(ours, exposure.images().reshape(len(cut), -1))[: len(cut), len(cut) :]
        assert alike.max(axis=0).min() > 0.98
        defoci = np.array([one.ctf["defocus_u_angstrom"] for one in cut])[alike.argmax(axis=0)]
        np.testing.assert_allclose(defoci, exposure.rows["defocus_u_angstrom"])


@pytest.mark.parametrize("style", PROGRAMS)
def test_each_micrograph_can_be_ingested_as_soon_as_it_is_written(tmp_path, style):
    write_session(tmp_path / "source", particles=500, box=16)
    daemon, watch, held = FakeDaemon(), tmp_path / "watch", {}

    def look(written, _):
        held[written] = len(ingest(watch, tmp_path / "state", daemon).held)

    replay(read_project(tmp_path / "source"), watch, 1e9, style, on_progress=look)
    assert held == {200: 200, 400: 400, 500: 500}
    assert ingest(watch, tmp_path / "state", daemon).delivered == 500
    with pytest.raises(FormatError, match="holds a session already"):
        replay(read_project(tmp_path / "source"), watch, 1e9, style)
