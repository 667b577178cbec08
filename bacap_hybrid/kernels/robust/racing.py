"""Makes moves until one survives a race against the current schedule, scenario by scenario."""

import math
from typing import Any, NamedTuple

import numpy as np

from bacap_hybrid.kernels.execution.arrays import COST, ON_TIME, STAY, Desk, Port, World
from bacap_hybrid.kernels.execution.calls import prepare
from bacap_hybrid.kernels.execution.runs import play
from bacap_hybrid.kernels.jit import kernel, subkernel
from bacap_hybrid.kernels.placement.layout import INT, REAL, Board, Search, record
from bacap_hybrid.kernels.placement.moves import undo
from bacap_hybrid.kernels.randomness import below, uniform
from bacap_hybrid.kernels.robust.proposals import propose

#: A move is dropped once it is this many standard errors worse than allowed, after at least `FIRST_LAP`.
DOUBT, FIRST_LAP = 0.7, 4
#: Most moves that change nothing in this many scenarios are dropped too.
IDLE_LAP = 12

RULES = record(
    dispatching=np.bool_,
    temperature=REAL,
    late_price=REAL,  # of a start that is late with certainty, times the number of vessels
    raced=INT,  # how many of `Race.order` have a say
    allowance=REAL,  # by how much the survivor may be worse, as annealing drew it
    refused=np.bool_,  # set by the caller, to have the survivor taken back
    survived=np.bool_,
    outran=np.bool_,  # some run went past the world's last period
)


class Race(NamedTuple):
    rules: Any
    #: All scenarios; and each one's say in the criterion.
    order: np.ndarray
    say: np.ndarray
    #: Figures by scenario, and mean actual times by vessel: of the current schedule, and of the survivor.
    figures: np.ndarray
    typical: np.ndarray
    new_figures: np.ndarray
    new_typical: np.ndarray
    stays: np.ndarray


def new_race(vessels: int, scenarios: int) -> Race:
    figures, typical = np.zeros((2, scenarios, 3)), np.zeros((2, vessels, 2))
    order, say, stays = np.arange(scenarios), np.zeros(scenarios), np.zeros(vessels, STAY)
    return Race(np.zeros(1, RULES)[0], order, say, figures[0], typical[0], figures[1], typical[1], stays)


@kernel
def next_survivor(board: Board, search: Search, port: Port, world: World, desk: Desk, race: Race, moves: int) -> int:
    """Returns the number of moves made. If `rules.survived`, the last of them is still on the board."""
    rules, state = race.rules, board.state
    rules.survived = False
    for made in range(moves + 1):
        if rules.refused:
            undo(board, search, state.pick_count)
        rules.refused = made < moves
        if made == moves or not propose(board, search, race.typical, below(state, len(race.stays))):
            continue
        for index in range(len(race.stays)):
            stay, planned = race.stays[index], board.stays[index]
            stay.position, stay.start, stay.end = planned.position, planned.start, planned.end
            stay.offset = board.vessels[index].first_count
        prepare(port, race.stays, board.counts, desk)
        rules.allowance = -rules.temperature * math.log(1 - uniform(state))
        if _survives(board, port, world, desk, race):
            rules.survived, rules.refused = True, False
            return made + 1
    return moves


@subkernel
def _survives(board: Board, port: Port, world: World, desk: Desk, race: Race) -> bool:
    """Estimate the change in the criterion from paired differences, beginning at a random scenario."""
    rules, raced = race.rules, race.rules.raced
    offset, patient = below(board.state, raced), uniform(board.state) < 0.2
    total = squares = 0.0
    for index in range(len(race.stays)):
        race.new_typical[index, 0] = race.new_typical[index, 1] = 0
    for lap in range(1, len(race.order) + 1):
        scenario = race.order[(offset + lap) % raced if lap <= raced else lap - 1]
        new, old = race.new_figures[scenario], race.figures[scenario]
        if not play(port, board.counts, world, scenario, desk, rules.dispatching, new):
            rules.outran = True
            return False
        if lap <= raced:
            change = race.say[scenario] * (new[COST] - old[COST] - rules.late_price * (new[ON_TIME] - old[ON_TIME]))
            total, squares = total + change, squares + change * change
            variance = max(0.0, squares - total * total / lap) / max(1, lap - 1)
            error = math.sqrt(variance * raced * (raced - lap) / lap)
            if lap >= min(FIRST_LAP, raced) and total * raced / lap - DOUBT * error > rules.allowance + 1e-9:
                return False
            if lap == IDLE_LAP and squares == 0 and not patient:
                return False
        for rank in range(len(desk.calls)):
            call = desk.calls[rank]
            race.new_typical[call.vessel, 0] += call.began / len(race.order)
            race.new_typical[call.vessel, 1] += call.ended / len(race.order)
    return True
