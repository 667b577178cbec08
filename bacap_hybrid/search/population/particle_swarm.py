"""Particle swarm optimisation, with one best for the whole swarm."""

from typing import Any

import numpy as np

from bacap_hybrid.search.population.decoder import Array
from bacap_hybrid.search.population.evolution import evolve, settings_of
from bacap_hybrid.search.population.population import Pace, Population
from bacap_hybrid.search.population.settings import Factor, Settings, Share
from bacap_hybrid.search.run import Run


class SwarmSettings(Settings):
    """The paper's w, c₁ and c₂."""

    inertia: Share = 0.7
    cognitive: Factor = 1.5
    social: Factor = 1.5


def particle_swarm(run: Run) -> None:
    evolve(run, Swarm, settings_of(run, SwarmSettings))


class Swarm(Population):
    """The members are the particles' own bests. Particles start at rest and stop at the walls."""

    def __init__(self, genes: Array, scores: Array, settings: Any, random: np.random.Generator) -> None:
        super().__init__(genes, scores, settings, random)
        self.positions, self.velocities = genes.copy(), np.zeros_like(genes)

    def propose(self, pace: Pace) -> Array:
        own, shared = self.random.random((2, *self.genes.shape))
        velocities = (
            min(1, self.settings.inertia * pace.boost**0.25) * self.velocities
            + self.settings.cognitive * own * (self.genes - self.positions)
            + self.settings.social * shared * (self.genes[self.leader] - self.positions)
        )
        moved = np.clip(self.positions + velocities, 0, 1)
        self.velocities = moved - self.positions
        return moved

    def learn(self, genes: Array, scores: Array) -> None:
        self.positions = genes
        better = scores < self.scores
        self.genes[better], self.scores[better] = genes[better], scores[better]
