"""The peer: `python cpsat.py INSTANCE.json SECONDS` prints what CP-SAT finds on all cores, as JSON.

It imports nothing of the package, as OR-Tools and highspy can't share a process. It knows berth-only and
workload instances with tides. A vessel keeps one crane count, which suits a cumulative constraint.
"""

import json
import math
import sys
from pathlib import Path

from ortools.sat.python import cp_model


def crane_modes(instance, vessel):
    """Pairs of a crane count and the duration that it gives."""
    if "handling_time" in vessel:
        return [(0, math.ceil(vessel["handling_time"]))]
    work = vessel["workload"] / instance.get("productivity", 1)
    counts = range(vessel["min_cranes"], vessel["max_cranes"] + 1)
    return [(count, math.ceil(work / count)) for count in counts]


def start_periods(instance, vessel, horizon):
    windows, cycle = instance.get("tide_windows"), instance.get("tide_cycle") or horizon + 1
    return [
        period
        for period in range(vessel["arrival"], horizon)
        if not windows or any(first <= period % cycle <= last for first, last in windows)
    ]


def build(instance):
    vessels = instance["vessels"]
    lengths = [int(vessel["length"]) for vessel in vessels]
    unit = math.gcd(int(instance["quay_length"]), *lengths)
    quay, lengths = int(instance["quay_length"]) // unit, [length // unit for length in lengths]
    modes = [crane_modes(instance, vessel) for vessel in vessels]
    # Generous, but far below serving one vessel at a time: twice the time that the quay's area needs.
    area = sum(length * choice[0][1] for length, choice in zip(lengths, modes, strict=True))
    longest = max(choice[0][1] for choice in modes)
    horizon = max(vessel["arrival"] for vessel in vessels) + 2 * area // quay + 2 * longest
    model, stays, times, places = cp_model.CpModel(), [], [], []
    for vessel, length, choice in zip(vessels, lengths, modes, strict=True):
        periods = cp_model.Domain.from_values(start_periods(instance, vessel, horizon))
        start, end = model.new_int_var_from_domain(periods, ""), model.new_int_var(0, horizon + longest, "")
        position = model.new_int_var(0, quay - length, "")
        cranes = model.new_int_var(choice[0][0], choice[-1][0], "")
        duration = model.new_int_var(choice[-1][1], choice[0][1], "")
        model.add_allowed_assignments([cranes, duration], choice)
        times.append(model.new_interval_var(start, duration, end, ""))
        places.append(model.new_fixed_size_interval_var(position, length, ""))
        stays.append((position * unit, start, end, cranes))
    model.add_no_overlap_2d(times, places)
    model.add_cumulative(times, lengths, quay)
    if instance.get("cranes"):
        model.add_cumulative(times, [stay[3] for stay in stays], instance["cranes"])
    model.minimize(sum(stay[2] - vessel["arrival"] for stay, vessel in zip(stays, vessels, strict=True)))
    return model, stays


class History(cp_model.CpSolverSolutionCallback):
    def __init__(self):
        super().__init__()
        self.points = []

    def on_solution_callback(self):
        self.points.append((self.wall_time, self.objective_value))


def main(path, seconds):
    model, stays = build(json.loads(Path(path).read_text("utf-8")))
    solver, history = cp_model.CpSolver(), History()
    solver.parameters.max_time_in_seconds = float(seconds)
    found = solver.solve(model, history) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    values = [[solver.value(part) for part in stay] for stay in stays] if found else None
    print(json.dumps({"stays": values, "history": history.points}))


if __name__ == "__main__":
    main(*sys.argv[1:])
