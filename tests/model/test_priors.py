import numpy as np
import pytest
from scipy import optimize

from streamrecon.model.priors import fitted_scale, prior_for

NAMES = ["exponential", "car", "uniform"]


@pytest.mark.parametrize("name", NAMES)
def test_the_gradient_is_the_energy_s_slope(name):
    rng, prior = np.random.default_rng(0), prior_for(name, 0.7)
    density = rng.uniform(0.1, 2, (6, 6, 6))
    for direction in rng.normal(size=(5, 6, 6, 6)):
        ahead, behind = (prior.energy(density + h * direction) for h in (1e-5, -1e-5))
        slope = (prior.gradient(density) * direction).sum()
        assert slope == pytest.approx((ahead - behind) / 2e-5, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_denoising_finds_the_most_probable_positive_density(name):
    prior, variance = prior_for(name, 1.5), 0.1
    estimate = np.random.default_rng(1).normal(0.5, 1, (4, 4, 4))

    def objective(flat):
        density = flat.reshape(estimate.shape)
        return ((density - estimate) ** 2).sum() / (2 * variance) + prior.energy(density)

    best = optimize.minimize(objective, np.ones(64), bounds=[(0, None)] * 64, tol=1e-12).x
    assert (best == 0).any()
    np.testing.assert_allclose(prior.denoise(estimate, variance).ravel(), best, atol=2e-3)


def test_the_fitted_car_prior_leaves_well_measured_detail_in_a_small_molecule():
    density = np.zeros((24, 24, 24))
    density[8:16, 8:16, 8:16] = np.random.default_rng(0).uniform(0, 2, (8, 8, 8))
    prior = prior_for("car", fitted_scale("car", density, np.ones_like(density)))
    kept = prior.denoise(density, 0.03**2)[9:15, 9:15, 9:15].std()
    assert kept > 0.9 * density[9:15, 9:15, 9:15].std()
