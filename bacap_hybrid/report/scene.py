"""What a time-by-quay chart shows, apart from how it is drawn."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, islice
from typing import NamedTuple

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.plan import Plan, Visit
from bacap_hybrid.problem.vessel import Vessel

#: More closed tides than this can't be told apart in any picture.
_MOST_TIDES = 2000


class Shift(NamedTuple):
    """Part of a stay, `[start, end)`, with a constant number of cranes."""

    start: int
    end: int
    cranes: int


@dataclass(frozen=True)
class Hull:
    vessel: Vessel
    visit: Visit
    shifts: tuple[Shift, ...]

    @property
    def crane_text(self) -> str:
        """The crane counts in turn, as "3→2", or their range if they change often."""
        counts = [shift.cranes for shift in self.shifts]
        if not any(counts):
            return ""
        return "→".join(map(str, counts)) if len(counts) <= 3 else f"{min(counts)}–{max(counts)}"


@dataclass(frozen=True)
class Scene:
    instance: Instance
    hulls: tuple[Hull, ...]
    first: int
    last: int

    @property
    def most_cranes(self) -> int:
        return max((shift.cranes for hull in self.hulls for shift in hull.shifts), default=0)

    @property
    def crowded(self) -> bool:
        """Whether the lines of waiting vessels should pass behind the hulls, to keep clear of names."""
        return len(self.hulls) > 30

    def closed_tides(self) -> list[tuple[int, int]]:
        spans = list(islice(self.instance.tides.closed_spans(self.first, self.last), _MOST_TIDES + 1))
        return spans if len(spans) <= _MOST_TIDES else []

    def shade(self, cranes: int) -> str:
        """One hue, darker for more cranes: it survives grey print and any colour blindness."""
        share = (cranes - 1) / max(3, self.most_cranes - 1) if self.most_cranes > 1 else 0.4
        light, dark = (0xDE, 0xEC, 0xF9), (0x5C, 0xA3, 0xDB)
        return "#" + "".join(
            f"{round(a + (b - a) * max(0, share)):02x}" for a, b in zip(light, dark, strict=True)
        )

    def small_stay(self) -> float:
        """A stay that three quarters of the vessels reach; pictures are sized to name those."""
        return _lower_quartile([max(1, hull.visit.end - hull.visit.start) for hull in self.hulls])

    def small_length(self) -> float:
        return _lower_quartile([vessel.length for vessel in self.instance.vessels])

    def strips(self, count: int) -> list[tuple[int, int]]:
        """The time axis cut into at most `count` equal parts."""
        step = -(-(self.last - self.first) // count)
        return [(start, start + step) for start in range(self.first, self.last, step)]


def scene_of(instance: Instance, plan: Plan) -> Scene:
    """A broken plan can be shown too, without the vessels that the instance doesn't know."""
    hulls = tuple(
        Hull(instance.vessels[instance.index_of[visit.id]], visit, tuple(_shifts(visit)))
        for visit in plan.vessels
        if visit.id in instance.index_of
    )
    first = min((min(hull.vessel.arrival, hull.visit.start) for hull in hulls), default=0)
    last = max((hull.visit.end for hull in hulls), default=0)
    return Scene(instance, hulls, first, max(last, first + 1))


def _shifts(visit: Visit) -> Iterator[Shift]:
    if not visit.cranes:
        yield Shift(visit.start, visit.end, 0)
    start = visit.start
    for count, periods in groupby(map(len, visit.cranes)):
        end = start + len(list(periods))
        yield Shift(start, end, count)
        start = end


def _lower_quartile(values: list[float]) -> float:
    return sorted(values)[len(values) // 4] if values else 1
