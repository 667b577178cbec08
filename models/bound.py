"""Write the relaxation behind the lower bound as a linear programme, and set it beside `lower_bound`."""

from collections import defaultdict
from itertools import product

import pyomo.environ as pyo

import bacap_hybrid as bacap

CELLS, CRANES, HORIZON, CYCLE, LAST_OPEN = 10, 3, 30, 6, 3
#: Arrival, length, and the handling times with one crane and with two.
CALLS = [(0, 4, (5, 3)), (0, 6, (5, 3)), (1, 6, (7, 4)), (1, 7, (6, 3)), (3, 6, (4, 2)), (3, 6, (5, 3))]

instance = bacap.Instance(
    quay_length=CELLS,
    cranes=CRANES,
    crane_mode="fixed",
    horizon=HORIZON,
    tide_windows=[(0, LAST_OPEN)],
    tide_cycle=CYCLE,
    vessels=[
        bacap.Vessel(id=name, arrival=arrival, length=size, min_cranes=1, max_cranes=2, handling_times=times)
        for name, (arrival, size, times) in zip("ABCDEF", CALLS, strict=True)
    ],
)


def relaxation(by_cell):
    """Each vessel takes a mix of stays. What is limited is each cell of quay, or only the quay's length."""
    model = pyo.ConcreteModel(name="bound")
    model.share = pyo.Var(pyo.Any, domain=pyo.NonNegativeReals, dense=False)
    shares, quay, cranes, cost = defaultdict(list), defaultdict(list), defaultdict(list), []
    for vessel in instance.vessels:
        length = round(vessel.length)
        starts = [start for start in range(vessel.arrival, HORIZON) if start % CYCLE <= LAST_OPEN]
        for start, left, count in product(starts, range(CELLS - length + 1), (1, 2)):
            end = start + vessel.handling_times[count - 1]
            if end > HORIZON:
                continue
            share = model.share[vessel.id, start, left, count]
            shares[vessel.id].append(share)
            cost.append((end - vessel.arrival) * share)
            for period in range(start, end):
                cranes[period].append(count * share)
                for cell in range(left, left + length):
                    quay[period, cell if by_cell else 0].append(share)
    room = 1 if by_cell else CELLS
    model.one_stay = pyo.Constraint(list(shares), rule=lambda _, name: sum(shares[name]) == 1)
    model.quay_supply = pyo.Constraint(list(quay), rule=lambda _, *key: sum(quay[key]) <= room)
    model.crane_supply = pyo.Constraint(list(cranes), rule=lambda _, period: sum(cranes[period]) <= CRANES)
    model.objective = pyo.Objective(expr=sum(cost))
    return model


print(f"Each vessel alone: {sum(min(times) for _, _, times in CALLS)}")
for name, model in (
    ("one price for the quay", relaxation(False)),
    ("a price for each cell", relaxation(True)),
):
    pyo.SolverFactory("appsi_highs").solve(model)
    print(f"LP with {name}: {pyo.value(model.objective):.2f}")
print(f"lower_bound, which goes on to MIPs: {bacap.lower_bound(instance, time_limit=60):g}")
print(f"Optimum: {bacap.build_model(instance).solve(time_limit=None).objective:g}")
