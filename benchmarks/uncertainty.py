"""Planning under uncertainty: the strategies' gains, the speed and memory of execution, and TSRO's gap.

Each finished run is stored, so the benchmark resumes where it stopped.
"""

import argparse
import json
import sys
import time
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from bacap_hybrid.support.files import write_text
from benchmarks import uncertainty_runs, uncertainty_tables
from benchmarks.studies import add_common_options, publish


class Task(NamedTuple):
    """A function of uncertainty_runs, and its arguments."""

    kind: str
    arguments: tuple

    def path(self, folder):
        return folder / ("-".join(map(str, [self.kind, *self.arguments])) + ".json")


def tasks(quick):
    seconds, fresh = (0.5, 100) if quick else (30, 1000)
    for size in (50,) if quick else (50, 100):
        for case in ("C13",) if quick else ("C13", "C14", "C15", "C16"):
            for approach in uncertainty_tables.APPROACHES:
                yield Task("planned", (case, size, approach, seconds, fresh))
    for number in range(1, 2 if quick else 11):
        yield Task("two_stage", (number, 3, 2, 0.5, 5) if quick else (number, 5, 5, 5, 40))
    for stretch in (1, 2):
        for size in (50,) if quick else (50, 100, 200, 400, 800):
            yield Task("speed", (size, stretch, 0.05 if quick else 0.3))
    yield Task("memory", (50, 100) if quick else (200, 10_000))


def carry_out(task, folder):
    write_text(task.path(folder), json.dumps(getattr(uncertainty_runs, task.kind)(*task.arguments)))


def run_all(waiting, folder, workers, stop_at):
    """In new processes, which have ended when this returns."""
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        running = set()
        for task in waiting:
            if len(running) == workers:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                for future in done:
                    future.result()
            if time.perf_counter() < stop_at:
                running.add(pool.submit(carry_out, task, folder))
        for future in running:
            future.result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="where the runs are stored (results/uncertainty)")
    parser.add_argument("--workers", type=int, default=2, help="searches side by side, on one core each (2)")
    parser.add_argument("--stop-after", type=float, default=1e9, help="start no run after so many seconds")
    add_common_options(parser, "uncertainty")
    options = parser.parse_args()
    folder = options.folder or Path("results", options.name + "-quick" * options.quick)
    folder.mkdir(parents=True, exist_ok=True)
    planned, stop_at = list(tasks(options.quick)), time.perf_counter() + options.stop_after
    # Speed is measured with nothing beside it, and memory in a process that has done nothing else.
    for kinds, workers in ((["speed"], 1), (["memory"], 1), (["planned", "two_stage"], options.workers)):
        waiting = [task for task in planned if task.kind in kinds and not task.path(folder).exists()]
        run_all(waiting, folder, workers, stop_at)
    results = {}
    for task in planned:
        if (path := task.path(folder)).exists():
            results.setdefault(task.kind, {})[task.arguments] = json.loads(path.read_text("utf-8"))
    print(f"{sum(map(len, results.values()))} of {len(planned)} runs are done", file=sys.stderr)
    publish(uncertainty_tables.report(results), options)


if __name__ == "__main__":
    main()
