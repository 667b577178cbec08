import pytest

from bacap_hybrid import InputError, Run, Stop
from bacap_hybrid.search.run import Improvement
from bacap_hybrid.support import clock
from tests.data import load


def run_at(iterations, score=100, found_at=0, **fields):
    history = [Improvement(0, found_at, score)]
    return Run(
        load("rules/tide"), iterations=iterations, best=(), best_score=score, history=history, **fields
    )


def test_a_stall_counts_from_the_last_improvement():
    rule = Stop.stalled(iterations=10)
    assert [rule(run_at(now, found_at=5)) for now in (10, 14, 15)] == [False, False, True]


def test_a_run_without_a_plan_has_not_stalled():
    assert not Stop.stalled(iterations=1)(Run(load("rules/tide"), iterations=50))


def test_seconds_are_those_of_the_run(monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: 100)
    run = run_at(0)
    run.history.append(Improvement(2, 0, 90))
    monkeypatch.setattr(clock, "now", lambda: 103)
    assert [Stop.after(seconds=limit)(run) for limit in (3, 3.1)] == [True, False]
    assert [Stop.stalled(seconds=limit)(run) for limit in (1, 1.1)] == [True, False]


def test_rules_combine_with_each_other_and_with_functions():
    late, good = Stop.after(iterations=10), Stop.at_score(50)
    runs = [run_at(9, 51), run_at(10, 51), run_at(9, 50), run_at(10, 50)]
    assert [(late | good)(run) for run in runs] == [False, True, True, True]
    assert [(late & good)(run) for run in runs] == [False, False, False, True]
    assert [(good & (lambda run: run.iterations == 9))(run) for run in runs] == [False, False, True, False]


def test_a_gap_needs_a_bound_on_the_score_itself():
    rule = Stop.within_gap(0.05)
    assert [rule(run_at(0, lower_bound=bound)) for bound in (None, 94, 95)] == [False, False, True]
    assert not rule(run_at(0, lower_bound=100, objective=len))


@pytest.mark.parametrize("span", [{}, {"iterations": 1, "seconds": 1}, {"iterations": 0}, {"seconds": -1}])
def test_a_senseless_span_is_refused(span):
    with pytest.raises(InputError):
        Stop.after(**span)
