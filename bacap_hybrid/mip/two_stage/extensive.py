"""The extensive form: one first stage, and a second stage for each scenario (models/extensive_form.md)."""

from collections.abc import Mapping, Sequence
from itertools import combinations, permutations
from typing import Any

import pyomo.environ as pyo

from bacap_hybrid.mip.compact.model import Compact
from bacap_hybrid.mip.scope import Scope
from bacap_hybrid.mip.two_stage.jobs import Job, Situation
from bacap_hybrid.mip.two_stage.model import Stage
from bacap_hybrid.mip.windows import full_windows, safe_horizon
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.quantities import TOLERANCE
from bacap_hybrid.problem.schedule import Schedule
from bacap_hybrid.uncertainty.execution import Simulator

_CONSTRAINTS = (
    "apart", "clear_of_closure", "off_preferred", "nominal_plan", "one_at_a_time", "closure", "crane_gap",
    "planned_cranes", "lateness", "worst_case", "hindsight",
)  # fmt: skip


def possible_peaks(instance: Instance) -> list[Sequence[int]]:
    """The first stage chooses a crane count only where cranes are fixed."""
    fixed = instance.cranes is not None and instance.crane_mode == "fixed"
    return [instance.crane_counts(vessel) if fixed else [1] for vessel in instance.vessels]


class ExtensiveForm:
    """`ends[scenario]` has the period by which each vessel must be gone; other scenarios are left out."""

    def __init__(
        self, simulator: Simulator, ends: Mapping[int, Sequence[int]], worst_case: bool = False
    ) -> None:
        self.simulator, self.instance = simulator, simulator.instance
        self.vessels, self.peaks = range(len(self.instance.vessels)), possible_peaks(self.instance)
        model = self.model = pyo.ConcreteModel("extensive form")
        for name in _CONSTRAINTS:
            model.add_component(name, pyo.ConstraintList())
        model.position = pyo.Var(self.vessels, bounds=lambda _, i: self._range(i))
        model.scenario = pyo.Block(list(ends))
        self._add_sides()
        self._add_closure_sides()
        simulator.reach((last_end := max(map(max, ends.values()))) + 1)
        self.nominal = self._add_nominal_plan(last_end)
        placing = self._position_cost()
        self.stages = {k: self._add_stage(k, ends[k]) for k in ends}
        self.costs = {k: placing + self._stage_cost(stage) for k, stage in self.stages.items()}
        if worst_case:
            model.worst = pyo.Var()
            for cost in self.costs.values():
                model.worst_case.add(model.worst >= cost)
        weights = simulator.scenarios.weights
        mean = sum(float(weights[k]) * cost for k, cost in self.costs.items())
        model.cost = pyo.Objective(expr=model.worst if worst_case else mean)

    def positions(self) -> list[float]:
        """Those of the solution. A vessel that no constraint touches lies leftmost."""
        values = [self.model.position[i].value for i in self.vessels]
        return [
            round(self._range(i)[0] if value is None else value, 9) + 0.0 for i, value in enumerate(values)
        ]

    def start_from(self, plan: Schedule, executed: Mapping[int, Schedule]) -> None:
        for i, j in self.model.left_of:
            right = plan[i].position + self.instance.vessels[i].length + self.instance.vessel_gap
            self.model.left_of[i, j].value = int(right <= plan[j].position + TOLERANCE)
        for i in self.vessels:
            self.model.position[i].set_value(plan[i].position, skip_validation=True)
            for k, stage in self.stages.items():
                stage.start_from(i, executed[k][i])
                if len(self.peaks[i]) > 1:  # the work depends on the crane count; the solver fills it in
                    stage.block.done[i, :].value = None

    def _range(self, i: int) -> tuple[float, float]:
        return self.instance.position_range(self.instance.vessels[i])

    def _add_sides(self) -> None:
        model = self.model
        model.left_of = pyo.Var(list(permutations(self.vessels, 2)), domain=pyo.Binary)
        for i, j in model.left_of:
            span = self.instance.vessels[i].length + self.instance.vessel_gap
            overrun = max(0, self._range(i)[1] + span - self._range(j)[0])
            model.apart.add(
                model.position[i] + span <= model.position[j] + overrun * (1 - model.left_of[i, j])
            )
            if self._range(i)[0] + span > self._range(j)[1] + TOLERANCE:
                model.left_of[i, j].setub(0)
            if i < j:
                model.apart.add(model.left_of[i, j] + model.left_of[j, i] <= 1)

    def _add_closure_sides(self) -> None:
        model, quay = self.model, self.instance.quay_length
        model.beside = pyo.Var(
            self.vessels, range(len(self.instance.closures)), ("left", "right"), domain=pyo.Binary
        )
        for i, c, side in model.beside:
            (left, right), slack = self.instance.closures[c].quay_range, quay * (1 - model.beside[i, c, side])
            if side == "left":
                model.clear_of_closure.add(
                    model.position[i] + self.instance.vessels[i].length <= left + slack
                )
            else:
                model.clear_of_closure.add(model.position[i] >= right - slack)

    def _position_cost(self) -> Any:
        model, cost = self.model, 0
        model.off = pyo.Var(self.vessels, domain=pyo.NonNegativeReals)
        for i, vessel in enumerate(self.instance.vessels):
            if vessel.preferred_position is not None and vessel.position_cost:
                model.off_preferred.add(model.off[i] >= model.position[i] - vessel.preferred_position)
                model.off_preferred.add(model.off[i] >= vessel.preferred_position - model.position[i])
                cost += vessel.position_cost * model.off[i]
        return cost

    def _add_nominal_plan(self, last_end: int) -> Compact | None:
        """Usually any positions have a feasible plan, one vessel after another, and it needs no variables."""
        instance, port = self.instance, self.simulator.port
        promised = any(vessel.pinned.start is not None for vessel in instance.vessels)
        last_tide = instance.tide_windows and not instance.tide_cycle
        if not (instance.horizon or promised or last_tide or port.fixed_cranes or port.late_penalty):
            return None
        horizon = safe_horizon(instance, self.vessels, last_end if port.late_penalty else 0)
        nominal = Compact(
            Scope(instance, full_windows(instance, self.vessels, horizon), reduced=False), work_cuts=False
        )
        nominal.model.del_component("objective")
        self.model.nominal = nominal.model
        for i in self.vessels:
            self.model.nominal_plan.add(self.model.position[i] == nominal.hulls[i].position)
        return nominal

    def _modes(self, i: int) -> dict[int, Any]:
        """The nominal plan's "has started by" steps, for each crane count that it may choose."""
        timing: Any = self.nominal and self.nominal.timings[i]
        return {count: started for count, (started, _) in timing.modes.items()}

    def _chosen_peaks(self, i: int) -> dict[int, Any]:
        if len(self.peaks[i]) == 1:
            return {self.peaks[i][0]: 1}
        return {count: started.ever for count, started in self._modes(i).items()}

    def _add_stage(self, scenario: int, ends: Sequence[int]) -> Stage:
        situation, model = Situation(self.simulator, scenario), self.model
        stage = Stage(
            model.scenario[scenario],
            situation,
            {i: self._job(situation, i, ends[i]) for i in self.vessels},
            {},
        )
        for t in stage.periods:
            for i, j in combinations(stage.present(t), 2):
                sides = model.left_of[i, j] + model.left_of[j, i]
                model.one_at_a_time.add(stage.berthed(i, t) + stage.berthed(j, t) <= 1 + sides)
            lengths = [
                (self.instance.vessels[i].length + self.instance.vessel_gap, i) for i in stage.present(t)
            ]
            room = self.instance.quay_length + self.instance.vessel_gap
            if sum(length for length, _ in lengths) > room:
                model.one_at_a_time.add(sum(length * stage.berthed(i, t) for length, i in lengths) <= room)
        for i in self.vessels:
            self._add_closures(stage, i)
            if len(self.peaks[i]) > 1:
                self._add_planned_cranes(stage, i)
        if self.instance.crane_gap_binds:
            self._add_crane_gap(stage)
        return stage

    def _job(self, situation: Situation, i: int, end: int) -> Job:
        """With the least work and the most cranes of any first stage; further constraints take back the rest."""
        most = situation.most_cranes(i, self.peaks[i][-1])
        starts = [t for t in range(situation.release(i), end) if situation.tide_open(i, t)]
        work = {t: min(situation.work(i, peak, t) for peak in self.peaks[i]) for t in starts}
        return Job({t: needed for t, needed in work.items() if needed <= most * (end - t)}, end, most)

    def _add_closures(self, stage: Stage, i: int) -> None:
        model, job = self.model, stage.jobs[i]
        for c, closure in enumerate(self.instance.closures):
            clear, (first, last) = model.beside[i, c, "left"] + model.beside[i, c, "right"], closure.periods
            for t in range(max(first, job.first), min(last + 1, job.end)):
                model.closure.add(stage.cranes(i, t) <= job.most_cranes * clear)
            for peak, chosen in self._chosen_peaks(i).items():
                meeting = [t for t in job.work if first - stage.situation.shortest_stay(i, peak) < t <= last]
                if meeting:
                    model.closure.add(sum(stage.starts_at(i, t) for t in meeting) + chosen <= 1 + clear)

    def _add_planned_cranes(self, stage: Stage, i: int) -> None:
        job, chosen_peaks, constraints = stage.jobs[i], self._chosen_peaks(i), self.model.planned_cranes
        for t in range(job.first, job.end):
            stage.block.done[i, t].setub(None)
            constraints.add(stage.cranes(i, t) <= sum(peak * chosen for peak, chosen in chosen_peaks.items()))
        for peak, chosen in chosen_peaks.items():
            work = {t: stage.situation.work(i, peak, t) for t in job.work}
            needed = sum(amount * stage.starts_at(i, t) for t, amount in work.items())
            constraints.add(stage.block.done[i, job.end - 1] >= needed - max(work.values()) * (1 - chosen))

    def _add_crane_gap(self, stage: Stage) -> None:
        """A vessel's cranes stand `crane_gap` apart from `first_crane` on, clear of those to their left."""
        model, gap, block = self.model, self.instance.crane_gap, stage.block
        block.first_crane = pyo.Var(stage.cells)
        for i, t in stage.cells:
            next_spot = block.first_crane[i, t] + gap * stage.cranes(i, t)
            model.crane_gap.add(block.first_crane[i, t] >= model.position[i])
            model.crane_gap.add(next_spot <= model.position[i] + self.instance.vessels[i].length + gap)
            for j in stage.present(t):
                if j != i:
                    slack = (self.instance.quay_length + gap) * (1 - model.left_of[i, j])
                    model.crane_gap.add(next_spot <= block.first_crane[j, t] + slack)

    def _stage_cost(self, stage: Stage) -> Any:
        cost = sum(map(stage.cost, self.vessels))
        if not (penalty := self.simulator.port.late_penalty):
            return cost
        waits = [
            (i, t)
            for i in self.vessels
            for t in range(self.instance.vessels[i].arrival, max(stage.jobs[i].work))
        ]
        stage.block.late = pyo.Var(waits, domain=pyo.NonNegativeReals)
        for i, t in waits:
            due = sum(started.by(t) for started in self._modes(i).values())
            self.model.lateness.add(stage.block.late[i, t] >= due - stage.started_by(i, t))
        return cost + penalty * sum(stage.block.late.values())
