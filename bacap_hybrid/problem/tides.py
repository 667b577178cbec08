"""When service may start."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator


class Tides:
    """Windows `(first, last)`, both ends included, repeating every `cycle` periods if that is given.

    With no windows the tide is always open.
    """

    def __init__(self, windows: Iterable[tuple[int, int]], cycle: int | None) -> None:
        merged: list[tuple[int, int]] = []
        for first, last in sorted(windows):
            if merged and first <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(last, merged[-1][1]))
            else:
                merged.append((first, last))
        self.windows = tuple(merged)
        self.cycle = cycle
        self._lasts = [last for _, last in merged]

    def next_window(self, period: int) -> tuple[int, int] | None:
        """The window that holds `period`, or else the next one; `None` if there is neither."""
        offset = period - period % self.cycle if self.cycle else 0
        index = bisect_left(self._lasts, period - offset)
        if index == len(self.windows):
            if not self.cycle or not self.windows:
                return None
            index, offset = 0, offset + self.cycle
        first, last = self.windows[index]
        return first + offset, last + offset

    def next_open(self, period: int) -> int | None:
        """The first open period from `period` on; `None` after the last window."""
        if not self.windows:
            return period
        window = self.next_window(period)
        return None if window is None else max(period, window[0])

    def closed_spans(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        """The closed stretches `[from, to)` within `[start, end)`."""
        while self.windows and start < end:
            first, last = self.next_window(start) or (end, end)
            if first > start:
                yield start, min(first, end)
            start = last + 1
