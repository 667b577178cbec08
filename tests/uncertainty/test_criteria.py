"""The figures follow from the table beside `ONE_BERTH`."""

import numpy as np
import pytest
from scipy.optimize import linprog

from bacap_hybrid import MeanVariance, Outcomes, Scenarios, Wasserstein, generate_instance, solve
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.uncertainty.ambiguity import MomentSet, WassersteinBall, distances
from bacap_hybrid.uncertainty.criteria import Chance, Cvar, Mean, Regret, Stability, Worst, quantile
from bacap_hybrid.uncertainty.distribution import PRESETS
from tests.uncertainty.samples import A_MAY_BE_LATE, ONE_BERTH, quay


def outcomes(cost, weights, on_time=None):
    cost = np.array(cost, float)
    return Outcomes(cost, cost, np.array(on_time or np.ones(len(cost))), np.array(weights, float))


A_FIRST = outcomes([4, 10], [0.9, 0.1], [1, 0])
B_FIRST = outcomes([5, 3], [0.9, 0.1], [1, 0.5])
#: The scenarios are 6 / 2 vessels apart, so this radius moves a probability of 0.2.
BALL = Wasserstein(support=A_MAY_BE_LATE, radius=0.6)
#: An average delay of 0.9 means that A is late three times in ten.
MOMENTS = MeanVariance(support=A_MAY_BE_LATE, arrival=(0.9, 10))


@pytest.mark.parametrize(
    ("criterion", "a_first", "b_first"),
    [
        (Mean(), 4.6, 4.8),
        (Worst(), 10, 5),
        (Cvar(0.8), (10 + 4) / 2, 5),
        (Cvar(0), 4.6, 4.8),
        (Stability(2), 4.6 + 2 * 6 * 0.3, 4.8 + 2 * 2 * 0.3),
        (Chance(0.9), 4.6, 4.8),
        (Chance(0.95), Chance.SHORTFALL * 1.05, 4.8),
        (Regret(np.array([4, 3])), 7, 1),
        (BALL.criterion(ONE_BERTH, A_MAY_BE_LATE), 0.7 * 4 + 0.3 * 10, 5),
        (MOMENTS.criterion(ONE_BERTH, A_MAY_BE_LATE), 0.7 * 4 + 0.3 * 10, 0.7 * 5 + 0.3 * 3),
    ],
)
def test_a_criterion_has_the_value_derived_on_paper(criterion, a_first, b_first):
    assert [criterion(A_FIRST), criterion(B_FIRST)] == pytest.approx([a_first, b_first])


@pytest.mark.parametrize("method", ["hybrid", "ga"])
@pytest.mark.parametrize(
    ("criterion", "known", "starts", "score"),
    [
        ("mean", A_MAY_BE_LATE, [0, 1], 4.6),
        ("worst", A_MAY_BE_LATE, [2, 0], 5),
        ("cvar:0.8", A_MAY_BE_LATE, [2, 0], 5),
        ("chance:0.95", A_MAY_BE_LATE, [2, 0], 4.8),
        ("regret", A_MAY_BE_LATE, [2, 0], 1),
        ("stability", A_MAY_BE_LATE, [2, 0], 5.4),
        ("dro", BALL, [2, 0], 5),
        ("dro", MOMENTS, [2, 0], 4.4),
        (lambda outcomes: float(outcomes.cost @ [1, 1]), A_MAY_BE_LATE, [2, 0], 8),
    ],
)
def test_every_other_criterion_picks_another_plan_than_the_mean(method, criterion, known, starts, score):
    settings = {"representation": "random_keys"} if method == "ga" else {}
    result = solve(
        ONE_BERTH,
        method,
        uncertainty=known,
        criterion=criterion,
        iterations=5 if method == "ga" else 200,
        workers=1,
        settings=settings,
    )
    assert [visit.start for visit in result.plan.vessels] == starts
    assert result.history[-1].score == pytest.approx(score)


def test_regret_is_exact_when_small_and_says_so():
    plan = solve(ONE_BERTH, uncertainty=A_MAY_BE_LATE, criterion="regret", iterations=100, workers=1).plan
    assert plan.robust["regret"] == {"exact": True, "value": pytest.approx(1)}


def test_certain_punctuality_is_bought_with_a_late_start():
    plan = solve(ONE_BERTH, uncertainty=A_MAY_BE_LATE, criterion="chance:1", iterations=500, workers=1).plan
    assert [visit.start for visit in plan.vessels] == [6, 0]
    assert plan.robust["chance"] == {"required": 1, "met": True}


def test_a_chance_that_no_plan_meets_is_reported():
    instance = ONE_BERTH.replace(horizon=3)
    plan = solve(instance, uncertainty=A_MAY_BE_LATE, criterion="chance:1", iterations=200, workers=1).plan
    assert plan.robust["chance"]["met"] is False
    assert plan.robust["evaluation"]["on_time_rate"] == pytest.approx(0.95)


def test_a_scenario_of_weight_0_is_not_the_worst():
    assert Worst()(outcomes([1, 2, 99], [0.5, 0.5, 0])) == 2


def test_a_quantile_is_the_least_value_that_is_not_exceeded_so_often():
    values, weights = np.array([30.0, 10, 20]), np.array([0.1, 0.6, 0.3])
    assert [quantile(values, weights, level) for level in (0.6, 0.61, 0.9, 0.99)] == [10, 20, 20, 30]


@pytest.mark.parametrize("seed", range(20))
def test_the_worst_expectation_in_a_ball_is_that_of_the_transport_lp(seed):
    random, size = np.random.default_rng(seed), 7
    points, cost = random.integers(4, size=(size, 2)), random.integers(9, size=size)
    distance, weights = abs(points[:, None] - points).sum(axis=2) * 1.0, random.dirichlet(np.ones(size))
    leaving = np.kron(np.eye(size), np.ones(size))
    for radius in (0, 0.1, 0.7, 2, 10):
        lp = linprog(-np.tile(cost, size), [distance.ravel()], [radius], leaving, weights)
        assert WassersteinBall(distance, radius)(outcomes(cost, weights)) == pytest.approx(-lp.fun)


def test_radius_0_is_the_mean():
    instance = generate_instance("C13", 5)
    support = PRESETS["us4"].draw(instance, 12)
    results = outcomes(np.arange(12) ** 2, support.weights)
    ball = Wasserstein(support=support, radius=0).criterion(instance, support)
    assert ball(results) == pytest.approx(506 / 12)


def test_the_distance_between_scenarios_adds_mean_differences():
    instance = generate_instance("C13", 2)
    one = {"arrival": [0, 0], "delay_by_start": [1, 0, 0, 0]}
    other = {"arrival": [1, 2], "handling_delay": [0, 1], "cranes_down": [[1, 0, 1], [2, 1, 1]]}
    assert distances(Scenarios.of(instance, [one, other]))[0, 1] == pytest.approx(
        3 / 2 + 1 / 2 + 1 / 4 + 3 / 2
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_worst_expectation_under_moments_is_that_of_the_dual_lp(seed):
    """The cheapest quadratic in the features that lies above every cost, its squares weighted ≥ 0."""
    random = np.random.default_rng(seed)
    features, cost, weights = random.normal(size=(2, 12)), random.random(12), random.dirichlet(np.ones(12))
    means = features @ weights
    variances = (features - means[:, None]) ** 2 @ weights
    basis = np.vstack([np.ones(12), features, features**2]).T
    bounds = [(None, None)] * 3 + [(0, None)] * 2
    dual = linprog([1, *means, *(variances + means**2)], -basis, -cost, bounds=bounds)
    assert MomentSet(features, means, variances)(outcomes(cost, weights)) == pytest.approx(dual.fun)


def test_the_worst_expected_shortfall_meets_the_bound_of_scarf():
    """For mean 2 and variance 1, the most that E max(0, x − 2) can be is half the deviation."""
    instance, delays = quay(1, (0, 1)), np.arange(6)
    support = Scenarios.of(instance, [{"arrival": [delay]} for delay in delays.tolist()])
    criterion = MeanVariance(support=support, arrival=(2, 1)).criterion(instance, support)
    assert criterion(outcomes(np.maximum(0, delays - 2), support.weights)) == pytest.approx(0.5)


def test_moments_that_the_support_cannot_have_are_refused():
    with pytest.raises(InputError, match="no distribution over the support"):
        MeanVariance(support=A_MAY_BE_LATE, arrival=(4, 1)).criterion(ONE_BERTH, A_MAY_BE_LATE)
