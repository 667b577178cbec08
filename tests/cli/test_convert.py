import json
import shutil

import pytest

from bacap_hybrid import read_instance, read_plan
from tests.data import INSTANCES

WORKED = INSTANCES / "worked"


def test_a_plan_goes_through_every_form_and_checks(bacap, tmp_path):
    source = WORKED / "plan.json"
    for name in ("plan.xlsx", "plan.csv", "plan.json"):
        assert bacap("convert", WORKED / "instance.json", source, "-o", source := tmp_path / name).status == 0
        assert json.loads(bacap("check", WORKED / "instance.json", source, "--json").out)["objective"] == 11
    assert read_plan(source) == read_plan(WORKED / "plan.json")


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_the_templates_read_as_they_are_and_replace_nothing(bacap, tmp_path, form):
    calls, terminal = tmp_path / f"calls.{form}", tmp_path / "terminal.toml"
    assert [bacap("convert", "--template", "-o", path).status for path in (calls, terminal, calls)] == [
        0,
        0,
        2,
    ]
    instance = read_instance(calls)
    assert (instance.cranes, [vessel.max_cranes for vessel in instance.vessels]) == (6, [4, 2])
    assert read_instance(calls, terminal=terminal) == instance


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("calls.csv", "an input"),
        ("tides.csv", "an input"),
        ("nowhere/calls.json", "can't be written"),
        ("calls.docx", "must end in"),
    ],
)
@pytest.mark.parametrize("command", ["convert", "solve"])
def test_a_bad_output_is_refused_and_inputs_are_safe(bacap, tmp_path, command, output, cause):
    calls = shutil.copy(INSTANCES / "sheets/calls.csv", tmp_path)
    (tmp_path / "tides.csv").write_text("From,To\n0,500\n")
    (tmp_path / "terminal.toml").write_text('quay_length = 800\ncranes = 9\ntide_windows = "tides.csv"')
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    printed = bacap(command, calls, "--terminal", tmp_path / "terminal.toml", "-o", tmp_path / output)
    assert (printed.status, printed.out) == (2, "")
    assert cause in printed.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "--quay-length"),
        (["--quay-length", 800], "--cranes"),
        (["--column", "arrival"], "KEY=HEADER"),
        (["--column", "arival=ETA"], "did you mean 'arrival'"),
        (["--column", "arrival=Ankunft"], "no column 'Ankunft'"),
        (["--quay-length", 800, "--cranes", 6, "--time-zone", "Mars/Olympus"], "time_zone"),
        (["--tide-windows", "high"], "FIRST..LAST"),
    ],
)
def test_a_missing_or_wrong_flag_gets_one_line(bacap, tmp_path, flags, cause):
    printed = bacap("convert", INSTANCES / "sheets/calls.csv", *flags, "-o", tmp_path / "calls.json")
    assert (printed.status, printed.err.count("\n")) == (2, 1)
    assert cause in printed.err
