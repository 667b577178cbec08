"""The search, with MIP steps and a lower bound."""

from bacap_hybrid.search.annealing import search
from bacap_hybrid.search.run import Run


def hybrid(run: Run) -> None:
    search(run)
