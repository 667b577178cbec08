"""Walks Markov chains."""

import numpy as np

from bacap_hybrid.kernels.jit import kernel


@kernel
def walk(thresholds: np.ndarray, first_state: int, draws: np.ndarray, states: np.ndarray) -> None:
    """Fill `states[period, chain]` from uniform `draws`; `thresholds` are cumulative transition rows."""
    for chain in range(states.shape[1]):
        states[0, chain] = first_state
    for period in range(1, len(states)):
        for chain in range(states.shape[1]):
            state = 0
            for step in range(thresholds.shape[1] - 1):
                state += draws[period, chain] >= thresholds[states[period - 1, chain], step]
            states[period, chain] = state
