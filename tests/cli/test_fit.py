import tomllib

import pytest


@pytest.mark.parametrize(
    ("delays", "poor"), [([0] * 18 + [9, 9], True), ([-2, -1, -1, 0, 0, 0, 1, 1, 2], False)]
)
def test_the_fit_is_shown_judged_and_written(bacap, tmp_path, delays, poor):
    rows = [f"{10 * call + 5};{10 * call + 5 + delay}" for call, delay in enumerate(delays)]
    (tmp_path / "past.csv").write_text("\n".join(["Soll;Ist", *rows]))
    columns = ["--column", "arrival=Soll", "--column", "actual_arrival=Ist"]
    printed = bacap("fit", tmp_path / "past.csv", *columns, "--law", "normal", "-o", tmp_path / "delays.toml")
    assert f"{len(delays)} calls" in printed.out
    assert ("poor fit" in printed.out) == poor
    law = tomllib.loads((tmp_path / "delays.toml").read_text())["arrivals"]
    assert law.get("mean", 0) == pytest.approx(sum(delays) / len(delays))
