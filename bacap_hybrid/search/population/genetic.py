"""The genetic algorithm: roulette selection, uniform crossover, mutation and elitism."""

import numpy as np

from bacap_hybrid.search.population.decoder import Array
from bacap_hybrid.search.population.evolution import evolve, settings_of
from bacap_hybrid.search.population.population import Pace, Population, roulette
from bacap_hybrid.search.population.settings import Candidates, Settings, Share
from bacap_hybrid.search.run import Run

#: The share of a mutant's genes that are drawn afresh, besides the one that always is.
MUTATED_GENES = 0.05


class GeneticSettings(Settings):
    #: The chance that a child has two parents, and that it is a mutant.
    crossover: Share = 0.9
    mutation: Share = 0.2
    #: How many of the best parents compete with the children for a place.
    elitism: Candidates = 2


def genetic_algorithm(run: Run) -> None:
    evolve(run, Breeding, settings_of(run, GeneticSettings))


class Breeding(Population):
    def propose(self, pace: Pace) -> Array:
        random, (size, dimension) = self.random, self.genes.shape
        # Fitness is the lead over the worst member, which makes the wheel blind to the scale of the costs.
        mothers, fathers = self.genes[roulette(self.scores.max() - self.scores, (2, size), random)]
        crossed = random.random((size, 1)) < self.settings.crossover
        children = np.where(crossed & (random.random((size, dimension)) < 0.5), fathers, mothers)
        mutants = np.flatnonzero(random.random(size) < self.settings.mutation * pace.boost)
        redrawn = random.random((len(mutants), dimension)) < MUTATED_GENES
        redrawn[np.arange(len(mutants)), random.integers(dimension, size=len(mutants))] = True
        children[mutants] = np.where(redrawn, random.random(redrawn.shape), children[mutants])
        return children

    def learn(self, genes: Array, scores: Array) -> None:
        best = np.argsort(self.scores, kind="stable")[: self.settings.elitism]
        self._keep_best(np.vstack([self.genes[best], genes]), np.append(self.scores[best], scores))
