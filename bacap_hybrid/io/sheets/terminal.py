"""The terminal's facts: from keywords, a TOML file, or the call list's own file."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bacap_hybrid.io.documents import body_of, read_toml
from bacap_hybrid.io.sheets.grid import Cell, Grid, Row, cell_text, is_comment, name_cell
from bacap_hybrid.io.sheets.numbers import parse_number
from bacap_hybrid.io.sheets.options import SheetOptions
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.support.errors import InputError, unknown
from bacap_hybrid.support.files import PathLike, naming

Facts = dict[str, Any]

FACTS = [key for key in Instance.model_fields if key != "vessels"]
TERMINAL_SHEET = "Terminal"
CALL_LIST_FORMAT = "bacap-calls"
_TERMINAL_FORMAT = "bacap-terminal"
_TEXTS = ("format", "name", "crane_mode", "start_date", "time_zone")
#: Facts that take one row for each item, and the cells of such a row.
_LISTS = {"tide_windows": 2, "cranes_down": 3, "closures": 4}


def split_settings(terminal: PathLike | None, given: Mapping[str, Any]) -> tuple[Facts, SheetOptions]:
    """The facts and the reading options, from the terminal file and from `given`, which overrules it."""
    settings = {} if terminal is None else _read_terminal(terminal)
    _require_known(given)
    for key, value in given.items():
        if key in ("columns", "filter") and isinstance(value, Mapping):
            settings[key] = {**settings.get(key, {}), **value}
        elif value is not None:
            settings[key] = value
    facts = {key: settings.pop(key) for key in FACTS if key in settings}
    return facts, SheetOptions(**settings)


def _read_terminal(path: PathLike) -> Facts:
    with naming(path):
        settings = read_toml(path, _TERMINAL_FORMAT)
        _require_known(settings)
        SheetOptions(**{key: value for key, value in settings.items() if key not in FACTS})
    if isinstance(settings.get("tide_windows"), str):  # a tide table, beside this file
        settings["tide_windows"] = Path(path).parent / settings["tide_windows"]
    return settings


def _require_known(settings: Mapping[str, Any]) -> None:
    known = [*FACTS, *SheetOptions.model_fields]
    for key in settings:
        if key not in known:
            raise unknown("key", key, known)


def fact_rows(instance: Instance) -> list[list[Cell]]:
    """The facts as rows of a key and its values."""
    rows: list[list[Cell]] = [["format", CALL_LIST_FORMAT], ["version", 1]]
    for key, value in {"name": instance.name, **instance.to_dict()}.items():
        if key == "closures":
            rows += [[key, *closure["quay_range"], *closure["periods"]] for closure in value]
        elif key in _LISTS:
            rows += [[key, *item] for item in value]
        elif key != "vessels":
            rows.append([key, name_cell(value) if key == "name" else value])
    return rows


def is_terminal_sheet(grid: Grid) -> bool:
    return grid.name == TERMINAL_SHEET and any(row.cell(0) in FACTS for row in grid.rows)


def embedded_facts(grids: Sequence[Grid]) -> Facts:
    """The facts in a workbook's Terminal sheet, or in a CSV file's first rows, after "# "."""
    facts: Facts = {}
    for grid in grids:
        for key, row in _keyed_rows(grid):
            try:
                _take(facts, key, row.cells[1:])
            except InputError as error:
                sheet = f"sheet {grid.name!r}, " if grid.name else ""
                raise InputError(f"{sheet}row {row.number}: {error}") from None
    return body_of({"format": CALL_LIST_FORMAT, "version": 1, **facts}, CALL_LIST_FORMAT)


def _keyed_rows(grid: Grid) -> list[tuple[str, Row]]:
    if is_terminal_sheet(grid):
        return [(cell_text(row.cell(0)), row) for row in grid.rows if row.cell(0) != "key"]
    found = []
    for row in grid.rows:
        if not is_comment(row):
            break
        found.append((cell_text(row.cell(0))[2:], row))
    # Without our own format row, these are someone's comments, of which only known keys count.
    ours = any(row.cell(1) == CALL_LIST_FORMAT for _, row in found)
    return [(key, row) for key, row in found if key in FACTS or (ours and len(row.filled) > 1)]


def _take(facts: Facts, key: str, cells: Sequence[Cell]) -> None:
    if key not in (*FACTS, "format", "version"):
        raise unknown("key", key, FACTS)
    values = list(cells[: _LISTS.get(key, 1)])
    if all(value is None for value in values):
        return
    if key not in _TEXTS:
        values = [plain_value(value) for value in values]
    if key not in _LISTS:
        facts[key] = cell_text(values[0]) if key == "name" else values[0]
    elif len(values) < _LISTS[key] or None in values:
        raise InputError(f"{key} needs {_LISTS[key]} values")
    else:
        item = {"quay_range": values[:2], "periods": values[2:]} if key == "closures" else values
        facts.setdefault(key, []).append(item)


def plain_value(cell: Cell) -> Cell:
    """Text that is a number, as that number. Anything else, such as a date, is left as it is."""
    if isinstance(cell, str) and re.fullmatch(r"[-+]?\d+([.,]\d+)?(e[-+]?\d+)?", cell):
        return parse_number(cell)[0]
    return cell
