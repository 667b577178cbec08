"""What the benchmarks that are experiments share. Their runs are stored, so each resumes where it stopped."""

import argparse
import re
import sys
import time
from pathlib import Path
from statistics import fmean

from bacap_hybrid import BacapError, run_experiment
from bacap_hybrid.support.files import write_text


def parser_for(description, name):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--folder", type=Path, help=f"where the runs are stored (results/{name})")
    parser.add_argument("--workers", type=int, help="local processes (one for each core)")
    parser.add_argument("--scheduler", help="the address of a Dask scheduler")
    parser.add_argument("--stop-after", type=float, help="start no run after so many seconds; 0 only prints")
    add_common_options(parser, name)
    return parser


def add_common_options(parser, name):
    parser.add_argument("--quick", action="store_true", help="a small version, to see that it works")
    parser.add_argument(
        "--into", type=Path, help=f"a page in which to replace the part marked <!-- {name} -->"
    )
    parser.set_defaults(name=name)


def carry_out(design, options):
    folder = options.folder or Path("results", options.name + "-quick" * options.quick)
    began = time.perf_counter()
    try:
        study = run_experiment(
            design,
            folder,
            workers=options.workers,
            scheduler=options.scheduler,
            stop_after=options.stop_after,
        )
    except BacapError as error:
        sys.exit(str(error))
    print(
        f"{len(study.runs)} of {study.planned} runs, after {time.perf_counter() - began:.0f} s",
        file=sys.stderr,
    )
    if study.failures:
        first = study.failures[0]
        sys.exit(f"{len(study.failures)} runs failed, first {first.method} on {first.problem}: {first.error}")
    return study


def complete_cells(study, size):
    """By case and method, the runs that every method of the design has finished."""
    cells = {}
    for (case, vessels), cell in study.cells.items():
        if vessels == size and len(cell) == len(study.design.methods):
            shared = set.intersection(*({run.run for run in runs} for runs in cell.values()))
            if shared:
                cells[case] = {
                    name: [run for run in runs if run.run in shared] for name, runs in cell.items()
                }
    return cells


def mean_of(runs, measure):
    return fmean(run.measures[measure] for run in runs)


def extent(cells):
    """Such as "16 cases, 2 to 3 runs each"."""
    counts = sorted({len(runs) for cell in cells.values() for runs in cell.values()})
    runs = " to ".join(map(str, dict.fromkeys([counts[0], counts[-1]])))
    return f"{len(cells)} case{'s' * (len(cells) > 1)}, {runs} run{'s' * (counts[-1] > 1)} each"


def publish(text, options):
    print(text)
    if options.into:
        start, end = f"<!-- {options.name} -->", f"<!-- end of {options.name} -->"
        page, found = re.subn(
            f"{start}.*?{end}",
            lambda _: f"{start}\n{text.strip()}\n\n{end}",
            options.into.read_text("utf-8"),
            flags=re.S,
        )
        if not found:
            sys.exit(f"{options.into} has no part from {start} to {end}")
        write_text(options.into, page)
