"""XLSX workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import Any

from bacap_hybrid.io.calendar import at_clock_change, date_text
from bacap_hybrid.io.sheets.grid import Cell, Grid, Sheet, collect_rows, require_small
from bacap_hybrid.support import limits
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.files import PathLike, atomic_path

_LAST_ROW = 1_048_576
LONGEST_TEXT = 32_767
#: Titles, headers and totals: rows that a sheet may have besides its calls.
_OTHER_ROWS = 100
_VALUE = re.compile(rb"<v>[^<]|<is>")
_UNCOMPUTED_FORMULA = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def read_workbook(content: bytes, most_calls: int | None = None, sheet: str | None = None) -> list[Grid]:
    """The sheets that aren't hidden, with the values that their formulas had when last saved.

    If `sheet`, or without it any sheet, plainly has more rows than `most_calls`, none is parsed.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which aren't used here
            uncomputed = _inspect(content)
            if most_calls is not None:
                _require_few_rows(content, most_calls, sheet)
            return _grids(content, uncomputed)
    except InputError:
        raise
    except Exception as error:  # a damaged file makes openpyxl raise nearly anything
        cause = " ".join(str(error).split())[:80]
        raise InputError(
            f"it is damaged, or not an XLSX workbook ({cause}); save it again as .xlsx"
        ) from None


def _inspect(content: bytes) -> bool:
    """Refuse a workbook that is too large, before it is parsed. Returns whether a formula lacks its value."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never unpacks more than the size that is declared.
        if (size := sum(part.file_size for part in archive.infolist())) > limits.SHEET_BYTES:
            raise InputError(
                f"it unpacks to {size // 10**6:,} MB; the limit is {limits.SHEET_BYTES // 10**6} MB"
            )
        sheets = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
    for xml in sheets:
        require_small(rows=xml.count(b"</c></row>"), cells=xml.count(b"</c>"))
    return any(_UNCOMPUTED_FORMULA.search(xml) for xml in sheets)


def _require_few_rows(content: bytes, most_calls: int, chosen: str | None) -> None:
    from openpyxl.reader.excel import ExcelReader

    # `load_workbook` would first parse every text in the workbook, which takes seconds.
    reader = ExcelReader(io.BytesIO(content), read_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    visible = {
        sheet.name: part.target for sheet, part in reader.parser.find_sheets() if sheet.state == "visible"
    }
    for name, part in visible.items():
        if part in reader.valid_files and (chosen or name).strip().casefold() == name.strip().casefold():
            rows = sum(1 for row in reader.archive.read(part).split(b"</row>") if _VALUE.search(row))
            if rows > most_calls + _OTHER_ROWS:
                raise InputError(
                    f"sheet {name!r} has {rows:,} rows; the limit is {most_calls:,} vessels. "
                    f"Choose some with --filter{', or another sheet with --sheet' * (len(visible) > 1)}"
                )


def _grids(content: bytes, uncomputed: bool) -> list[Grid]:
    from openpyxl import load_workbook

    values = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    formulas = load_workbook(io.BytesIO(content), read_only=True, keep_links=False) if uncomputed else None
    grids = []
    for sheet in values.worksheets:
        if sheet.sheet_state == "visible":
            lines = _with_formulas(sheet, formulas[sheet.title]) if formulas else _lines(sheet, True)
            grids.append(Grid(collect_rows(lines), sheet.title, epoch=values.epoch))
    return grids


def _lines(sheet: Any, values_only: bool) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # some programs declare a size that cuts rows off
    return islice(sheet.iter_rows(values_only=values_only), _LAST_ROW)


def _with_formulas(values: Any, formulas: Any) -> Iterator[list[Cell]]:
    """A formula that was never computed shows as its text; as an empty cell it could pass for zero."""
    for cells, sources in zip(_lines(values, False), _lines(formulas, True), strict=True):
        yield [
            source if cell.value is None and cell.data_type != "str" else cell.value
            for cell, source in zip(cells, sources, strict=True)
        ]


def write_workbook(path: PathLike, sheets: Sequence[Sheet]) -> None:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for sheet in sheets:
        _fill(book.create_sheet(sheet.name), sheet)
    with atomic_path(path) as draft:
        book.save(draft)


def _fill(page: Any, sheet: Sheet) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    widths: dict[int, int] = {}
    for row, line in enumerate([sheet.header, *sheet.rows], 1):
        for column, value in enumerate(map(_stored, line), 1):
            cell = page.cell(row, column, value)
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"  # never a formula, also once it is edited
            elif isinstance(value, datetime):
                cell.number_format = "yyyy-mm-dd hh:mm"
            widths[column] = max(widths.get(column, 6), len(str(value)))
    for cell in page[1]:
        cell.font = Font(bold=True)
    for column, width in widths.items():
        page.column_dimensions[get_column_letter(column)].width = min(width, 40) + 2
    page.freeze_panes = "B2"


def _stored(cell: Cell) -> Cell:
    """What a workbook's own types can't hold exactly is stored as text."""
    if isinstance(cell, datetime):
        return date_text(cell) if at_clock_change(cell) else cell.replace(tzinfo=None)
    if isinstance(cell, float) and float(f"{cell:.16g}") != cell:
        return repr(cell)
    if isinstance(cell, str) and len(cell) > LONGEST_TEXT:
        raise InputError(f"{cell[:30]!r}... is longer than the {LONGEST_TEXT:,} letters that a cell holds")
    return cell
