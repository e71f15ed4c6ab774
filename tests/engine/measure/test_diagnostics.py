import numpy as np
import pytest

from streamrecon.engine.measure.forecast import forecast
from streamrecon.engine.measure.trend import trend
from streamrecon.engine.report import QUALITY_DTYPE
from streamrecon.model.fsc import GOLD_STANDARD, crossing

WIDTH, B_FACTOR, FINEST = 300.0, 600.0, 3.0


def ideal_fsc(particles):
    """Of particles whose signal falls off as Rosenthal and Henderson suppose."""
    snr = particles / 2000 * np.exp(-B_FACTOR / 2 * (np.arange(101) / WIDTH) ** 2)
    return snr / (1 + snr)


def outlook(curve, particles, target, finest=FINEST):
    resolution = WIDTH / crossing(curve, GOLD_STANDARD)
    return forecast(curve, WIDTH, resolution, finest, target, particles, particles)


def test_the_forecast_counts_the_particles_that_the_target_takes():
    target = WIDTH / crossing(ideal_fsc(80_000), GOLD_STANDARD)
    found = outlook(ideal_fsc(20_000), 20_000, target)
    assert found.status == "ok"
    assert found.b_factor_angstrom2 == pytest.approx(B_FACTOR, rel=0.02)
    assert found.particles_needed == pytest.approx(60_000, rel=0.03)
    assert found.particles_needed_low < 60_000 < found.particles_needed_high


def test_there_is_no_forecast_without_a_line_or_beyond_the_box():
    ragged = np.r_[np.tile([0.9, 0.2], 20), np.zeros(61)]
    assert outlook(ragged, 20_000, None).status == "poor_fit"
    assert outlook(ideal_fsc(20_000), 20_000, 3.5).status == "poor_fit"
    assert outlook(ideal_fsc(20_000), 20_000, 6.0, finest=7.0).status == "box_limited"
    assert outlook(ideal_fsc(20_000), 20_000, 20.0).status == "reached"


def micrographs(**newest):
    rng, quality = np.random.default_rng(0), np.zeros(40, QUALITY_DTYPE)
    quality["particles"], quality["junk_fraction"] = 150, rng.normal(0.25, 0.04, 40)
    quality["contrast"] = rng.normal(1, 0.08, 40)
    for name, values in newest.items():
        quality[name][-len(values) :] = values
    return quality


def test_a_run_of_bad_micrographs_is_a_trend_and_a_single_one_is_not():
    assert not trend(micrographs()).worse
    assert not trend(micrographs(junk_fraction=[0.8])).worse
    assert trend(micrographs(junk_fraction=[0.6] * 5)).worse
    assert trend(micrographs(contrast=[0.6] * 5)).worse
    assert trend(micrographs()[:6]) is None
