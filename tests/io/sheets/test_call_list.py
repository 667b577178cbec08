"""What a call list's rows mean."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from bacap_hybrid import InputError, instance_from_records, read_instance
from tests.data import INSTANCES, load, outside

SAMPLE = INSTANCES / "sheets"


def calls(*arrivals, **cells):
    return [
        {"Ship": f"S{n}", "ETA": eta, "LOA": 100, "Handling hours": 5, **cells}
        for n, eta in enumerate(arrivals)
    ]


def arrivals_of(records, **settings):
    return [vessel.arrival for vessel in instance_from_records(records, quay_length=500, **settings).vessels]


def test_the_sample_is_filtered_summed_and_explained(bacap, tmp_path):
    terminal = ["--terminal", SAMPLE / "terminal.toml", "--cranes", 3]
    printed = bacap("convert", SAMPLE / "calls.csv", *terminal, "-o", tmp_path / "i.json", "--json")
    instance = read_instance(tmp_path / "i.json")
    first = instance.vessels[0]
    assert (len(instance.vessels), instance.quay_length, instance.start_date) == (12, 750, "2025-03-10T00:00")
    assert (first.arrival, first.workload, first.min_cranes, first.max_cranes) == (2, 640 + 580 + 24, 1, 3)
    assert printed.out.count("\n") == 1
    for said in ("'Discharge' + 'Load' + 'Shift'", "left out 'South' (2)", "each full 60 m", "round up"):
        assert said in printed.err


def test_arrivals_round_up_to_a_period():
    records = calls("2025-03-10 06:00", "2025-03-10 06:01", "2025-03-10 06:30")
    assert arrivals_of(records) == [6, 7, 7]
    assert arrivals_of(records, period_minutes=30) == [12, 13, 13]
    assert arrivals_of(records, start_date="2025-03-09 18:00") == [12, 13, 13]


@pytest.mark.parametrize(
    ("cells", "periods"),
    [
        ({"ETD": "2025-03-10 10:45"}, 9),
        ({"Handling hours": 4.5}, 9),
        ({"Handling time (min)": 270}, 9),
        ({"Stay": "4:30"}, 9),
        ({"Stay": "4h30"}, 9),
        ({"Stay": "1d 2h"}, 52),
        ({"handling_time": 4.5}, 4.5),
    ],
)
def test_stays_in_half_hours(cells, periods):
    records = [{"Ship": "A", "ETA": "2025-03-10 06:15", "LOA": 100, **cells}]
    assert (
        instance_from_records(records, quay_length=500, period_minutes=30).vessels[0].handling_time == periods
    )


def test_crane_limits_follow_from_length_and_a_stay_becomes_work():
    records = [*calls(0, LOA=50), *calls(0, Ship="B", LOA=239), *calls(0, Ship="C", LOA=400)]
    vessels = instance_from_records(records, quay_length=500, cranes=5, productivity=10).vessels
    assert [(one.min_cranes, one.max_cranes, one.workload) for one in vessels] == [
        (1, 1, 50),
        (1, 3, 150),
        (1, 5, 250),
    ]


def test_a_ship_that_calls_again_is_numbered_by_arrival():
    records = [*calls(9, 1, 5, Ship="A"), *calls(3, Ship="A (2)")]
    names = [vessel.id for vessel in instance_from_records(records, quay_length=500).vessels]
    assert names == ["A (4)", "A", "A (3)", "A (2)"]


def test_a_clock_change_shortens_or_lengthens_the_day():
    spring, autumn = (
        calls("2025-03-30 00:00", "2025-03-30 12:00"),
        calls("2025-10-26 00:00", "2025-10-26 12:00"),
    )
    assert arrivals_of(spring, time_zone="Europe/Berlin") == [0, 11]
    assert arrivals_of(autumn, time_zone="Europe/Berlin") == [0, 13]
    assert arrivals_of(
        calls("2025-10-26 02:00+02:00", "2025-10-26 02:00+01:00"), time_zone="Europe/Berlin"
    ) == [2, 3]
    assert arrivals_of(calls("2025-03-30 00:00+01:00", "2025-03-30 12:00+02:00")) == [0, 11]


def test_a_header_may_name_the_zone():
    records = [{"Ship": "A", "ETA (UTC)": "2025-07-01 23:00", "LOA": 100, "Hours": 5}]
    instance = instance_from_records(records, quay_length=500, time_zone="Europe/Athens")
    assert (instance.start_date, instance.vessels[0].arrival) == ("2025-07-02T00:00+03:00", 2)


@pytest.mark.parametrize(
    ("eta", "cause"), [("2025-03-30 02:30", "doesn't exist"), ("2025-10-26 02:30", "twice")]
)
def test_a_time_that_the_clock_skips_or_repeats_is_refused(eta, cause):
    with pytest.raises(InputError, match=cause):
        arrivals_of(calls(eta), time_zone="Europe/Berlin")


def test_tides_shrink_and_outages_grow_to_whole_periods(tmp_path):
    (tmp_path / "terminal.toml").write_text("""
        quay_length = 500
        cranes = 2
        horizon = 2025-03-12T10:30:00
        tide_windows = [["2025-03-09 01:00", "2025-03-09 05:00"], ["2025-03-09 22:00", 2025-03-10T03:40:00],
                        ["2025-03-10 10:20", "2025-03-10 16:00"]]
        closures = [{quay_range = [0, 100], periods = ["2025-03-10 06:30", "2025-03-10 09:00"]}]
        cranes_down = [[2, "2025-03-11 00:00", "2025-03-11 02:10"]]
    """)
    instance = instance_from_records(calls("2025-03-10 06:00"), terminal=tmp_path / "terminal.toml")
    assert instance.tide_windows == ((0, 3), (11, 16))
    assert (instance.closures[0].periods, instance.cranes_down, instance.horizon) == (
        (6, 8),
        ((2, 24, 26),),
        58,
    )


def test_a_dated_tide_that_repeats_may_wrap_round():
    tides = {"tide_windows": [["2025-03-10 20:00", "2025-03-11 03:00"]], "tide_cycle": 24}
    assert instance_from_records(calls("2025-03-10 06:00"), quay_length=500, **tides).tide_windows == (
        (20, 23),
        (0, 3),
    )


def test_tides_that_are_all_past_do_not_open_the_port():
    with pytest.raises(InputError, match="tide_windows: no period"):
        arrivals_of(calls("2025-03-10 06:00"), tide_windows=[["2024-03-10 20:00", "2024-03-11 03:00"]])


@pytest.mark.parametrize("flag", ["2025-03-10 04:10..2025-03-10 09:30", "5..9", "[[5, 9]]", "tides.csv"])
def test_tides_on_the_command_line(bacap, tmp_path, monkeypatch, flag):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tides.csv").write_text("From;To\n10 Mar 2025 04:10;10 Mar 2025 09:30\n")
    terminal = ["--terminal", SAMPLE / "terminal.toml", "--tide-windows", flag]
    assert bacap("convert", SAMPLE / "calls.csv", *terminal, "-o", "i.json").status == 0
    assert read_instance("i.json").tide_windows == ((5, 9),)


BAD = """\
Ship,ETA,LOA,Moves
Good,2025-03-10 06:00,100,10

Late,9999-01-01 00:00,abc,10
Long,2025-03-10 06:00,900,10
Idle,2025-03-10 06:00,100,-5
Never,2025-02-30 06:00,100,10
"""


def test_all_bad_rows_are_reported_together(bacap, tmp_path):
    (tmp_path / "bad.csv").write_text(BAD)
    command = [
        "convert",
        tmp_path / "bad.csv",
        "--quay-length",
        500,
        "--cranes",
        2,
        "-o",
        tmp_path / "i.json",
    ]
    places = [
        "row 4, column B 'ETA'",
        "row 4, column C 'LOA'",
        "row 5, column C",
        "row 6, column D",
        "row 7, column B",
    ]
    refused, skipping = bacap(*command), bacap(*command, "--skip-bad-rows")
    assert (refused.status, skipping.status) == (2, 0)
    assert all(place in refused.err and place in skipping.err for place in places)
    assert [vessel.id for vessel in read_instance(tmp_path / "i.json").vessels] == ["Good"]


def test_a_filter_that_keeps_nothing_lists_the_values():
    with pytest.raises(InputError, match=r"no row has 'East'.*'North' \(12\), 'South' \(2\)"):
        read_instance(SAMPLE / "calls.csv", terminal=SAMPLE / "terminal.toml", filter={"Quay": "East"})


def test_a_cargo_weight_is_not_the_weight_in_the_objective():
    assert instance_from_records(calls(0, **{"Weight (t)": 9000}), quay_length=500).vessels[0].weight == 1


def test_facts_replace_those_of_an_instance_file_and_a_filter_is_refused():
    path = INSTANCES / "cranes/s06a.json"
    assert read_instance(path, cranes=11) == load("cranes/s06a").replace(cranes=11)
    with pytest.raises(InputError, match="--filter is for call lists"):
        read_instance(path, filter={"Quay": "North"})
    with pytest.raises(InputError, match="did you mean 'quay_length'"):
        read_instance(path, quay_lenght=3)


@pytest.mark.parametrize("name", ["pinned", "quay_range", "weights"])
def test_the_vessels_of_an_instance_file_are_records(name):
    instance = load(f"rules/{name}")
    facts = instance.to_dict()
    assert instance_from_records(facts.pop("vessels"), **facts) == instance


def test_a_data_frame_with_its_own_types():
    pandas = pytest.importorskip("pandas")
    zone = ZoneInfo("Europe/Berlin")
    frame = pandas.DataFrame(
        {
            "ETA": pandas.to_datetime([datetime(2025, 3, 30, 1), datetime(2025, 3, 30, 12)]).tz_localize(
                zone
            ),
            "LOA": [100.5, 200],
            "Stay": pandas.to_timedelta(["90min", "2h"]),
            "due": [pandas.NaT, pandas.NaT],
            "weight": pandas.array([None, 3], dtype="Int64"),
        },
        index=pandas.Index(["A", "B"], name="Vessel"),
    )
    instance = instance_from_records(frame, quay_length=500)
    found = [(one.id, one.arrival, one.length, one.handling_time, one.weight) for one in instance.vessels]
    assert found == [("A", 1, 100.5, 1.5, 1), ("B", 11, 200, 2, 3)]
    assert instance.time_zone == "Europe/Berlin"


def test_the_limassol_calls_are_read_untouched():
    path = outside("limassol/port_calls.xlsx")
    instance = read_instance(path, quay_length=800, filter={"berthingQuay": "Container Quay"})
    first = instance.vessels[0]
    assert (len(instance.vessels), first.arrival, first.length, first.handling_time) == (25, 5, 196, 4.5)
