import numpy as np
import pytest

from streamrecon.engine.search import ab_initio
from streamrecon.engine.search.centred import Optimum
from streamrecon.engine.search.models import InitialModel
from streamrecon.engine.search.polyhedra import CYLINDER, PolyhedralSearch
from streamrecon.model.symmetry import point_group
from tests.engine.support import engine_for, phantom_source, restored, run_until, score, started


def cage(group):
    rng = np.random.default_rng(3)
    unit = rng.normal([0.5, 0.25, 1.0], 0.25, (8, 3))
    unit *= rng.uniform(0.24, 0.3, (8, 1)) / np.linalg.norm(unit, axis=1, keepdims=True)
    return np.concatenate([turn.apply(unit) for turn in point_group(group)])


def test_a_hollow_shell_is_found_in_its_group_across_a_restart(monkeypatch):
    monkeypatch.setattr(ab_initio, "MODELS", 2)
    source = phantom_source(1200, 40, signal=120, beads=cage("O"))
    first = engine_for(source, classes=1)
    first.extend(len(source))
    run_until(first, lambda _: first.main.search.stage)
    first.step(False)
    assert len(first.main.search.polyhedral_search.optima) == 2

    engine = restored(first, source, classes=1)
    progress = run_until(engine, lambda _: engine.main.refinement)
    assert (progress.symmetry, "shape" in engine.run.main.pending) == ("O", False)
    assert "two initial models in O" in progress.symmetry_evidence
    assert score(engine.maps().full, source.truth)[0] > 0.9


@pytest.mark.parametrize(("cylinder", "leads"), [(0.3, True), (0.55, False), (0.9, False)])
def test_a_group_leads_only_if_it_fits_better_than_a_cylinder(cylinder, leads):
    rng, means = np.random.default_rng(0), {"O": 0.6, "I": 0.1, CYLINDER: cylinder}
    optima = [Optimum(name, None, rng.normal(mean, 0.7, 500)) for name, mean in means.items()]
    assert PolyhedralSearch(None, None, None, ["O", "I"], optima)._has_clear_lead() == leads
    assert not PolyhedralSearch(None, None, None, ["O", "I"], optima[:2])._has_clear_lead()


def test_a_larger_group_takes_over_from_a_map_of_the_same_shape():
    source = phantom_source(600, 32, signal=400, beads=cage("O"))
    context = started(source, classes=1).context
    search = ab_initio.AbInitio.begin(context, (source.truth, source.grid.pixel_angstrom))
    search.models[0].symmetry, search.stage = "O", 1
    for _ in range(3):
        search.step(context)
    search._rank(context)
    search.present = InitialModel(-1, search.models[0].volume, "D2")
    search._choose_finalists(context, "C1")
    assert ([one.symmetry for one in search.models], search.reproduced) == (["O", "D2"], True)
