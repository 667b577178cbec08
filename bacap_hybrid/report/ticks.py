"""Marks for a time axis."""

import math
from datetime import datetime, timedelta

from bacap_hybrid.io.calendar import Calendar

_MINUTES = (1, 5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 4320, 10080, 20160, 40320)


def date_ticks(calendar: Calendar, first: float, last: float, most: int) -> list[tuple[float, str]]:
    """At most about `most` round times on the terminal's clock, each as its period and its label."""
    least_step = (last - first) * calendar.period_minutes / most
    step = next((step for step in _MINUTES if step >= least_step), math.ceil(least_step / 1440) * 1440)
    begin, end = (calendar.date(period).replace(tzinfo=None) for period in (first, last))
    midnight = datetime(begin.year, begin.month, begin.day)
    ticks = []
    day = None
    for count in range(int((end - midnight) / timedelta(minutes=step)) + 1):
        moment = midnight + timedelta(minutes=count * step)
        if moment >= begin:
            date = f"{moment.day} {moment:%b}" if moment.date() != day else ""
            day = moment.date()
            ticks.append(
                (calendar.period(moment), date if step >= 1440 else f"{moment:%H:%M}\n{date}".strip())
            )
    return ticks


def round_ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """At most about `most` multiples of 1, 2 or 5 times a power of ten."""
    step = round_step((high - low) / max(1, most))
    marks = (count * step for count in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1))
    return [(mark, f"{mark:.10g}") for mark in marks]


def round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
