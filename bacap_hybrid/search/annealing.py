"""The ruin-and-recreate search."""

from bacap_hybrid.kernels.placement.annealing import anneal
from bacap_hybrid.kernels.placement.board import load, new_board, new_search, schedule_on
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.schedule import Schedule
from bacap_hybrid.search.first_come import place_in_order_of_arrival
from bacap_hybrid.search.run import Run


def search(run: Run) -> None:
    run.settings_over()
    board = new_board(run.instance, run.seed)
    place_in_order_of_arrival(board)
    if run.best is not None:
        load(board, run.instance, run.best)
    state = new_search(board)
    scale = board.state["mean_stay"] * board.state["period_cost"]
    while True:
        if schedule := schedule_on(board, state.best):
            run.offer(schedule)
        if run.should_stop():
            return
        anneal(board, state, 1000, 0.4 * scale * 0.05**run.progress, 10)
        run.iterations += 1000


def quick_schedule(instance: Instance, iterations: int, seed: int = 0) -> Schedule | None:
    """The best schedule of a short search on one thread; the same for the same seed."""
    run = Run(instance, iteration_limit=iterations, seed=seed)
    search(run)
    return run.best
