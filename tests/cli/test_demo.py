import json


def test_the_demo_sets_two_plans_side_by_side_and_draws_them(bacap, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, _ = bacap("demo", "--time-limit", 0.3)
    assert status == 0
    assert "nominal plan  robust plan" in out
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


def test_the_demo_judges_both_plans_on_fresh_scenarios(bacap, tmp_path):
    figures = json.loads(bacap("demo", "--time-limit", 0.3, "--json", "-o", tmp_path / "plans.svg").out)
    assert {(one["fresh"], one["scenarios"]) for one in figures.values()} == {(True, 1000)}
    assert "Albatross" in (tmp_path / "plans.svg").read_text("utf-8")


def test_the_demo_refuses_a_chart_that_it_cannot_draw(bacap, tmp_path):
    status, _, err = bacap("demo", "-o", tmp_path / "demo.txt")
    assert (status, err.count("\n")) == (2, 1)
