"""The Barcelona and Correcher formats, on files invented for these tests."""

import json

import pytest

from bacap_hybrid import InputError, Instance, Plan, check, read_instance
from tests.data import outside

BARCELONA = {
    "n_ships": 2,
    "n_berths": 4,
    "n_periods": 5,
    "berth_len": [1, 1, 1, 1],
    "arrival_time": [0, 3],
    "handling_time": [6, 2],
    "ship_len": [3, 2],
}
CORRECHER = "10 50 4 2\n4 1 6 200 1000 2000 3 1 3 9 5 4\n\n7\t2  9 10 20 30 1 2 2 6 \n"


def read(folder, name, text):
    (folder / name).write_text(text)
    return read_instance(folder / name)


def test_barcelona_has_no_cranes_and_no_horizon(tmp_path):
    assert read(tmp_path, "week.json", json.dumps(BARCELONA)) == Instance(
        name="week",
        quay_length=4,
        vessels=[
            {"id": "1", "arrival": 0, "length": 3, "handling_time": 6},
            {"id": "2", "arrival": 3, "length": 2, "handling_time": 2},
        ],
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n_ships": 3}, "arrival_time has 2 values, but n_ships is 3"),
        ({"ship_len": None}, "ship_len is missing"),
        ({"ship_length": [3, 2]}, "did you mean 'ship_len'"),
        ({"ship_len": [3, 5]}, "vessel '2': its length 5 is more than the quay's 4"),
        ({"berth_len": [1, 1, 1, "1"]}, "berth_len must be a number"),
    ],
)
def test_a_bad_barcelona_file_is_explained(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "week.json", json.dumps(BARCELONA | change))


def test_correcher_counts_positions_from_1_and_work_until_its_due_period(tmp_path):
    instance = read(tmp_path, "two.dat", CORRECHER)
    assert (instance.quay_length, instance.horizon, instance.cranes, instance.crane_mode) == (
        10,
        50,
        4,
        "fixed",
    )
    assert [(vessel.length, vessel.handling_times) for vessel in instance.vessels] == [
        (4, (9, 5, 4)),
        (7, (6,)),
    ]
    # The first lies where it prefers, and works in periods 2 to 6. The second works in 7 to 12, 2 further on.
    visits = [
        {"id": "1", "position": 2, "start": 2, "end": 7, "cranes": [[1, 2]] * 5},
        {"id": "2", "position": 2, "start": 7, "end": 13, "cranes": [[1, 2]] * 6},
    ]
    assert check(instance, Plan(objective=1000 + (2 * 10 + 5 * 20 + 3 * 30), vessels=visits)) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10 50 4 2", "10 50 4", "the first line must give"),
        ("10 50 4 2", "10 50 4 3", "announces 3 vessels, but 2 follow"),
        ("2 2 6", "2 2", "line 4: a vessel needs at least 10 numbers"),
        ("9 5 4", "9 5", "vessel '1': handling_times needs one time for each crane count"),
        ("200 ", "2,0 ", "line 2: expected whole numbers"),
    ],
)
def test_a_bad_correcher_file_is_explained(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "two.dat", CORRECHER.replace(old, new))


def test_every_published_file_is_read():
    for path in outside("correcher").glob("*.dat"):
        assert len(read_instance(path).vessels) == int(path.stem.split("_")[1])
    for path in outside("barcelona").glob("*.json"):
        assert len(read_instance(path).vessels) == json.loads(path.read_bytes())["n_ships"]
