import json

import pytest

from bacap_hybrid import read_instance, read_plan, write_instance, write_plan
from tests.data import INSTANCES
from tests.mip.samples import berths, plan_of


@pytest.fixture
def queue(tmp_path):
    write_instance(berths(10, (0, 10, 5), (1, 10, 1)), tmp_path / "queue.json")
    write_plan(plan_of(A=(0, 1, 6), B=(0, 1, 2)), tmp_path / "broken.json")
    return tmp_path / "queue.json", tmp_path / "broken.json"


def test_repair_says_what_changed_and_writes_a_feasible_plan(bacap, queue, tmp_path):
    printed = bacap("repair", *queue, "-o", tmp_path / "mended.json", "--time-limit", 600)
    assert "A: start 1 -> 2, end 6 -> 7; it broke overlap" in printed.out
    assert "No feasible plan is nearer." in printed.out
    assert bacap("check", queue[0], tmp_path / "mended.json").status == 0
    again = bacap("repair", queue[0], tmp_path / "mended.json", "-o", tmp_path / "same.json", "--json")
    assert json.loads(again.out)["changes"] == []
    assert read_plan(tmp_path / "same.json") == read_plan(tmp_path / "mended.json")


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_repair_does_not_write_over_the_plan_that_it_reads(suffix, bacap, queue, tmp_path):
    edit = tmp_path / f"edit.{suffix}"
    write_plan(read_plan(queue[1]), edit, read_instance(queue[0]))
    before = edit.read_bytes()
    printed = bacap("repair", queue[0], edit, "-o", edit)
    assert (printed.status, edit.read_bytes()) == (2, before)
    assert "it is an input of this command" in printed.err


def test_ctrl_c_during_a_repair_keeps_the_best_so_far(bacap, queue, tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("bacap_hybrid.mip.repair.model.RepairModel.nearest", interrupt)
    assert bacap("repair", *queue, "-o", tmp_path / "mended.json", "--time-limit", 600).status == 130
    assert bacap("check", queue[0], tmp_path / "mended.json").status == 0


def test_export_reports_the_size_and_refuses_other_suffixes(bacap, queue, tmp_path):
    facts = json.loads(bacap("export", queue[0], "-o", tmp_path / "m.lp", "--model", "paper", "--json").out)
    assert facts["constraints"] == (tmp_path / "m.lp").read_text().count("\nc_")
    assert bacap("export", queue[0], "-o", tmp_path / "m.txt").status == 2


def test_compare_prints_the_optimum_and_writes_csv(bacap, tmp_path):
    instance, plans = INSTANCES / "proven/berth_06.json", INSTANCES / "proven/plans"
    printed = bacap(
        "compare",
        instance,
        "--method",
        "fcfs,mip",
        "--plans",
        plans,
        "--iterations",
        1000,
        "-o",
        tmp_path / "t.csv",
    )
    assert printed.out.splitlines()[1].split()[:4] == ["berth_06", "36", "fcfs", "38"]
    assert len((tmp_path / "t.csv").read_text().splitlines()) == 4


def test_an_infeasible_instance_exits_with_1_and_its_reason(bacap, queue):
    printed = bacap("solve", queue[0], "--method", "mip", "--horizon", 5, "--iterations", 1000)
    assert printed.status == 1
    assert "given the horizon 5" in printed.err
