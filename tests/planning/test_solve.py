"""What holds for every method, and for the default one in particular."""

import pytest
from hypothesis import given, settings

from bacap_hybrid import InfeasibleError, Interrupted, NoPlanError, check, lower_bound, read_plan, solve
from tests.data import CRANE_BESTS, INSTANCES, RULE_OPTIMA, load
from tests.enumeration import enumerated_optimum
from tests.strategies import instances

#: A short run of each method.
ITERATIONS = {"hybrid": 500, "search": 500, "fcfs": 1, "mip": 1000, "ga": 2, "aco": 2, "pso": 2}
EXACT = ("hybrid", "mip")


def briefly(instance, method, **options):
    return solve(instance, method, **{"iterations": ITERATIONS[method], "workers": 1, **options})


@settings(max_examples=100)
@given(instances(max_vessels=3))
def test_every_method_keeps_the_rules_and_claims_only_what_is_true(instance):
    optimum = enumerated_optimum(instance)
    for method in ITERATIONS:
        try:
            plan = briefly(instance, method).plan
        except InfeasibleError:
            assert optimum is None, method
        except NoPlanError:
            assert method not in EXACT
            assert (
                optimum is None
                or instance.horizon
                or any(v.pinned.start is not None for v in instance.vessels)
            )
        else:
            assert check(instance, plan) == []
            assert (plan.lower_bound or 0) - 1e-6 <= optimum <= plan.objective + 1e-6, method
            assert plan.status == "optimal" or method not in EXACT
            assert plan.status == "feasible" or plan.objective == pytest.approx(optimum), method


@settings(max_examples=60)
@given(instances(max_vessels=3))
def test_the_bound_is_never_above_the_optimum(instance):
    optimum = enumerated_optimum(instance)
    try:
        bound = lower_bound(instance, 0.05)
    except InfeasibleError:
        assert optimum is None
    else:
        assert optimum is None or bound <= optimum + 1e-6


@settings(max_examples=60)
@given(instances(max_vessels=14))
def test_a_crowded_search_keeps_the_rules_and_is_no_worse_than_first_come(instance):
    instance = instance.replace(horizon=None)
    try:
        first_come = briefly(instance, "fcfs").plan
    except NoPlanError:
        return
    plan = briefly(instance, "search", workers=2).plan
    assert check(instance, plan) == []
    assert plan.objective <= first_come.objective + 1e-6


@pytest.mark.parametrize("name", RULE_OPTIMA)
def test_the_default_method_proves_each_rule_case(name):
    plan = solve(load(f"rules/{name}"), iterations=2000, workers=1).plan
    assert (plan.method, plan.status, plan.objective) == ("hybrid", "optimal", RULE_OPTIMA[name])


@pytest.mark.parametrize("name", ["s06a", "s08a", "s10a", "s12a"])
def test_the_default_method_reaches_the_small_optima(name):
    best = CRANE_BESTS[name]
    plan = solve(
        load(f"cranes/{name}"), iterations=50_000, workers=1, stop=lambda run: run.best_score <= best
    ).plan
    assert plan.lower_bound <= plan.objective == best


@pytest.mark.parametrize(
    ("method", "name", "workers"),
    [("search", "m30a", 1), ("search", "m30a", 2), ("search", "l100a", 2), ("hybrid", "m30a", 2)],
)
def test_the_same_seed_workers_and_iterations_give_the_same_plan(method, name, workers):
    first, again, other = (
        briefly(load(f"cranes/{name}"), method, iterations=3000, workers=workers, seed=seed)
        for seed in (1, 1, 2)
    )
    assert (first.plan, first.iterations) == (again.plan, 3000)
    assert first.plan.vessels != other.plan.vessels


@pytest.mark.parametrize("crane_mode", ["variable", "fixed"])
def test_two_workers_improve_one_large_plan_together(crane_mode):
    instance = load("cranes/l200a").replace(crane_mode=crane_mode)
    plan = briefly(instance, "search", iterations=20_000, workers=2).plan
    assert check(instance, plan) == []
    assert plan.objective < 0.97 * briefly(instance, "fcfs").plan.objective


def test_a_year_of_quarter_hours_with_quiet_months():
    """Five copies of a week whose optimum is known, a season apart. The periods are only renamed."""
    week, season = load("cranes/s06a"), 24 * 4 * 91
    vessels = [
        vessel.replace(id=f"{vessel.id}/{turn}", arrival=vessel.arrival + turn * season)
        for turn in range(5)
        for vessel in week.vessels
    ]
    plan = solve(week.replace(vessels=vessels, period_minutes=15), iterations=30_000, workers=2).plan
    optimum = 5 * CRANE_BESTS["s06a"]
    assert plan.lower_bound <= optimum <= plan.objective <= 1.05 * optimum


@pytest.mark.parametrize("method", ["hybrid", "search", "mip", "ga"])
def test_ctrl_c_keeps_the_best_plan(method):
    instance, seen = load("cranes/m20a"), []

    def interrupt(run):
        if run.best is not None:
            seen.append(run.best_score)
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as interruption:
        briefly(instance, method, iterations=100_000, callback=interrupt)
    plan = interruption.value.result.plan
    assert (check(instance, plan), plan.status) == ([], "feasible")
    assert plan.objective <= seen[0]


def test_ctrl_c_before_any_plan_is_a_plain_interrupt():
    def impatient(run):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as interruption:
        solve(load("rules/tide"), impatient)
    assert not isinstance(interruption.value, Interrupted)


@pytest.mark.parametrize("method", ITERATIONS)
def test_the_result_is_never_worse_than_the_initial_plan(method):
    instance, best = load("proven/variable_07"), read_plan(INSTANCES / "proven/plans/variable_07.json")
    assert briefly(instance, method, iterations=1, initial=best).plan.objective == best.objective
    assert briefly(instance, "fcfs").plan.objective > best.objective
