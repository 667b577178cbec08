"""Histograms with round edges."""

import math
from collections.abc import Sequence

import numpy as np

from bacap_hybrid.report.ticks import round_step


def round_edges(values: Sequence[float] | np.ndarray, most: int) -> np.ndarray:
    """The edges of about `most` bins or fewer. A bin holds its upper edge, so the first is below all."""
    low, high = float(np.min(values)), float(np.max(values))
    step = round_step(max(high - low, 0.1) / most)
    return np.round(np.arange(math.ceil(low / step - 1e-9) - 1, math.ceil(high / step - 1e-9) + 1) * step, 9)


def bin_totals(
    values: Sequence[float] | np.ndarray, edges: np.ndarray, weights: np.ndarray | None = None
) -> np.ndarray:
    bins = np.clip(np.searchsorted(edges, np.round(values, 9)) - 1, 0, len(edges) - 2)
    return np.bincount(bins, weights, minlength=len(edges) - 1)
