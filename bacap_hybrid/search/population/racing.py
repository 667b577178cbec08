"""Racing: a candidate meets more scenarios only while it may still be the best of its generation."""

from collections.abc import Callable

import numpy as np

from bacap_hybrid.kernels.execution.arrays import COST
from bacap_hybrid.search.population.decoder import Array

FIRST_HEAT = 3
#: A candidate drops out once it is so many standard errors behind the leader.
MARGIN = 2


def heats(weights: Array) -> list[Array]:
    """The scenarios, likeliest first, in groups that each double the number seen."""
    order = np.argsort(-weights, kind="stable")
    ends = [FIRST_HEAT << step for step in range(len(order).bit_length())]
    return np.split(order, [end for end in ends if end < len(order)])


def race(play: Callable[[Array, int], Array], count: int, groups: list[Array]) -> tuple[Array, Array]:
    """The figures by candidate and scenario, and how many scenarios each candidate really met.

    `play(candidates, heat)` gives their figures in that group of scenarios. Those that a candidate missed
    are estimated: the figures of the leader that it lost to, plus its mean difference from them.
    """
    order = np.concatenate(groups)
    figures, met = np.empty((count, len(order), 3)), np.zeros(count, int)
    running, seen, losses = np.arange(count), 0, []
    for heat, group in enumerate(groups):
        figures[running, seen : seen + len(group)] = play(running, heat)
        met[running] = seen = seen + len(group)
        if seen < len(order):
            costs = figures[running, :seen, COST]
            leader = costs.mean(axis=1).argmin()
            behind = costs - costs[leader]
            out = behind.mean(axis=1) > MARGIN * behind.std(axis=1, ddof=1) / np.sqrt(seen)
            losses.append((running[out], running[leader], seen))
            running = running[~out]
    for losers, winner, seen in reversed(losses):
        difference = (figures[losers, :seen] - figures[winner, :seen]).mean(axis=1, keepdims=True)
        figures[losers, seen:] = figures[winner, seen:] + difference
    return figures[:, np.argsort(order)], met
