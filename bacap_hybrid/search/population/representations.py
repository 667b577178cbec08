"""What a vector of genes in [0, 1] says about a plan."""

from abc import ABC, abstractmethod

import numpy as np

from bacap_hybrid.search.population.decoder import Array, Wishes

#: Position genes this near to 0 or 1 mean the very end of the quay, which chance alone would never hit.
EDGE = 0.07


class Representation(ABC):
    """Genes come in blocks, each with one gene for every vessel. `vessels` is the decoder's table."""

    blocks: int

    def __init__(self, vessels: Array) -> None:
        self.count = len(vessels)
        self.dimension = self.blocks * self.count
        self._earliest = vessels["earliest_start"].copy()
        self._longest_wait = np.maximum(0, vessels["latest_start"] - self._earliest)
        self._leftmost, self._room = vessels["leftmost"].copy(), vessels["rightmost"] - vessels["leftmost"]
        self._fewest, self._choices = (
            vessels["min_cranes"].copy(),
            vessels["max_cranes"] - vessels["min_cranes"] + 1,
        )

    @abstractmethod
    def wishes(self, genes: Array) -> Wishes:
        """`genes` has a row for each candidate."""

    @abstractmethod
    def genes(self, wishes: Wishes) -> Array:
        """The genes that keep as much of the wishes as this representation can hold."""

    def _position(self, genes: Array) -> Array:
        return self._leftmost + np.clip((genes - EDGE) / (1 - 2 * EDGE), 0, 1) * self._room

    def _cranes(self, genes: Array) -> Array:
        return self._fewest + choice(genes, self._choices)

    def _at_once(self, like: Array) -> Array:
        return np.tile(self._earliest, (len(like), 1))

    def _position_genes(self, wishes: Wishes) -> Array:
        return EDGE + (1 - 2 * EDGE) * (wishes.position - self._leftmost) / np.maximum(self._room, 1e-9)

    def _crane_genes(self, wishes: Wishes) -> Array:
        return _gene(wishes.cranes - self._fewest, self._choices)

    def _keys(self, wishes: Wishes) -> Array:
        return _gene(np.argsort(wishes.order, axis=1), self.count)


class Direct(Representation):
    """The paper's: a position, a wait and a crane preference. Turns go by wished start."""

    blocks = 3

    def __init__(self, vessels: Array) -> None:
        super().__init__(vessels)
        longest = 24 if self.count <= 50 else 48 if self.count <= 100 else 72
        self._waits = np.minimum(longest, self._longest_wait) + 1

    def wishes(self, genes: Array) -> Wishes:
        position, wait, cranes = np.hsplit(genes, 3)
        start = self._earliest + choice(wait, self._waits)
        return Wishes(_ascending(start), start, self._cranes(cranes), self._position(position))

    def genes(self, wishes: Wishes) -> Array:
        wait = _gene(wishes.start - self._earliest, self._waits)
        return np.hstack([self._position_genes(wishes), wait, self._crane_genes(wishes)])


class RandomKeys(Representation):
    """An order alone (Bean 1994): each vessel in turn takes the cheapest place, with all free cranes."""

    blocks = 1

    def wishes(self, genes: Array) -> Wishes:
        most = self._cranes(np.ones_like(genes))
        return Wishes(_ascending(genes), self._at_once(genes), most, np.full(genes.shape, np.nan))

    def genes(self, wishes: Wishes) -> Array:
        return self._keys(wishes)


class Hybrid(Representation):
    """An order, with a position and a crane count for each vessel. Nobody waits on purpose."""

    blocks = 3

    def wishes(self, genes: Array) -> Wishes:
        keys, position, cranes = np.hsplit(genes, 3)
        return Wishes(self._order(keys), self._at_once(keys), self._cranes(cranes), self._position(position))

    def genes(self, wishes: Wishes) -> Array:
        return np.hstack([self._keys(wishes), self._position_genes(wishes), self._crane_genes(wishes)])

    def _order(self, keys: Array) -> Array:
        return _ascending(keys)


class Constructive(Hybrid):
    """A sequence of decisions: which of the first eight in the queue goes next, where, with how many cranes.

    The queue begins in order of arrival. Its head, if passed over, takes the chosen vessel's place.
    """

    WINDOW = 8

    def _order(self, keys: Array) -> Array:
        queue, rows = self._queue(len(keys)), np.arange(len(keys))
        for step, places in enumerate((np.arange(self.count) + choice(keys, self._windows())).T):
            queue[rows, step], queue[rows, places] = queue[rows, places], queue[rows, step]
        return queue

    def _keys(self, wishes: Wishes) -> Array:
        queue, rows = self._queue(len(wishes.order)), np.arange(len(wishes.order))
        ranks = np.argsort(wishes.order, axis=1)
        choices = np.empty_like(queue)
        for step in range(self.count):
            choices[:, step] = ranks[rows[:, None], queue[:, step : step + self.WINDOW]].argmin(axis=1)
            places = step + choices[:, step]
            queue[rows, step], queue[rows, places] = queue[rows, places], queue[rows, step]
        return _gene(choices, self._windows())

    def _queue(self, copies: int) -> Array:
        return np.tile(np.argsort(self._earliest, kind="stable"), (copies, 1))

    def _windows(self) -> Array:
        return np.minimum(self.WINDOW, np.arange(self.count, 0, -1))


REPRESENTATIONS: dict[str, type[Representation]] = {
    "direct": Direct,
    "random_keys": RandomKeys,
    "hybrid": Hybrid,
    "constructive": Constructive,
}


def choice(genes: Array, options: Array | int) -> Array:
    """The option, from 0, in whose equal share of [0, 1] each gene lies."""
    return np.minimum((genes * options).astype(np.int64), options - 1)


def _gene(chosen: Array, options: Array | int) -> Array:
    return np.clip((chosen + 0.5) / options, 0, 1)


def _ascending(keys: Array) -> Array:
    return np.argsort(keys, axis=1, kind="stable")
