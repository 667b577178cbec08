"""A plan's cranes in words: by vessel, as "1+2+3 x4; 1+2", and by crane."""

import re
from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

from bacap_hybrid.io.sheets.grid import shown
from bacap_hybrid.problem.plan import Plan, Visit
from bacap_hybrid.support import limits
from bacap_hybrid.support.errors import InputError

_CRANE = r"\d{1,3}(?:-\d{1,3})?"
_SHIFT = re.compile(rf"(none|{_CRANE}(?:(?: ?[+,&] ?| ){_CRANE})*)(?: ?[x×*] ?(\d{{1,7}}))?")


class Job(NamedTuple):
    """A crane's unbroken work on one vessel, during `[start, end)`."""

    crane: int
    start: int
    end: int
    vessel: str


def cranes_text(visit: Visit) -> str | None:
    """Each set of cranes with its number of periods. The last set has none: it stays to the end."""
    shifts = [("+".join(map(str, cranes)) or "none", len(list(run))) for cranes, run in groupby(visit.cranes)]
    words = [f"{cranes} x{periods}" for cranes, periods in shifts]
    if shifts and len(visit.cranes) == visit.end - visit.start:
        words[-1] = shifts[-1][0]
    return "; ".join(words) or None


def parse_cranes(text: str, stay: int) -> list[tuple[int, ...]]:
    """The cranes for each period, from the words of `cranes_text`; "1-3" is "1+2+3"."""
    periods: list[tuple[int, ...]] = []
    shifts = [
        _SHIFT.fullmatch(words.strip()) for words in text.lower().replace("qc", "").strip("; ").split(";")
    ]
    for shift in shifts:
        if shift is None or (shift[2] is None and shift is not shifts[-1]):
            raise InputError(f"{shown(text)} is not a list of cranes like '1+2' or '1+2+3 x4; 1+2'")
        spans = [[int(end) for end in span.split("-")] for span in re.findall(_CRANE, shift[1])]
        cranes = tuple(crane for span in spans for crane in range(min(span), max(span) + 1))
        count = int(shift[2]) if shift[2] else stay - len(periods)
        if len(periods) + count > limits.STAY_PERIODS:
            raise InputError(f"the stay is longer than the limit of {limits.STAY_PERIODS:,} periods")
        periods += [cranes] * count
    return periods


def crane_jobs(plan: Plan) -> list[Job]:
    """By crane, then by time."""
    jobs = []
    for visit in plan.vessels:
        periods_of = defaultdict(list)
        for period, cranes in enumerate(visit.cranes, visit.start):
            for crane in set(cranes):
                periods_of[crane].append(period)
        for crane, periods in periods_of.items():
            for _, run in groupby(enumerate(periods), key=lambda item: item[1] - item[0]):
                unbroken = [period for _, period in run]
                jobs.append(Job(crane, unbroken[0], unbroken[-1] + 1, visit.id))
    return sorted(jobs)
