"""What the report shows of an evaluation: the spread of outcomes, and the fragile vessels."""

from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.report.histogram import bin_totals, round_edges
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.uncertainty.evaluation import Evaluation

_MOST_FRAGILE, _BINS = 10, 30
#: Periods of delay passed on, on average.
_NOTICEABLE = 0.05


class Risk(NamedTuple):
    """One vessel's means over the scenarios; the delays are in periods."""

    on_time: float
    delay: float
    passed_on: float


@dataclass(frozen=True)
class Outlook:
    evaluation: Evaluation
    vessels: dict[str, Risk]
    #: The worst first.
    fragile: list[str]
    #: The histogram of port time a call: its edges in hours, and each bin's probability.
    edges: list[float]
    shares: list[float]


def outlook_of(instance: Instance, evaluation: Evaluation) -> Outlook:
    """Fragile are the vessels, a quarter of all at most, with the most delay of their own and passed on."""
    if evaluation.vessels != tuple(instance.index_of):
        raise InputError("the evaluation is of another instance")
    columns = (
        evaluation.per_vessel[key].tolist() for key in ("on_time_rate", "start_delay", "delay_passed_on")
    )
    vessels = dict(zip(evaluation.vessels, map(Risk, *columns), strict=True))
    harm = {name: risk.delay + risk.passed_on for name, risk in vessels.items()}
    # Where all ships come late alike, that alone makes none of them fragile.
    usual = 1.25 * median(risk.delay for risk in vessels.values())
    exposed = (name for name, risk in vessels.items() if risk.passed_on >= _NOTICEABLE or risk.delay > usual)
    ranked = sorted(exposed, key=lambda name: -harm[name])
    hours = evaluation.per_scenario["executed_port_time"] * instance.period_minutes / 60
    edges = round_edges(hours, _BINS)
    shares = bin_totals(hours, edges, evaluation.weights)
    fragile = ranked[: min(_MOST_FRAGILE, -(-len(vessels) // 4))]
    return Outlook(evaluation, vessels, fragile, edges.tolist(), shares.tolist())
