"""Whether methods differ: Friedman's test, and Wilcoxon's on each pair with Holm's correction.

The procedure is that of Demšar (2006), "Statistical comparisons of classifiers over multiple data sets".
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats


class Friedman(NamedTuple):
    statistic: float
    p_value: float
    #: By method; 1 is the lowest value.
    mean_ranks: dict[str, float]


class Pair(NamedTuple):
    first: str
    second: str
    #: Over the blocks, of first minus second.
    median_difference: float
    p_value: float
    holm_p_value: float


def friedman(values: ArrayLike, methods: Sequence[str]) -> Friedman:
    """`values` has a row for each block and a column for each method. Ties are corrected for.

    SciPy's version refuses two methods and gives NaN when all are tied; a study can have either.
    """
    ranks = stats.rankdata(_without_noise(values), axis=1)
    blocks, count = ranks.shape
    centred = ranks - (count + 1) / 2
    spread = np.sum(centred**2)
    statistic = (count - 1) * np.sum(centred.sum(axis=0) ** 2) / spread if spread else 0.0
    p_value = stats.chi2.sf(statistic, count - 1) if spread else 1.0
    mean_ranks = dict(zip(methods, (ranks.sum(axis=0) / blocks).tolist(), strict=True))
    return Friedman(float(statistic), float(p_value), mean_ranks)


def wilcoxon_holm(values: ArrayLike, methods: Sequence[str]) -> list[Pair]:
    """The two-sided signed-rank test of each pair of columns."""
    columns = dict(zip(methods, np.asarray(values, float).T, strict=True))
    differences = {
        (first, second): _without_noise(columns[first] - columns[second])
        for first, second in combinations(methods, 2)
    }
    p_values = [float(stats.wilcoxon(one).pvalue) if one.any() else 1.0 for one in differences.values()]
    return [
        Pair(*names, float(np.median(difference)), p_value, adjusted)
        for (names, difference), p_value, adjusted in zip(
            differences.items(), p_values, holm(p_values), strict=True
        )
    ]


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment: the k-th smallest of m is multiplied by m − k + 1, keeping the order."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(scaled))
    return adjusted.tolist()


def _without_noise(values: ArrayLike) -> NDArray[np.float64]:
    """Rounding lets equal means tie."""
    return np.round(np.asarray(values, float), 9)
