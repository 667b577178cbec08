"""Each law of the scenario generator against its definition, and against a law that is slightly off."""

import numpy as np
import pytest
from scipy import stats

from bacap_hybrid import Distribution, Instance
from bacap_hybrid.uncertainty.distribution import PRESETS

#: The seeds are fixed, so these tests can't flake; with thousands of draws a wrong law gives p near 0.
LEVEL = 0.001
WEATHER = np.array([[0.7, 0.2, 0.1], [0.3, 0.5, 0.2], [0.2, 0.3, 0.5]])
EFFICIENCY = np.array([[0.6, 0.3, 0.1], [0.2, 0.6, 0.2], [0.1, 0.3, 0.6]])
CRANE = np.array([[0.7, 0.3], [0.15, 0.85]])


def draw(law, arrivals, samples):
    vessel = {"length": 1, "workload": 1, "min_cranes": 1, "max_cranes": 1}
    vessels = [{"id": number, "arrival": arrival, **vessel} for number, arrival in enumerate(arrivals)]
    return law.draw(Instance(quay_length=100, cranes=8, vessels=vessels), samples, 1)


def positive_normal(mean, deviation):
    return stats.truncnorm(-mean / deviation, np.inf, mean, deviation)


def transitions_p_value(states, matrix):
    """Pearson's test of the steps of chains, which are the rows of `states`."""
    counts = np.zeros(matrix.shape)
    np.add.at(counts, (states[:, :-1], states[:, 1:]), 1)
    expected = counts.sum(axis=1, keepdims=True) * matrix
    return stats.chi2.sf(np.sum((counts - expected) ** 2 / expected), matrix.size - len(matrix))


def nudged(matrix):
    other = matrix.copy()
    other[0, :2] += 0.02, -0.02
    return other


@pytest.mark.parametrize(("chain", "matrix"), [("weather", WEATHER), ("efficiency", EFFICIENCY)])
def test_a_chain_starts_in_state_0_and_steps_by_its_matrix(chain, matrix):
    delays = {"weather_delay": [0, 0, 0], "efficiency_delay": [0, 0, 0], f"{chain}_delay": [0, 1, 2]}
    states = draw(Distribution(handling=delays), [1000], 100).delay_by_start.astype(int)
    assert not states[:, 0].any()
    assert transitions_p_value(states, matrix) > LEVEL > transitions_p_value(states, nudged(matrix))


def test_cranes_start_up_and_break_down_independently():
    up = 1 - np.unpackbits(draw(PRESETS["us3"], [500], 40).down_bits, axis=2)
    assert up[:, 0].all()
    chains = up.transpose(0, 2, 1).reshape(-1, up.shape[1])
    assert transitions_p_value(chains, CRANE) > LEVEL > transitions_p_value(chains, nudged(CRANE))
    # Twenty periods apart the chain has forgotten its state, and is up two thirds of the time.
    counts = np.bincount(np.clip(up[:, 20::20].sum(axis=2, dtype=int).ravel(), 2, 8), minlength=9)[2:]
    law = stats.binom(8, 2 / 3)
    expected = counts.sum() * np.append(law.cdf(2), law.pmf(range(3, 9)))
    assert stats.chisquare(counts, expected).pvalue > LEVEL


def test_an_arrival_in_calm_weather_is_late_by_a_poisson_plus_a_truncated_normal():
    delays = draw(PRESETS["us1"], [0] * 100, 200).arrival.ravel()

    def p_value(rate, cdf):
        return stats.kstest(
            delays, lambda x: sum(stats.poisson.pmf(k, rate) * cdf(x - k) for k in range(15))
        ).pvalue

    assert p_value(1, positive_normal(0.5, 1).cdf) > LEVEL
    assert p_value(1.1, positive_normal(0.5, 1).cdf) < LEVEL
    assert p_value(1, lambda x: np.where(x < 0, 0, stats.norm(0.5, 1).cdf(x))) < LEVEL  # clipped


def test_arrivals_and_handling_feel_the_same_weather():
    law = Distribution(
        arrivals={"poisson_scale": 0, "normal_scale": 0}, handling={"efficiency_delay": [0, 0, 0]}
    )
    scenarios = draw(law, range(30), 20)
    pairs = zip((scenarios.arrival - np.arange(30)).flat, scenarios.delay_by_start[:, :30].flat, strict=True)
    assert set(pairs) == {(0, 0), (0.5, 0.5), (2, 1.5)}


def test_handling_adds_two_independent_chains_and_a_truncated_normal():
    scenarios = draw(PRESETS["us2"], [0] * 10, 2000)
    own = scenarios.handling_delay.ravel()
    assert stats.kstest(own, positive_normal(0.5, 0.5).cdf).pvalue > LEVEL
    assert stats.kstest(own, positive_normal(0.5, 0.55).cdf).pvalue < LEVEL
    totals = np.add.outer([0, 0.5, 1.5], [0, 0.5, 1.5])
    chances = np.outer((WEATHER @ WEATHER)[0], (EFFICIENCY @ EFFICIENCY)[0])
    values, counts = np.unique(scenarios.delay_by_start[:, 2], return_counts=True)
    assert list(values) == [0, 0.5, 1, 1.5, 2, 3]
    assert stats.chisquare(counts, [2000 * chances[totals == value].sum() for value in values]).pvalue > LEVEL


@pytest.mark.parametrize(
    ("preset", "disturbed"),
    [("us1", [1, 0, 0]), ("us2", [0, 1, 0]), ("us3", [0, 0, 1]), ("us4", [1, 1, 1])],
)
def test_a_preset_disturbs_only_its_sources(preset, disturbed):
    scenarios = draw(PRESETS[preset], [0, 0], 3)
    handling = scenarios.handling_delay.any() or scenarios.delay_by_start.any()
    assert [scenarios.arrival.any(), handling, scenarios.down_bits.any()] == disturbed
