"""In equal time, the default method against the nine baselines, direct and with random keys."""

from bacap_hybrid import Design
from bacap_hybrid.experiments.design import BASELINES
from bacap_hybrid.experiments.tables import Bold, Table
from benchmarks.studies import carry_out, complete_cells, extent, mean_of, parser_for, publish

ENCODINGS = {"direct": "direct", "random_keys": "random keys"}
#: The default method plans for the policy by which it is judged; every baseline is judged under both.
DEFAULTS = {"hold": "default-ERO", "dispatch": "default-TSRO"}


def methods(samples):
    for name in DEFAULTS.values():
        yield {"name": name, "method": "hybrid", "strategy": name.split("-")[1].lower()}
    for encoding in ENCODINGS:
        for name in BASELINES:
            method, strategy = name.lower().split("-")
            settings = {"representation": encoding, "generations": 0}
            yield {
                "name": f"{name} {encoding}",
                "method": method,
                "strategy": strategy,
                "settings": settings,
                "samples": samples,
            }


def contest(cell, policy):
    """The default's executed port time, then that of the best baseline with each encoding."""
    measure = f"executed_{policy}"
    rivals = (
        min(mean_of(cell[f"{name} {encoding}"], measure) for name in BASELINES) for encoding in ENCODINGS
    )
    return [mean_of(cell[DEFAULTS[policy]], measure), *rivals]


def report(study, size):
    cells = complete_cells(study, size)
    if not cells:
        return f"No case of {size} vessels is complete yet.\n"
    results = {policy: [contest(cell, policy) for cell in cells.values()] for policy in DEFAULTS}
    rows = [[case] for case in cells]
    lines = []
    for policy, contests in results.items():
        for row, figures in zip(rows, contests, strict=True):
            row += [(Bold if figure == min(figures) else str)(f"{figure:.2f}") for figure in figures]
        for column, encoding in enumerate(ENCODINGS.values(), start=1):
            leads = [1 - figures[0] / figures[column] for figures in contests]
            lines.append(
                f"- Under `{policy}`, against {encoding}, the default is lower than all nine on "
                f"{sum(lead > 0 for lead in leads)} of {len(leads)} cases. "
                f"Its lead over the best of them is {min(leads):.1%} to {max(leads):.1%}.\n"
            )
    header = ["case"]
    for policy in DEFAULTS:
        header += [f"{policy}: default", *(f"best {encoding}" for encoding in ENCODINGS.values())]
    design, shared = study.design, study.design.methods[-1].samples
    more = f" ({design.samples} for the default method)" * (design.samples > shared)
    return (
        f"{size} vessels, {extent(cells)}, {design.time_limit:g} s a run on one core, "
        f"{shared} search scenarios{more} and {design.fresh_samples} fresh ones.\n\n"
        f"{Table('', header, rows).markdown()}\n{''.join(lines)}"
    )


def main():
    parser = parser_for(__doc__, "equal-time")
    parser.add_argument("--sizes", type=int, nargs="+", default=[50])
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--cases", nargs="+", default="all")
    parser.add_argument("--seconds", type=float, default=1, help="for every run (1)")
    parser.add_argument("--samples", type=int, default=10, help="search scenarios, the same for all (10)")
    parser.add_argument("--default-samples", type=int, default=0, help="more of them for the default method")
    options = parser.parse_args()
    design = Design(
        cases=["C13"] if options.quick else options.cases,
        sizes=options.sizes,
        runs=options.runs,
        methods=list(methods(options.samples)),
        time_limit=0.3 if options.quick else options.seconds,
        samples=max(options.samples, options.default_samples),
        fresh_samples=300,
    )
    study = carry_out(design, options)
    publish("\n".join(report(study, size) for size in design.sizes), options)


if __name__ == "__main__":
    main()
