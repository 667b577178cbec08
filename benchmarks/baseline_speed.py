"""How long one baseline run takes, beside the same number of plans scored one by one from Python."""

import argparse
import time
from statistics import median

from bacap_hybrid import generate_instance, generate_scenarios, solve
from bacap_hybrid.experiments.tables import Table
from bacap_hybrid.problem.schedule import schedule_of
from bacap_hybrid.uncertainty.execution import Simulator
from benchmarks.studies import add_common_options, publish

POLICIES = {"mmro": "hold", "ero": "hold", "tsro": "dispatch"}


def run(method, strategy, case, size, seed, generations=100):
    instance, scenarios = generate_instance(case, size), generate_scenarios(case, size)
    options = {"iterations": generations, "seed": seed, "workers": 1, "fresh_samples": 0}
    return solve(instance, method, uncertainty=scenarios, strategy=strategy, **options)


def one_by_one(plan, policy, case, size):
    """Seconds for 5,050 plans, from a tenth of that. Decoding them would come on top."""
    instance = generate_instance(case, size)
    simulator, schedule = Simulator(instance, generate_scenarios(case, size)), schedule_of(instance, plan)
    began = time.perf_counter()
    for _ in range(505):
        simulator.outcomes(schedule, policy)
    return 10 * (time.perf_counter() - began)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[50])
    parser.add_argument("--case", default="C13")
    parser.add_argument("--runs", type=int, default=3)
    add_common_options(parser, "baseline-speed")
    options = parser.parse_args()
    runs, rows = 1 if options.quick else options.runs, []
    run("ga", "tsro", options.case, 2, 0, generations=1)  # loads the kernels and the solver
    for size in options.sizes:
        for strategy, policy in POLICIES.items():
            row = [size, strategy.upper()]
            for method in ("ga", "aco", "pso"):
                results = [run(method, strategy, options.case, size, seed) for seed in range(runs)]
                row.append(f"{median(result.seconds for result in results):.2f}")
            plan = results[0].plan
            mips = plan.robust.get("second_stage", {}).get("mips_solved", 0)
            rows.append([*row, mips, f"{one_by_one(plan, policy, options.case, size):.2f}"])
    header = [
        "vessels",
        "strategy",
        "GA",
        "ACO",
        "PSO",
        "second-stage MIPs",
        "only executing as many plans, one by one",
    ]
    intro = f"Seconds for one run on {options.case} on one core, the median of {runs}."
    publish(f"{intro}\n\n{Table('', header, rows, names=2).markdown()}", options)


if __name__ == "__main__":
    main()
