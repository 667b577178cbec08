"""What each part of the toolbox does for a baseline, one part at a time."""

from statistics import fmean

from scipy import stats

from bacap_hybrid import Design
from bacap_hybrid.experiments.tables import Table
from benchmarks.studies import carry_out, complete_cells, extent, mean_of, parser_for, publish

PLAIN = "none: direct, feasible by decoding"
PARTS = {
    PLAIN: {},
    "random keys": {"representation": "random_keys"},
    "hybrid": {"representation": "hybrid"},
    "constructive": {"representation": "constructive"},
    "constructive, pheromone colony": {"representation": "constructive"},
    "penalty, mean": {"feasibility": "penalty", "penalty": "mean"},
    "penalty, worst": {"feasibility": "penalty", "penalty": "worst"},
    "penalty, frequency": {"feasibility": "penalty", "penalty": "frequency"},
    "greedy repair": {"feasibility": "greedy"},
    "MIP repair": {"feasibility": "mip", "interval": 25},
    "Lévy flights": {"levy": 0.2},
    "islands": {"islands": 5},
    "Pareto archive": {"pareto": True},
    "local search": {"local_search": 20},
    "worst-scenario moves": {"worst_scenario": 20},
    "buffer insertion": {"buffers": 20},
    "parameters by diversity": {"diversity": True},
    "operators by reward": {"adaptive_operators": True},
    "racing": {"racing": True},
}


def change(runs, plain):
    """The mean of the paired changes in executed port time, with its 95% interval."""
    changes = [
        100 * (run.measures["executed_hold"] / other.measures["executed_hold"] - 1)
        for run, other in zip(runs, plain, strict=True)
    ]
    if runs is plain or len(changes) < 2:
        return None if runs is plain else f"{changes[0]:+.1f}%"
    return f"{fmean(changes):+.1f}% ± {stats.t.ppf(0.975, len(changes) - 1) * stats.sem(changes):.1f}"


def row(name, runs, plain):
    reports = [run.statistics["feasibility"] for run in runs]
    shares = [
        fmean(report["nominal"] for report in reports),
        fmean(report["vessels_on_time"] for report in reports),
        fmean(fmean(report["per_scenario"]) for report in reports),
        fmean(report["all_scenarios"] for report in reports),
    ]
    return [
        name,
        f"{mean_of(runs, 'executed_hold'):.2f}",
        change(runs, plain),
        *(f"{share:.0%}" for share in shares),
        f"{fmean(run.statistics['executions'] for run in runs):,.0f}",
        f"{mean_of(runs, 'seconds'):.2f}",
    ]


def report(study, method, size):
    cells = complete_cells(study, size)
    if not cells:
        return "No case is complete yet.\n"
    runs = {name: [run for cell in cells.values() for run in cell[name]] for name in PARTS}
    header = ["part", "executed port time", "change", "nominally feasible", "vessels on time"]
    header += ["scenarios kept", "all kept", "executions", "seconds"]
    table = Table("", header, [row(name, runs[name], runs[PLAIN]) for name in PARTS])
    return (
        f"{method.upper()}-ERO for {study.design.iterations} generations at {size} vessels; "
        f"{extent(cells)} ({', '.join(cells)}).\n\n{table.markdown()}"
    )


def main():
    parser = parser_for(__doc__, "ablation")
    parser.add_argument("--method", choices=["ga", "aco", "pso"], default="ga")
    parser.add_argument("--size", type=int, default=50)
    parser.add_argument("--runs", type=int, default=2)
    parser.add_argument("--cases", nargs="+", default=["C1", "C6", "C11", "C16"])
    options = parser.parse_args()
    if options.quick:
        options.size, options.runs, options.cases = 20, 1, ["C16"]
    methods = [
        {
            "name": name,
            "method": "aco" if "pheromone" in name else options.method,
            "strategy": "ero",
            "settings": settings,
        }
        for name, settings in PARTS.items()
    ]
    design = Design(
        cases=options.cases,
        sizes=[options.size],
        runs=options.runs,
        methods=methods,
        policies=["hold"],
        iterations=25 if options.quick else 100,
    )
    publish(report(carry_out(design, options), options.method, options.size), options)


if __name__ == "__main__":
    main()
