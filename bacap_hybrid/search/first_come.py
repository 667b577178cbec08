"""First come, first served: the baseline."""

import numpy as np

from bacap_hybrid.kernels.placement.board import new_board, schedule_on
from bacap_hybrid.kernels.placement.decoding import decode, turns_in_order
from bacap_hybrid.kernels.placement.layout import Board
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.schedule import Schedule
from bacap_hybrid.search.run import Run


def first_come_first_served(run: Run) -> None:
    run.settings_over()
    if schedule := first_come_schedule(run.instance):
        run.offer(schedule)


def first_come_schedule(instance: Instance) -> Schedule | None:
    """Promised starts first; then each vessel in order of arrival takes the cheapest place left.

    A later vessel may slip into a gap, but never delays an earlier one.
    """
    board = new_board(instance, 0)
    place_in_order_of_arrival(board)
    return schedule_on(board)


def place_in_order_of_arrival(board: Board) -> None:
    vessels = board.vessels
    promised = vessels["earliest_start"] == vessels["latest_start"]
    freedom = np.where(promised, vessels["rightmost"] - vessels["leftmost"], np.inf)
    decode(board, turns_in_order(board, np.lexsort((vessels["arrival"], freedom))), True)
