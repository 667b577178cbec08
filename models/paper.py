"""Build the paper's model for a tiny instance, print a part of it, solve it and export it."""

from pathlib import Path

import bacap_hybrid as bacap

instance = bacap.read_instance(Path(__file__).parent.parent / "instances/rules/crane_handover.json")
model = bacap.build_model(instance, "paper")
print(model.size)
model.pyomo.apart_on_quay.pprint()
model.pyomo.continuity.pprint()

solution = model.solve(time_limit=None)
print(f"LP bound {model.lp_bound():.2f}, optimum {solution.objective:g} ({solution.status})")
model.write("paper.lp")
