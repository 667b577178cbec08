"""The benchmark's cases C1 to C16: four sources of uncertainty by four patterns of arrival."""

import math
from collections.abc import Callable, Sequence
from random import Random
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.vessel import Vessel
from bacap_hybrid.support import limits
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.records import checked_number

if TYPE_CHECKING:
    from bacap_hybrid.uncertainty.scenarios import Scenarios

STANDARD_SIZES = (50, 100, 200)
PERIODS_PER_VESSEL = 0.72


class VesselClass(NamedTuple):
    share: float
    length: tuple[int, int]
    workload: tuple[int, int]
    cranes: tuple[int, int]


VESSEL_CLASSES = (
    VesselClass(0.6, length=(100, 210), workload=(5, 15), cranes=(1, 2)),
    VesselClass(0.3, length=(210, 300), workload=(15, 50), cranes=(2, 4)),
    VesselClass(0.1, length=(300, 400), workload=(50, 65), cranes=(4, 6)),
)

# Every draw below comes from `Random.random`, the one stream that Python promises never to change.


def uniform(base: Sequence[float], random: Random) -> list[float]:
    return [arrival + _between(-4, 4, random) for arrival in base]


def gaussian(base: Sequence[float], random: Random) -> list[float]:
    return [NormalDist(arrival, 2).inv_cdf(random.random() or 0.5) for arrival in base]


def chaotic(base: Sequence[float], random: Random) -> list[float]:
    """One step of the logistic map from a uniform draw."""
    low, span = _extent(base)
    shares = [random.random() for _ in base]
    return [low + span * 3.67 * share * (1 - share) for share in shares]


def periodic(base: Sequence[float], random: Random) -> list[float]:
    low, span = _extent(base)
    waves = (math.sin(2 * math.pi * number / 12 + math.pi / 4) for number in range(1, len(base) + 1))
    return [low + span / 2 * (wave + 1) for wave in waves]


Pattern = Callable[[Sequence[float], Random], list[float]]


class Case(NamedTuple):
    name: str
    #: The preset of the scenario generator.
    uncertainty: str
    pattern: Pattern


CASES = {
    f"C{number}": Case(f"C{number}", f"us{source + 1}", pattern)
    for source in range(4)
    for number, pattern in enumerate((uniform, gaussian, chaotic, periodic), start=4 * source + 1)
}


def find_case(name: str) -> Case:
    try:
        return CASES[str(name).upper()]
    except KeyError:
        raise InputError(f"unknown case {name!r}; choose from C1 to C16") from None


def generate_instance(case: str, vessels: int = 50, seed: int = 0) -> Instance:
    """The nominal instance of a benchmark case, "C1" to "C16". Seed 0 gives the standard one."""
    chosen = find_case(case)
    vessels = checked_number(vessels, 1, limits.VESSELS, whole=True, name="vessels")
    seed = checked_number(seed, 0, 2**63 - 1, whole=True, name="the seed")
    random = Random(f"{chosen.name}/{vessels}/{seed}")
    arrivals = chosen.pattern(base_arrivals(vessels, random), random)
    return Instance(
        name=f"{chosen.name}-{vessels}" + (f"-seed{seed}" if seed else ""),
        quay_length=4000,
        cranes=40,
        crane_gap=50,
        tide_windows=((0, 15),),
        tide_cycle=24,
        vessels=tuple(
            _vessel(f"V{number}", max(0, round(arrival)), random)
            for number, arrival in enumerate(arrivals, start=1)
        ),
    )


def generate_scenarios(case: str, vessels: int = 50, seed: int = 0, *, samples: int = 10) -> "Scenarios":
    """Scenarios of a case's uncertainty. With seed 0 they are those that the paper's study searches on."""
    from bacap_hybrid.uncertainty.distribution import PRESETS, SEARCH

    instance = generate_instance(case, vessels, seed)
    return PRESETS[find_case(case).uncertainty].draw(instance, samples, seed, stream=SEARCH)


def base_arrivals(vessels: int, random: Random) -> list[float]:
    return sorted(_between(0, PERIODS_PER_VESSEL * vessels, random) for _ in range(vessels))


def _vessel(name: str, arrival: int, random: Random) -> Vessel:
    draw = random.random()
    for kind in VESSEL_CLASSES:
        draw -= kind.share
        if draw < 0:
            break
    return Vessel(
        id=name,
        arrival=arrival,
        length=_whole_between(*kind.length, random),
        workload=_whole_between(*kind.workload, random),
        min_cranes=kind.cranes[0],
        max_cranes=kind.cranes[1],
    )


def _extent(base: Sequence[float]) -> tuple[float, float]:
    """The start and length of the time that the base arrivals cover, with 2 periods to each side."""
    return min(base) - 2, max(base) - min(base) + 4


def _between(low: float, high: float, random: Random) -> float:
    return low + (high - low) * random.random()


def _whole_between(low: int, high: int, random: Random) -> int:
    return math.floor(_between(low, high + 1, random))
