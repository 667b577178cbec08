import csv

import pytest

from bacap_hybrid import InputError, Stay, compare, write_plan
from tests.mip.samples import berths, plan_of

#: One at a time. B first costs 1 + 7; A first costs 5 + 5.
QUEUE = berths(10, (0, 10, 5), (1, 10, 1), name="queue")
A_FIRST, B_FIRST = [Stay(0, 0, 5), Stay(0, 5, 6)], [Stay(0, 2, 7), Stay(0, 1, 2)]


def coin(instance, seed):
    return B_FIRST if seed % 2 else A_FIRST


def test_heuristics_are_measured_against_the_proven_optimum_and_ranked():
    def overlapping(instance):
        return plan_of(A=(0, 0, 5), B=(0, 1, 2))

    def crashing(instance):
        return 1 / 0

    def by_run(run):
        run.offer(B_FIRST)

    comparison = compare([QUEUE], [overlapping, crashing, "fcfs", coin, by_run], seeds=4, proof_time=600)
    rows = {row["method"]: row for row in comparison.table()}
    assert [rows["coin"][key] for key in ("optimum", "best", "mean", "gap", "hit_rate")] == [
        8,
        8,
        9,
        0.1,
        0.5,
    ]
    assert rows["overlapping"]["detail"].startswith("broken: the plan breaks a rule: overlap")
    assert rows["crashing"]["detail"] == "error: ZeroDivisionError: division by zero"
    assert [row["method"] for row in comparison.ranking()][:3] == ["by_run", "coin", "fcfs"]


def test_a_users_claim_of_optimality_is_not_believed():
    boast = plan_of(A=(0, 0, 5), B=(0, 5, 6)).replace(status="optimal", objective=10, lower_bound=10)
    [row] = compare([QUEUE], {"mine": lambda instance: boast}, proof_time=600).table()
    assert (row["method"], row["optimum"], row["hit_rate"]) == ("mine", 8, 0)


def test_a_folder_of_plans_is_checked_like_a_method(tmp_path):
    write_plan(plan_of(A=(0, 0, 5), B=(0, 5, 6)), tmp_path / "queue.1.json")
    write_plan(plan_of(A=(0, 2, 7), B=(0, 1, 2)), tmp_path / "queue.2.csv", QUEUE)
    (tmp_path / "queue.3.json").write_text("{")
    found, missing = compare([QUEUE, QUEUE.replace(name="other")], [tmp_path], proof_time=600).table()
    assert (found["runs"], found["feasible"], found["mean"], found["seconds"]) == (3, 2, 9, None)
    assert "has no plan other.json" in missing["detail"]


def test_an_instance_without_a_plan_counts_against_nobody():
    comparison = compare([QUEUE, QUEUE.replace(name="tight", horizon=5)], ["fcfs"], proof_time=600)
    assert comparison.references["tight"].infeasible
    assert comparison.ranking()[0]["runs"] == 1


def test_names_in_the_csv_stay_text(tmp_path):
    compare([QUEUE.replace(name="=1+1")], [coin], proof_time=600).write_csv(tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
        [row] = csv.DictReader(file)
    assert not row["instance"].startswith("=")
    assert (float(row["optimum"]), float(row["gap"])) == (8, 0.2)


@pytest.mark.parametrize(
    "arguments", [{"methods": ["hybird"]}, {"methods": ["no/folder"]}, {"seeds": 0}, {"time_limit": -1}]
)
def test_bad_arguments_stop_the_comparison(arguments):
    with pytest.raises(InputError):
        compare([QUEUE], **arguments)
