"""Repairs a candidate by MIP: the feasible plan that changes the fewest of its wishes, by the least."""

import numpy as np

from bacap_hybrid.mip.outcome import Effort
from bacap_hybrid.mip.repair.nearest import mip_repair
from bacap_hybrid.problem.schedule import Schedule, Stay
from bacap_hybrid.search.population.decoder import Decoder, Wishes
from bacap_hybrid.search.run import Run

#: For one repair: the share of the time that is left, and the branch-and-bound nodes of each MIP.
TIME_SHARE, NODES = 0.1, 10


def repaired(run: Run, decoder: Decoder, wishes: Wishes) -> Schedule | None:
    """`wishes` has one row. `None` if no MIP came to be solved."""
    placed = decoder.decode(wishes).stays["position"]
    position = np.where(np.isnan(wishes.position), placed, wishes.position)
    columns = position, wishes.start, decoder.wished_end(wishes), wishes.cranes
    stays = {
        index: Stay(place, start, end, (cranes,) * (end - start) if cranes else ())
        for index, (place, start, end, cranes) in enumerate(
            zip(*(one[0].tolist() for one in columns), strict=True)
        )
    }
    mended = mip_repair(run.instance, stays, Effort(run.deadline.share(TIME_SHARE), NODES))
    return mended.schedule if mended.solves else None
