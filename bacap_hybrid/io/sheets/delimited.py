"""CSV files, with any usual separator."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import islice
from pathlib import Path

from bacap_hybrid.io.calendar import date_text
from bacap_hybrid.io.sheets.encoding import decode
from bacap_hybrid.io.sheets.grid import Cell, Grid, collect_rows, require_small
from bacap_hybrid.io.sheets.numbers import number_text
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.files import PathLike, write_text

# A spreadsheet program would run text that starts like this as a formula; an apostrophe prevents that.
_FORMULA = re.compile(r"'*[=+\-@]")


def read_delimited(content: bytes, encoding: str | None, delimiter: str | None) -> Grid:
    require_small(rows=max(content.count(b"\n"), content.count(b"\r")) - 1)
    text, notes = decode(content, encoding)
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    text = re.sub(r"(?m)^```\w*\s*?$", "", text)  # the fence round a table copied from a web page
    delimiter = delimiter or max(",;\t|", key=lambda candidate: _table_likeness(text[:100_000], candidate))
    return Grid(collect_rows(_lines(text, delimiter)), delimiter=delimiter, notes=notes)


def write_delimited(path: PathLike, rows: Iterable[Sequence[Cell]]) -> None:
    """UTF-8 with a byte-order mark, without which Excel takes it for a legacy code page."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t" if Path(path).suffix.lower() == ".tsv" else ",")
    writer.writerows([_written(cell) for cell in row] for row in rows)
    write_text(path, "\ufeff" + text.getvalue())


def _lines(text: str, delimiter: str) -> Iterator[list[str]]:
    # Strictly, or a stray quote would swallow the rows after it.
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    done = 0
    try:
        for line in reader:
            done = reader.line_num
            yield [cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell for cell in line]
    except csv.Error as error:
        cause = (
            "a cell is too long" if "limit" in str(error) else "a quote (\") is not closed at its cell's end"
        )
        raise InputError(f"line {done + 1}: {cause}") from None


def _table_likeness(text: str, delimiter: str) -> int:
    """The right separator cuts some line into many words, the header, and most lines into as many cells."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    lines = list(islice(reader, 200))
    words = {sum(cell[:1].isalpha() for cell in line) for line in lines}
    return max((n * sum(len(line) >= n for line in lines) for n in words if n > 1), default=0)


def _written(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, str):
        return "'" + cell if _FORMULA.match(cell) else cell
    if isinstance(cell, datetime):
        return date_text(cell)
    return number_text(cell)
