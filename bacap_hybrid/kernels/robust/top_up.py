"""Books idle cranes that the nominal work doesn't need, since under hold none comes that isn't planned."""

import numpy as np

from bacap_hybrid.kernels.jit import kernel
from bacap_hybrid.kernels.placement.layout import Board


@kernel
def top_up(board: Board, turns: np.ndarray) -> None:
    """Raise each period of these vessels towards their peak."""
    if not board.state.variable_cranes or board.state.crane_gap_binds:
        return
    for turn in turns:
        stay = board.stays[turn.vessel]
        first, peak = board.vessels[turn.vessel].first_count - stay.start, 0
        for period in range(stay.start, stay.end):
            peak = max(peak, board.counts[first + period])
        for period in range(stay.start, stay.end):
            extra = min(peak - board.counts[first + period], board.state.cranes - board.cranes_busy[period])
            board.counts[first + period] += extra
            board.cranes_busy[period] += extra
