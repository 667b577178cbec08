"""Readers for two published benchmark formats. Their vessels get the ids "1", "2", … in file order."""

from collections.abc import Mapping
from typing import Any

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.support.errors import InputError, unknown
from bacap_hybrid.support.records import checked_number

_BARCELONA_COLUMNS = {"arrival_time": "arrival", "ship_len": "length", "handling_time": "handling_time"}
# `n_periods` sizes the source's own models; it is no deadline, so it doesn't become a horizon.
_BARCELONA_KEYS = ("n_ships", "n_berths", "n_periods", "berth_len", *_BARCELONA_COLUMNS)


def barcelona_instance(document: Mapping[str, Any], name: str) -> Instance:
    """From the JSON of Santini's *Instances and Best Known Solutions for Berth Allocation Problems*."""
    for key in document:
        if key not in _BARCELONA_KEYS:
            raise unknown("key", key, _BARCELONA_KEYS)
    modules = [
        checked_number(module, positive=True, name="berth_len")
        for module in _column(document, "berth_len", "n_berths")
    ]
    columns = [_column(document, key, "n_ships") for key in _BARCELONA_COLUMNS]
    vessels: Any = [
        {"id": str(number), **dict(zip(_BARCELONA_COLUMNS.values(), row, strict=True))}
        for number, row in enumerate(zip(*columns, strict=True), 1)
    ]
    return Instance(name=name, quay_length=sum(modules), vessels=vessels)


def _column(document: Mapping[str, Any], key: str, count_key: str) -> list[Any]:
    values = document.get(key)
    if not isinstance(values, list):
        raise InputError(f"{key} is missing" if values is None else f"{key} must be a list")
    if len(values) != document.get(count_key, len(values)):
        raise InputError(f"{key} has {len(values)} values, but {count_key} is {document[count_key]!r}")
    return values


def correcher_instance(text: str, name: str) -> Instance:
    """From the `.dat` files of Correcher, Perea and Alvarez-Valdes (2024), without crane travel times."""
    rows = [
        (line, _integers(line, words)) for line, words in enumerate(text.splitlines(), 1) if words.strip()
    ]
    if not rows:
        raise InputError("the file is empty")
    if len(rows[0][1]) != 4:
        raise InputError("the first line must give the quay length, horizon, cranes and number of vessels")
    quay_length, horizon, cranes, count = rows[0][1]
    if len(rows) - 1 != count:
        raise InputError(f"the first line announces {count} vessels, but {len(rows) - 1} follow")
    vessels: Any = [_correcher_vessel(number, line, row) for number, (line, row) in enumerate(rows[1:], 1)]
    return Instance(
        name=name,
        quay_length=quay_length,
        horizon=horizon,
        cranes=cranes,
        crane_mode="fixed",
        vessels=vessels,
    )


def _correcher_vessel(number: int, line: int, row: list[int]) -> dict[str, Any]:
    if len(row) < 10:
        raise InputError(f"line {line}: a vessel needs at least 10 numbers, but has {len(row)}")
    keys = ("length", "arrival", "due", "position_cost", "wait_cost", "late_cost", "preferred_position")
    vessel = dict(zip((*keys, "min_cranes", "max_cranes"), row, strict=False))
    # There, positions count from 1, and `due` is the last period of work and not the end.
    vessel["preferred_position"] -= 1
    vessel["due"] += 1
    return {"id": str(number), "weight": 0, "handling_times": row[9:], **vessel}


def _integers(line: int, words: str) -> list[int]:
    try:
        return [int(word) for word in words.split()]
    except ValueError:
        raise InputError(f"line {line}: expected whole numbers, not {words.strip()[:60]!r}") from None
