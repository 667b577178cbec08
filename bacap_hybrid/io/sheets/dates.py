"""Dates as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from bacap_hybrid.io.sheets.clock import is_clock, parse_clock
from bacap_hybrid.io.sheets.grid import SERIAL_EPOCH, Cell, shown
from bacap_hybrid.io.sheets.numbers import is_number
from bacap_hybrid.support import limits
from bacap_hybrid.support.errors import InputError

#: Numbers from here on are taken for a spreadsheet's count of days (1970), smaller ones for periods.
FIRST_SERIAL = 25_569

# English, German, Dutch, French, Spanish, Portuguese and Italian, by their first letters.
_MONTHS = (
    "jan|ene|gen", "feb|f[ée]v", "mar|mär|mrz|maa|mrt", "apr|avr|abr", "ma[yig]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|ao[ûu]|ago", "sep|set", "o[ck]t|ott|out", "nov", "d[ée][cz]|dic",
)  # fmt: skip
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_REST = r"(?:(?:T|[.,]? (?:at |- |/ )?|/)(?P<clock>.+)|\.)?"
_FORMS = [
    re.compile(form + _REST, re.IGNORECASE)
    for form in (
        r"(?P<y>\d{4}) ?[-/.年년] ?(?P<m>\d\d?|[^\W\d]{3,}) ?[-/.月월] ?(?P<d>\d\d?)[日일]?",
        r"(?P<y>(?:19|2\d)\d\d)(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)(?P=mark) ?(?P<c>\d{4}|\d\d)",
        r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<m>[^\W\d]{3,})[.,]?[-/ ]?(?P<y>\d{4}|\d\d)",
        r"(?P<m>[^\W\d]{3,})\.?[-/ ](?P<d>\d\d?)(?:st|nd|rd|th)?,?[-/ ](?P<y>\d{4}|\d\d)",
    )
]


def is_date(cell: Cell) -> bool:
    """Whether the cell has the form of a date, valid or not."""
    if isinstance(cell, date):
        return cell.year > 1904
    return _match(cell) is not None or (_serial(cell) or 0) >= FIRST_SERIAL


def date_order_of(cells: Iterable[Cell]) -> tuple[str | None, list[str]]:
    """The order of day, month and year that these cells prove, if any has one; with a note if by custom."""
    matches = [match for match in map(_match, dict.fromkeys(cells)) if match and "a" in match.re.groupindex]
    if not matches:
        return None, []
    readings = {order: [_valid_day(match, order) for match in matches] for order in ("dmy", "mdy", "ymd")}
    fewest = min(days.count(None) for days in readings.values())
    readings = {order: days for order, days in readings.items() if days.count(None) == fewest}
    # 10/03/25 could be in 2010, but that is worth asking only if it brings the dates closer together.
    # With dashes, as in ISO dates, it is enough that they lie as close.
    spans = {order: _span(days) for order, days in readings.items()}
    rival = min((span for order, span in spans.items() if order != "ymd"), default=timedelta.max)
    if "ymd" in spans and (spans["ymd"] > rival or (spans["ymd"] == rival and matches[0]["mark"] != "-")):
        del readings["ymd"]
    order, *others = readings
    for other in others:
        for match, one, another in zip(matches, readings[order], readings[other], strict=True):
            if one and another and one != another:
                if match["mark"] == "." and list(readings) == ["dmy", "mdy"]:
                    return "dmy", ["Dates with dots are read day first; if not, give --date-order mdy."]
                raise InputError(
                    f"the date {shown(match.string)} could be {one.day} {one:%B %Y} or {another.day} "
                    f"{another:%B %Y}; settle it with --date-order {order} or --date-order {other}"
                )
    return order, []


def parse_date(cell: Cell, order: str | None = None, epoch: datetime = SERIAL_EPOCH) -> datetime:
    """A date and time. It has a zone only if the cell names one."""
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
    elif match := _match(cell):
        moment = _matched_moment(match, order or "dmy")
    elif (serial := _serial(cell)) is not None and FIRST_SERIAL <= serial < 2_900_000:
        moment = epoch + _serial_time(serial)
    elif not is_number(cell) and ":" in str(cell) and is_clock(cell):
        raise InputError(f"{shown(cell)} is a time without a date")
    else:
        raise InputError(f"{shown(cell)} is not a date like 2025-03-10 06:30")
    _require_year(moment.year, cell)
    return moment


def _matched_moment(match: re.Match[str], order: str) -> datetime:
    day = _valid_day(match, order)
    if day is None:
        how = f" in the order {order} of the others (see --date-order)" if "a" in match.re.groupindex else ""
        raise InputError(f"{shown(match.string)} is not a date{how}")
    _require_year(day.year, match.string)
    elapsed, zone = parse_clock(match["clock"]) if match["clock"] else (timedelta(), None)
    return (day + elapsed).replace(tzinfo=zone)


def _require_year(year: int, cell: Cell) -> None:
    if year not in limits.YEARS:
        raise InputError(
            f"{shown(cell)} is in the year {year}; the limit is {limits.YEARS[0]} to {limits.YEARS[-1]}"
        )


def _match(cell: Cell) -> re.Match[str] | None:
    text = f"{cell:.0f}" if is_number(cell) and 1e7 < cell < 1e14 and cell % 1 == 0 else cell
    if not isinstance(text, str) or len(text) > 80:
        return None
    text = _WEEKDAY.sub("", unicodedata.normalize("NFKC", text))
    text = re.sub(r"^(\d{8})(\d{4}|\d{6})$", r"\1 \2", text)
    return next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)


def _valid_day(match: re.Match[str], order: str) -> datetime | None:
    parts = match.groupdict()
    if "a" in parts:
        parts = dict(zip(order, (parts["a"], parts["b"], parts["c"]), strict=True))
    year, name = int(parts["y"]), parts["m"].lower()
    if len(parts["y"]) <= 2:
        year += 2000 if year < 70 else 1900
    month = next((number for number, start in enumerate(_MONTHS, 1) if re.match(start, name)), name)
    try:
        return datetime(year, int(month), int(parts["d"]))
    except ValueError:
        return None


def _span(days: list[datetime | None]) -> timedelta:
    valid = [day for day in days if day]
    return max(valid) - min(valid) if valid else timedelta()


def _serial(cell: Cell) -> float | None:
    if isinstance(cell, str) and re.fullmatch(r"\d{1,9}([.,]\d+)?", cell):
        return float(cell.replace(",", "."))
    return cell if is_number(cell) else None


def _serial_time(days: float) -> timedelta:
    """A serial date cut to four decimals is off by seconds, which must not round an arrival up an hour."""
    minutes = days * 1440
    return timedelta(minutes=round(minutes)) if abs(minutes - round(minutes)) < 0.1 else timedelta(days=days)
