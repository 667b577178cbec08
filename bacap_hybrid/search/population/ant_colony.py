"""Ant colonies: the continuous one with an archive, and one with pheromone for constructive decisions."""

import math
from functools import cached_property

import numpy as np

from bacap_hybrid.search.population.decoder import Array
from bacap_hybrid.search.population.evolution import evolve, settings_of
from bacap_hybrid.search.population.population import Pace, Population, roulette
from bacap_hybrid.search.population.representations import Constructive, choice
from bacap_hybrid.search.population.settings import Factor, Settings, Share
from bacap_hybrid.search.run import Run


class ArchiveSettings(Settings):
    #: The deviation of an ant from its guide is perturbation × exp(−decay × progress).
    perturbation: Factor = 0.2
    decay: Factor = 3


class PheromoneSettings(Settings):
    evaporation: Share = 0.2


def ant_colony(run: Run) -> None:
    if run.settings.get("representation") == "constructive":
        evolve(run, PheromoneColony, settings_of(run, PheromoneSettings))
    else:
        evolve(run, ArchiveColony, settings_of(run, ArchiveSettings))


class ArchiveColony(Population):
    """Each ant strays from a guide in the archive. Guides are weighted by rank (Socha and Dorigo 2008)."""

    LOCALITY = 0.1

    def propose(self, pace: Pace) -> Array:
        size = len(self.genes)
        weights = np.exp(-0.5 * (np.arange(size) / (self.LOCALITY * size)) ** 2)
        guides = np.argsort(self.scores, kind="stable")[roulette(weights, size, self.random)]
        deviation = pace.boost * self.settings.perturbation * math.exp(-self.settings.decay * pace.progress)
        return np.clip(self.genes[guides] + deviation * self.random.standard_normal(self.genes.shape), 0, 1)


class PheromoneColony(Population):
    """Each gene is a decision among a few options, which an ant takes in proportion to their pheromone.

    As in the MAX-MIN ant system only the best ant so far lays pheromone, and no trail dries up wholly.
    """

    OPTIONS = Constructive.WINDOW

    @cached_property
    def trails(self) -> Array:
        return np.full((self.genes.shape[1], self.OPTIONS), 1 / self.OPTIONS)

    def propose(self, pace: Pace) -> Array:
        # With this floor, an ant of a settled colony leaves the best path at about two decisions.
        floor = 2 * pace.boost / self.trails.size
        wheels = np.cumsum(np.maximum(self.trails, floor), axis=1)
        spins = self.random.random(self.genes.shape) * wheels[:, -1]
        options = (spins[:, :, None] >= wheels[:, :-1]).sum(axis=2)
        return (options + 0.5) / self.OPTIONS

    def learn(self, genes: Array, scores: Array) -> None:
        super().learn(genes, scores)
        path = choice(self.genes[self.leader], self.OPTIONS)
        self.trails[:] *= 1 - self.settings.evaporation
        self.trails[np.arange(len(path)), path] += self.settings.evaporation
