import json

import pytest

from bacap_hybrid import write_instance, write_scenarios
from tests.data import INSTANCES, ROOT, read_rows
from tests.uncertainty.samples import TWO_BERTHS, TWO_COME_TOGETHER

INSTANCE, PLAN, SCENARIOS = (INSTANCES / f"worked/{name}.json" for name in ("instance", "plan", "scenarios"))
MEASURES = ("paper_port_time", "paper_robustness", "executed_port_time")
QUICK = ("--iterations", 100, "--workers", 1)


def sample(kind):
    return ROOT / f"tests/formats/uncertainty-{kind}-1.toml"


def test_the_worked_example_is_reproduced(bacap):
    printed = bacap("evaluate", INSTANCE, PLAN, "--uncertainty", SCENARIOS, "--policy", "hold", "--json")
    found, expected = json.loads(printed.out), read_rows(INSTANCES / "worked/expected.csv")
    for measure in MEASURES:
        column = [float(row[measure]) for row in expected]
        assert [row[measure] for row in found["per_scenario"]] == pytest.approx(column, abs=1e-6)
        assert found[measure] == pytest.approx(sum(column) / 5, abs=1e-6)


def test_the_mip_policy_is_proven_and_no_worse_in_any_scenario(bacap):
    found = {
        policy: json.loads(
            bacap("evaluate", INSTANCE, PLAN, "--uncertainty", SCENARIOS, "--policy", policy, "--json").out
        )
        for policy in ("hold", "dispatch", "mip")
    }
    assert found["mip"]["second_stage"]["proven"]
    for hold, dispatch, mip in zip(*(one["per_scenario"] for one in found.values()), strict=True):
        assert mip["cost"] <= min(hold["cost"], dispatch["cost"]) + 1e-9


@pytest.mark.parametrize(
    ("uncertainty", "phrases"),
    [
        ("us4", ["1,000 fresh ones", "at 95%", "99%:", "CVaR 90%", "On-time starts", "Delay passed on"]),
        (SCENARIOS, ["the 5 given", "not fresh"]),
        (sample("intervals"), ["Worst-case cost", "(exact)"]),
        (sample("fuzzy"), ["defuzzified", "alpha 0.5", "possibility"]),
        (sample("wasserstein"), ["Worst expected cost", "support of 2"]),
        (sample("mean-variance"), ["Worst expected cost", "support of 20"]),
    ],
)
def test_solve_and_evaluate_say_what_belongs_to_the_kind_of_uncertainty(
    bacap, tmp_path, uncertainty, phrases
):
    evaluated = bacap("evaluate", INSTANCE, PLAN, "--uncertainty", uncertainty)
    assert [phrase for phrase in phrases if phrase not in evaluated.out] == []
    solved = bacap("solve", INSTANCE, "--uncertainty", uncertainty, *QUICK, "-o", tmp_path / "plan.json")
    assert phrases[0] in solved.out
    assert bacap("check", INSTANCE, tmp_path / "plan.json").status == 0


def test_tsro_reports_its_mips_and_fresh_figures(bacap, tmp_path):
    options = ["--uncertainty", "us4", "--strategy", "tsro", "--samples", 2, *QUICK]
    assert "Second-stage MIPs" in bacap("solve", INSTANCE, *options, "-o", tmp_path / "plan.json").out
    robust = json.loads((tmp_path / "plan.json").read_text())["robust"]
    assert robust["second_stage"]["mips_solved"] >= 2 and robust["evaluation"]["fresh"]
    again = bacap(
        "evaluate", INSTANCE, tmp_path / "plan.json", *options[:2], "--policy", "dispatch", "--json"
    )
    assert json.loads(again.out)["executed_port_time"] == robust["evaluation"]["executed_port_time"]


def test_the_mip_method_says_that_its_two_stage_cost_is_optimal(bacap):
    options = ["--uncertainty", SCENARIOS, "--strategy", "tsro", "--method", "mip", "--iterations", 10_000]
    [line] = [
        line for line in bacap("solve", INSTANCE, *options).out.splitlines() if "Two-stage cost" in line
    ]
    assert line.rstrip().endswith("(optimal)")


def test_a_front_is_drawn_and_its_plans_are_written(bacap, tmp_path):
    options = [
        "--samples",
        20,
        "--points",
        3,
        *QUICK,
        "--plans",
        tmp_path / "p",
        "-o",
        tmp_path / "front.svg",
    ]
    points = json.loads(bacap("front", INSTANCE, "--uncertainty", "us1", *options, "--json").out)["points"]
    assert len(points) > 1 and "<svg" in (tmp_path / "front.svg").read_text("utf-8")
    for key in ("executed_port_time", "on_time_rate"):
        assert [point[key] for point in points] == sorted({point[key] for point in points})
    assert bacap("check", INSTANCE, tmp_path / f"p{len(points)}.json").status == 0


def test_the_value_command_prints_both_values(bacap, tmp_path):
    write_instance(TWO_BERTHS, instance := tmp_path / "instance.json")
    write_scenarios(TWO_COME_TOGETHER, scenarios := tmp_path / "scenarios.json")
    printed = " ".join(bacap("value", instance, "--uncertainty", scenarios, "--time-limit", 600).out.split())
    assert (
        "stochastic solution 0.3 Value of perfect information 0.6" in printed and "All are proven" in printed
    )


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["evaluate", INSTANCE, PLAN, "--uncertainty", "us4", "--policy", "held"], "hold"),
        (
            ["evaluate", INSTANCE, PLAN, "--uncertainty", SCENARIOS, "--samples", 3],
            "only from a distribution",
        ),
        (["evaluate", INSTANCE, PLAN, "--uncertainty", PLAN], "bacap-scenarios"),
        (["solve", INSTANCE, "--uncertainty", sample("fuzzy"), "--criterion", "cvar"], "needs probabilities"),
        (["front", INSTANCE, "--uncertainty", "us1", "-o", "front.txt"], ".png"),
        (["value", INSTANCE, "--uncertainty", sample("intervals")], "scenarios or a distribution"),
    ],
)
def test_a_refusal_is_one_line_and_exit_status_2(bacap, arguments, reason):
    printed = bacap(*arguments)
    assert (printed.status, printed.out, printed.err.count("\n")) == (2, "", 1) and reason in printed.err
