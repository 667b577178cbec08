"""MIP steps that a search can call in turn, each keeping count of what it costs and brings."""

from dataclasses import dataclass, field

from numpy.random import Generator

from bacap_hybrid.mip import neighbourhoods
from bacap_hybrid.mip.neighbourhoods import Selector
from bacap_hybrid.mip.outcome import Effort
from bacap_hybrid.mip.reoptimise import reoptimise
from bacap_hybrid.mip.statistics import OperatorStatistics
from bacap_hybrid.mip.windows import cost_of
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.schedule import Schedule

_SMALLEST = 2


@dataclass
class Operator:
    """Re-optimises the neighbourhoods that `select` chooses.

    If `adaptive`, `size` grows while the solver settles them without a gain, and shrinks when it can't.
    """

    select: Selector
    size: float = 5
    adaptive: bool = True
    statistics: OperatorStatistics = field(default_factory=OperatorStatistics)

    @property
    def name(self) -> str:
        return getattr(self.select, "__name__", type(self.select).__name__)

    def __call__(
        self, instance: Instance, schedule: Schedule, random: Generator, effort: Effort
    ) -> Schedule | None:
        """A cheaper feasible schedule, or `None`."""
        with self.statistics.timed():
            neighbourhood = self.select(instance, schedule, round(self.size), random)
            stays, proven = reoptimise(instance, schedule, neighbourhood, effort)
        if self.adaptive and not (proven and stays):
            self.size = min(len(schedule), max(_SMALLEST, self.size + 0.5 if proven else self.size * 0.8))
        if stays is None:
            return None
        self.statistics.succeed(cost_of(instance, {i: schedule[i] for i in stays}) - cost_of(instance, stays))
        return tuple(stays.get(index, stay) for index, stay in enumerate(schedule))


def default_operators(instance: Instance) -> list[Operator]:
    """New operators for the neighbourhoods that can lower this instance's cost."""
    selectors = [neighbourhoods.time_slice, neighbourhoods.quay_stretch, neighbourhoods.critical_chain]
    if instance.cranes:
        selectors.insert(0, neighbourhoods.cranes_only)
    if any(vessel.position_cost and vessel.preferred_position is not None for vessel in instance.vessels):
        selectors.insert(0, neighbourhoods.positions_only)
    return [Operator(select) for select in selectors]
