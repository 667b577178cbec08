"""Parts that keep a search wide: Lévy flights, migration between islands, and a Pareto archive."""

import math
from collections.abc import Sequence

import numpy as np

from bacap_hybrid.search.population.decoder import Array
from bacap_hybrid.search.population.population import Population

LEVY_EXPONENT = 1.5
LEVY_SCALE = 0.01


def levy_steps(shape: tuple[int, ...], random: np.random.Generator) -> Array:
    """Mostly short steps, and a few very long: P(|step| > x) falls as x^−1.5 (Mantegna 1994)."""
    beta = LEVY_EXPONENT
    above = math.gamma(1 + beta) * math.sin(math.pi * beta / 2)
    below = math.gamma((1 + beta) / 2) * beta * 2 ** ((beta - 1) / 2)
    lengths = random.normal(0, (above / below) ** (1 / beta), shape)
    return lengths / np.abs(random.standard_normal(shape)) ** (1 / beta)


def levy_flights(population: Population, count: int) -> Array:
    """Flights from the best member. One that leaves [0, 1] is reflected."""
    origin = population.genes[population.leader]
    landed = origin + LEVY_SCALE * levy_steps((count, len(origin)), population.random)
    return np.abs((landed + 1) % 2 - 1)


def migrate(islands: Sequence[Population]) -> None:
    """The best of each island moves to the next, in a ring."""
    leaders = [(island.genes[island.leader].copy(), island.scores[island.leader]) for island in islands]
    for island, (genes, score) in zip([*islands[1:], islands[0]], leaders, strict=True):
        island.welcome(genes, score)


class ParetoArchive:
    """The candidates that no other beats in both score and risk, in order of rising score."""

    CAPACITY = 50

    def __init__(self, dimension: int) -> None:
        self.genes, self.scores, self.risks = np.empty((0, dimension)), np.empty(0), np.empty(0)

    def add(self, genes: Array, scores: Array, risks: Array) -> None:
        """A candidate with an infinite risk is never kept."""
        scores, risks = np.append(self.scores, scores), np.append(self.risks, risks)
        order = np.lexsort((risks, scores))
        safest_before = np.minimum.accumulate(np.append(np.inf, risks[order]))[:-1]
        front = order[risks[order] < safest_before]
        if len(front) > self.CAPACITY:
            front = front[np.linspace(0, len(front) - 1, self.CAPACITY).round().astype(int)]
        self.genes, self.scores, self.risks = (
            np.vstack([self.genes, genes])[front],
            scores[front],
            risks[front],
        )

    def visit(self, population: Population) -> None:
        """One of the archive joins the population."""
        if len(self.genes):
            chosen = population.random.integers(len(self.genes))
            population.welcome(self.genes[chosen], self.scores[chosen])
