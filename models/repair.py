"""Break an optimal plan, and repair it greedily and by MIP."""

from pathlib import Path

import bacap_hybrid as bacap

folder = Path(__file__).parent.parent / "instances/proven"
instance = bacap.read_instance(folder / "variable_09.json")
plan = bacap.read_plan(folder / "plans/variable_09.json")

# Every third vessel is sent to the middle of the quay.
visits = [visit if n % 3 else visit.replace(position=250) for n, visit in enumerate(plan.vessels)]
broken = plan.replace(vessels=visits)

for method in ("greedy", "mip"):
    result = bacap.repair(instance, broken, method, time_limit=None)
    print(
        f"{method}: {result.vessels_changed} changed, shift {result.shift:.2f}, "
        f"cost {result.plan.objective:g}, nearest proven: {result.nearest}"
    )
    for change in result.changes:
        print(f"  {change}")
