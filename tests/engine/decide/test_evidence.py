import numpy as np

from streamrecon.engine.decide.evidence import Evidence, Looks, Question


def ever_adopted(differences):
    """Look whenever the data have grown by a tenth, as a long session does."""
    sizes = np.geomspace(100, len(differences), 40).astype(int)
    looks = Looks()
    return any(looks.test(Question.STATES, Evidence.of(differences[:n])) for n in sizes)


def test_forty_looks_at_no_gain_rarely_raise_an_alarm():
    rng = np.random.default_rng(0)
    alarms = sum(ever_adopted(rng.normal(size=4000)) for _ in range(600))
    assert alarms <= 4


def test_a_small_gain_is_found_once_there_are_enough_particles():
    differences = np.random.default_rng(1).normal(0.1, 1, 4000)
    assert not Evidence.of(differences[:100]).is_clear
    assert ever_adopted(differences)


def test_a_gain_within_the_margin_does_not_count():
    differences = np.random.default_rng(2).normal(0.1, 1, 40_000)
    assert Evidence.of(differences).is_clear
    assert not Evidence.of(differences, margin=0.2).is_clear


def test_only_looks_that_say_no_raise_the_bar_and_only_for_their_own_question():
    looks, marginal, nothing = Looks(), Evidence(0.1, 3.1, 300), Evidence(0.0, 0.0, 300)
    assert all(looks.test(Question.STRUCTURE, marginal) for _ in range(50))
    assert not looks.test(Question.STRUCTURE, nothing)
    assert not looks.test(Question.STRUCTURE, marginal)
    assert looks.test(Question.SPECIES, marginal)
