"""Proves the optima of a folder again with CP-SAT: `python benchmarks/second_opinion.py instances/proven`.

It reads the rules from the JSON and imports nothing of the package. A stated optimum serves only as an upper
limit on the cost: one that is too low leaves no plan, and one that is too high is beaten.
"""

import argparse
import csv
import json
import math
import sys
from itertools import combinations
from pathlib import Path

from ortools.sat.python import cp_model

#: CP-SAT knows only whole numbers, so lengths are counted in tenths and costs in thousandths.
LENGTH, COST = 10, 1000


def whole(number):
    if abs(number - round(number)) > 1e-6:
        sys.exit("lengths must be multiples of 0.1, and cost rates of 0.01")
    return round(number)


class Call:
    """One vessel's variables. It ends at most `delay` periods later than it would alone."""

    def __init__(self, model, terminal, vessel, delay):
        self.model, self.vessel, self.durations = model, vessel, durations(terminal, vessel)
        arrival, pin = vessel["arrival"], vessel.get("pinned", {})
        last = min(arrival + min(self.durations.values()) + delay, terminal.get("horizon", math.inf))
        self.periods = range(arrival, last)
        starts = [t for t in self.periods if tide_allows(terminal, vessel, t) and pin.get("start", t) == t]
        self.start = model.new_int_var_from_domain(cp_model.Domain.from_values(starts), "")
        self.end, self.stay = model.new_int_var(arrival, last, ""), model.new_int_var(1, last, "")
        self.time = model.new_interval_var(self.start, self.stay, self.end, "")
        self.length = whole(LENGTH * vessel["length"])
        left, right = (whole(LENGTH * x) for x in vessel.get("quay_range", (0, terminal["quay_length"])))
        places = range(left, right - self.length + 1, grid(terminal))
        self.position = model.new_int_var_from_domain(cp_model.Domain.from_values(places), "")
        if "position" in pin:
            model.add(self.position == whole(LENGTH * pin["position"]))
        self.cranes = {}
        model.add(self.stay >= min(self.durations.values()))
        if "cranes" in terminal:
            self._work(terminal)

    def _work(self, terminal):
        model, counts = self.model, list(self.durations)
        self.gang = model.new_int_var(counts[0], counts[-1], "")
        for period in self.periods:
            begun, over, here = (model.new_bool_var("") for _ in range(3))
            for flag, moment in ((begun, self.start), (over, self.end)):
                model.add(moment <= period).only_enforce_if(flag)
                model.add(moment > period).only_enforce_if(~flag)
            model.add(here == begun - over)
            count = self.cranes[period] = model.new_int_var(0, counts[-1], "")
            model.add(count >= counts[0] * here)
            model.add(count <= counts[-1] * here)
            if terminal.get("crane_mode") == "fixed":
                model.add(count == self.gang).only_enforce_if(here)
        if terminal.get("crane_mode") == "fixed":
            model.add_allowed_assignments([self.gang, self.stay], self.durations.items())
        else:
            needed = math.ceil(self.vessel["workload"] / terminal.get("productivity", 1) - 1e-9)
            model.add(sum(self.cranes.values()) >= needed)

    def cost(self):
        model, get, arrival = self.model, self.vessel.get, self.vessel["arrival"]
        late, away = model.new_int_var(0, self.periods.stop, ""), model.new_int_var(0, 10**7, "")
        model.add(late >= self.end - get("due", self.periods.stop))
        model.add_abs_equality(away, self.position - whole(LENGTH * get("preferred_position", 0)))
        rates = get("weight", 1), get("wait_cost", 0), get("late_cost", 0), get("position_cost", 0) / LENGTH
        amounts = self.end - arrival, self.start - arrival, late, away
        return sum(whole(COST * rate) * amount for rate, amount in zip(rates, amounts, strict=True))


def grid(terminal):
    """The best positions are sums and differences of the lengths in the data, so this divides them."""
    lengths = [terminal.get(key, 0) for key in ("quay_length", "vessel_gap", "crane_gap")]
    lengths += [edge for closure in terminal.get("closures", ()) for edge in closure["quay_range"]]
    for vessel in terminal["vessels"]:
        lengths += [vessel["length"], vessel.get("preferred_position", 0), *vessel.get("quay_range", ())]
        lengths.append(vessel.get("pinned", {}).get("position", 0))
    return math.gcd(*(whole(LENGTH * length) for length in lengths))


def durations(terminal, vessel):
    """By crane count."""
    if "handling_time" in vessel:
        return {0: math.ceil(vessel["handling_time"])}
    counts = range(vessel["min_cranes"], vessel["max_cranes"] + 1)
    if "handling_times" in vessel:
        return dict(zip(counts, map(math.ceil, vessel["handling_times"]), strict=True))
    return {q: math.ceil(vessel["workload"] / terminal.get("productivity", 1) / q - 1e-9) for q in counts}


def tide_allows(terminal, vessel, period):
    windows, cycle = terminal.get("tide_windows"), terminal.get("tide_cycle", period + 1)
    return not (windows and vessel.get("tidal", True)) or any(a <= period % cycle <= b for a, b in windows)


def share_quay(model, terminal, calls):
    gap = whole(LENGTH * terminal.get("vessel_gap", 0))
    box = model.new_fixed_size_interval_var
    times = [call.time for call in calls]
    model.add_no_overlap_2d(times, [box(call.position, call.length + gap, "") for call in calls])
    room = whole(LENGTH * terminal["quay_length"]) + gap
    model.add_cumulative(times, [call.length + gap for call in calls], room)
    for closure in terminal.get("closures", ()):
        (left, right), (first, last) = (whole(LENGTH * x) for x in closure["quay_range"]), closure["periods"]
        for call in calls:
            places = [box(call.position, call.length, ""), box(left, right - left, "")]
            model.add_no_overlap_2d([call.time, box(first, last + 1 - first, "")], places)


def share_cranes(model, terminal, calls):
    rail, fixed = range(1, terminal["cranes"] + 1), terminal.get("crane_mode") == "fixed"
    # With a gap of 0, two cranes could cross where two hulls touch.
    gap = max(1, whole(LENGTH * terminal.get("crane_gap", 0)))
    by_name = fixed or any(call.vessel["max_cranes"] * gap > call.length for call in calls)
    owns = {(call, crane): model.new_bool_var("") for call in calls for crane in rail if fixed}
    for call in calls if fixed else ():
        model.add(sum(owns[call, crane] for crane in rail) == call.gang)
    for period in sorted({period for call in calls for period in call.periods}):
        present = [call for call in calls if period in call.periods]
        down = {crane for crane, first, last in terminal.get("cranes_down", ()) if first <= period <= last}
        up = [crane for crane in rail if crane not in down]
        model.add(sum(call.cranes[period] for call in present) <= len(up))
        if not by_name:
            continue
        spots = {crane: model.new_int_var(0, whole(LENGTH * terminal["quay_length"]), "") for crane in up}
        serves = {(call, crane): model.new_bool_var("") for call in present for crane in up}
        works = {crane: model.new_bool_var("") for crane in up}
        for (call, crane), serving in serves.items():
            model.add_linear_constraint(spots[crane] - call.position, 0, call.length).only_enforce_if(serving)
            if fixed:
                model.add_implication(serving, owns[call, crane])
        for call in present:
            model.add(sum(serves[call, crane] for crane in up) == call.cranes[period])
        for crane in up:
            model.add(sum(serves[call, crane] for call in present) == works[crane])
        for low, high in combinations(up, 2):
            model.add(spots[high] >= spots[low] + gap).only_enforce_if(works[low], works[high])
            if not fixed:  # then it makes no difference which cranes idle
                model.add_implication(works[high], works[low])


def verdict(terminal, stated, seconds):
    model, vessels = cp_model.CpModel(), terminal["vessels"]
    slack = stated - sum(v.get("weight", 1) * min(durations(terminal, v).values()) for v in vessels)
    calls = [Call(model, terminal, v, max(0, int(slack / v.get("weight", 1) + 1e-6))) for v in vessels]
    share_quay(model, terminal, calls)
    if "cranes" in terminal:
        share_cranes(model, terminal, calls)
    cost = sum(call.cost() for call in calls)
    model.add(cost <= round(COST * stated))
    model.minimize(cost)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 1
    solver.parameters.linearization_level = 0
    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return "WRONG: no plan is so cheap"
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) and solver.objective_value < COST * stated - 0.5:
        return f"WRONG: a plan costs {solver.objective_value / COST:g}"
    return "confirmed" if status == cp_model.OPTIMAL else "undecided"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="instances, and their optima.csv")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each instance")
    options, verdicts = parser.parse_args(), []
    for row in csv.DictReader((options.folder / "optima.csv").read_text("utf-8").splitlines()):
        terminal = json.loads((options.folder / f"{row['instance']}.json").read_text("utf-8"))
        verdicts.append(verdict(terminal, float(row["optimum"]), options.time_limit))
        print(row["instance"], row["optimum"], verdicts[-1], flush=True)
    print(f"{verdicts.count('confirmed')} of {len(verdicts)} confirmed")
    sys.exit(set(verdicts) != {"confirmed"})


if __name__ == "__main__":
    main()
