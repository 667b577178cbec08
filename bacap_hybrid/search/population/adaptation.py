"""Parts that steer a search by what it has seen: its diversity, and the rewards of its operators."""

from collections.abc import Callable

import numpy as np

from bacap_hybrid.search.population.decoder import Array
from bacap_hybrid.search.population.exploration import levy_flights
from bacap_hybrid.search.population.population import Population, roulette
from bacap_hybrid.search.population.settings import Settings

#: The standard deviation of genes that are uniform on [0, 1].
RANDOM_DIVERSITY = 12**-0.5


def boost_for(genes: Array, progress: float) -> float:
    """The wanted diversity over the actual one, within [1/2, 2].

    The wanted one falls from that of random genes to nothing, with the square of the share of the run left.
    """
    wanted = RANDOM_DIVERSITY * (1 - progress) ** 2
    return float(np.clip(wanted / max(genes.std(axis=0).mean(), 1e-9), 0.5, 2))


def redraws(population: Population, count: int) -> Array:
    """The best member with about two genes drawn afresh."""
    best, random = population.genes[population.leader], population.random
    return np.where(
        random.random((count, len(best))) < 2 / len(best), random.random((count, len(best))), best
    )


def differences(population: Population, count: int) -> Array:
    """The best member plus half the difference of two others, as in differential evolution."""
    first, second = population.genes[population.random.integers(len(population.genes), size=(2, count))]
    return np.clip(population.genes[population.leader] + (first - second) / 2, 0, 1)


OPERATORS: dict[str, Callable[[Population, int], Array]] = {
    "levy": levy_flights,
    "redraw": redraws,
    "difference": differences,
}


class OperatorChoice:
    """Decides which operator makes each candidate: the algorithm's own (the first), or another.

    If it adapts, the shares follow the recent rate at which each beats its population's best
    (probability matching), and none falls below `LEAST_SHARE`.
    """

    NAMES = ("own", *OPERATORS)
    LEAST_SHARE, MEMORY = 0.05, 0.8

    def __init__(self, settings: Settings) -> None:
        self.adapts = settings.adaptive_operators
        count = len(self.NAMES)
        self.shares = (
            np.full(count, 1 / count) if self.adapts else np.array([1 - settings.levy, settings.levy, 0, 0])
        )
        self.calls, self.successes = np.zeros((2, count), int)
        self._rewards = np.zeros(count)

    def vary(self, population: Population, candidates: Array) -> Array:
        """Replace some of the candidates in place, and return the operator of each."""
        if self.shares[0] == 1:
            return np.zeros(len(candidates), int)
        chosen = roulette(self.shares, len(candidates), population.random)
        for index, operator in enumerate(OPERATORS.values(), start=1):
            if count := int(np.sum(chosen == index)):
                candidates[chosen == index] = operator(population, count)
        return chosen

    def reward(self, chosen: Array, succeeded: Array) -> None:
        count = len(self.NAMES)
        calls, successes = (
            np.bincount(chosen, minlength=count),
            np.bincount(chosen[succeeded], minlength=count),
        )
        self.calls += calls
        self.successes += successes
        if self.adapts:
            self._rewards += np.where(
                calls, (1 - self.MEMORY) * (successes / np.maximum(calls, 1) - self._rewards), 0
            )
            if self._rewards.any():
                self.shares = (
                    self.LEAST_SHARE + (1 - count * self.LEAST_SHARE) * self._rewards / self._rewards.sum()
                )

    def report(self) -> dict[str, dict[str, float]]:
        rows = zip(
            self.NAMES, self.calls.tolist(), self.successes.tolist(), self.shares.tolist(), strict=True
        )
        return {
            name: {"calls": calls, "successes": wins, "share": share}
            for name, calls, wins, share in rows
            if calls
        }
