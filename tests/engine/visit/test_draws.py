import numpy as np

from streamrecon.engine.visit.draws import thinned


def test_thinning_keeps_the_heavy_weights_and_is_unbiased():
    weights = np.array([0.4, 0, 0.3, *[0.01] * 10, *[0.02] * 10], np.float32)
    rows = np.tile(weights, (4000, 1))
    places, chances = thinned(rows, 6, np.random.default_rng(0), np)
    kept = np.zeros_like(rows)
    np.put_along_axis(kept, places, weights[places] / chances, axis=1)
    assert (kept[:, :3] == weights[:3]).all()
    np.testing.assert_allclose(kept.mean(axis=0), weights, rtol=0.15)
