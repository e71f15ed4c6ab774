"""Projects in which other programs fit or pick too."""

from contextlib import closing

import numpy as np
import pytest

from streamrecon.ingest.cut import own_source
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.service import Ingester
from tests.formats.picks import samples
from tests.ingest.cut.grids import CTF_TABLE, extract, put, put_picks
from tests.ingest.own.support import AUTO, OPTICS, PIXEL, micrographs_in, places_on, put_shots
from tests.ingest.support import FakeDaemon, ingest, turn


def put_fits(project, shots):
    put(project, CTF_TABLE, samples.relion_fits({one.path: one.fit for one in shots}, PIXEL))


def has_their_picks(daemon, one):
    return sorted(places_on(daemon, one).tolist()) == sorted(one.places.tolist())


def defoci_on(daemon, one):
    own = (held for held in daemon.held.values() if held.micrograph == one.path)
    return {float(held.ctf["defocus_u_angstrom"]) for held in own}


@pytest.fixture
def look(project, tmp_path):
    daemon, options = FakeDaemon(), IngestOptions(**AUTO, **OPTICS)
    with closing(Ingester(project, tmp_path / "running", options, daemon)) as ingester:
        yield lambda: turn(ingester) or daemon


def test_their_fits_picks_and_particles_replace_ours(project, look):
    shots = put_shots(project)
    ours = set(look().held)
    assert not has_their_picks(look(), shots[0])
    put_fits(project, shots[:2])
    assert look().held.keys() == ours
    assert [defoci_on(look(), one) == {one.fit["u"]} for one in shots] == [True, True, False]
    for one in shots[:2]:
        put_picks(project, one)
    assert [has_their_picks(look(), one) for one in shots] == [True, True, False]
    assert len(places_on(look(), shots[2])) > 20
    for line in ("CtfFind/job003: used on 2 micrographs", "itself: cut from 1 micrograph "):
        assert line in "\n".join(look().status.sources)
    extract(project, shots[2])
    assert has_their_picks(look(), shots[2])
    assert len(look().held) == sum(len(one.places) for one in shots)


def test_a_picker_that_is_behind_is_waited_for_until_it_falls_silent(project, look, monkeypatch):
    shots = put_shots(project, range(4))
    put_fits(project, shots[:3])
    for one in shots[:2]:
        put_picks(project, one)
    assert micrographs_in(look()) == {one.path for one in shots[:2]}
    assert look().status.own_work is None
    assert any(line.startswith("2 micrographs: left to") for line in look().status.sources)
    monkeypatch.setattr(own_source, "PATIENCE_SECONDS", 0)
    assert micrographs_in(look()) == {one.path for one in shots}
    assert not look().problems


def test_their_picks_get_our_fit(project, look):
    shots = put_shots(project)
    for one in shots:
        put_picks(project, one)
    for one in shots:
        assert has_their_picks(look(), one)
        assert np.allclose([*defoci_on(look(), one)], one.fit["u"], atol=300)
    assert not look().problems


def test_micrographs_that_an_extraction_passed_by_are_left_alone(project, look, monkeypatch):
    monkeypatch.setattr(own_source, "PATIENCE_SECONDS", 0)
    shots = put_shots(project)
    extract(project, shots[0])
    assert micrographs_in(look()) == {shots[0].path}


def test_always_and_never_overrule_that(project, tmp_path):
    shots = put_shots(project, range(2))
    put_fits(project, shots)
    put_picks(project, shots[0])
    extract(project, shots[1])
    daemon = ingest(project, tmp_path / "state", fit_ctf="always", pick="always", **OPTICS)
    for one in shots:
        assert 20 < len(places_on(daemon, one)) < 1.5 * len(one.places)
        assert not has_their_picks(daemon, one)
        assert defoci_on(daemon, one) != {one.fit["u"]}
    ingest(project, tmp_path / "state", daemon, extract_box_angstrom=240, **OPTICS)
    assert all(has_their_picks(daemon, one) for one in shots)
