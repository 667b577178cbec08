"""Build the compact model, list its constraints, export it, and solve it with one more constraint."""

from pathlib import Path

import pyomo.environ as pyo

import bacap_hybrid as bacap

instance = bacap.read_instance(Path(__file__).parent.parent / "instances/proven/berth_09.json")
model = bacap.build_model(instance)
print(model.size)
for family in model.pyomo.component_objects(pyo.Constraint):
    print(f"{len(family):6} {family.name}")
model.write("compact.lp")

print(f"LP bound {model.lp_bound():.2f}, optimum {model.solve(time_limit=None).objective:g}")

model.pyomo.connection = pyo.Constraint(expr=model.pyomo.end["V1"] <= model.pyomo.start["V2"])
solution = model.solve(time_limit=None)
print(f"If V2 must wait for V1's boxes: {solution.objective:g} ({solution.status})")
