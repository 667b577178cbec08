"""Build the extensive form for five scenarios, list its constraints, export it, and solve it."""

from collections import Counter
from pathlib import Path

import pyomo.environ as pyo

import bacap_hybrid as bacap
from bacap_hybrid.mip.solver import solve_model
from bacap_hybrid.mip.two_stage.extensive import ExtensiveForm
from bacap_hybrid.uncertainty.execution import Simulator

#: Enough for this instance. `solve(method="mip")` works out how many each vessel needs.
PERIODS = 20

folder = Path(__file__).parent.parent / "instances/worked"
instance = bacap.read_instance(folder / "instance.json")
scenarios = bacap.read_scenarios(folder / "scenarios.json", instance)

ends = {scenario: [PERIODS] * len(instance.vessels) for scenario in range(len(scenarios))}
form = ExtensiveForm(Simulator(instance, scenarios), ends)
rows = Counter(row.parent_component().local_name for row in form.model.component_data_objects(pyo.Constraint))
for name, count in rows.items():
    print(f"{count:6} {name}")
form.model.write("extensive_form.lp")

outcome = solve_model(form.model)
print(f"Mean cost {outcome.objective:g} ({outcome.status}), at the positions {form.first.positions()}")
