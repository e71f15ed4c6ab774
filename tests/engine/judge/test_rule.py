import numpy as np

from streamrecon.engine.judge.rule import Evidence


def ever_adopted(differences):
    """Look whenever the data have grown by a tenth, as a long session does."""
    sizes = np.geomspace(100, len(differences), 40).astype(int)
    return any(Evidence.of(differences[:n]).holds(look) for look, n in enumerate(sizes, 1))


def test_forty_looks_at_no_gain_rarely_raise_an_alarm():
    rng = np.random.default_rng(0)
    alarms = sum(ever_adopted(rng.normal(size=4000)) for _ in range(600))
    assert alarms <= 4


def test_a_small_gain_is_found_once_there_are_enough_particles():
    differences = np.random.default_rng(1).normal(0.1, 1, 4000)
    assert not Evidence.of(differences[:100]).holds()
    assert ever_adopted(differences)


def test_a_gain_within_the_margin_does_not_count():
    differences = np.random.default_rng(2).normal(0.1, 1, 40_000)
    assert Evidence.of(differences).holds()
    assert not Evidence.of(differences, margin=0.2).holds()
