"""Who waits for whom in a schedule, and which vessels have nothing to do with each other."""

from collections import defaultdict

import networkx as nx

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.occupancy import Stays, Stretch


def precedence_graph(instance: Instance, stays: Stays) -> nx.DiGraph:
    """An edge i → j says that j waited, and started at the first chance after i left its quay or cranes."""
    leaving = defaultdict(list)
    for index, stay in stays.items():
        leaving[stay.end].append(index)
    hulls = {i: (stay.position, stay.position + instance.vessels[i].length) for i, stay in stays.items()}
    graph = nx.DiGraph()
    graph.add_nodes_from(stays)
    for index, stay in stays.items():
        vessel, period = instance.vessels[index], stay.start
        if instance.next_start(vessel) == stay.start:
            continue
        while period > vessel.arrival and instance.next_start(vessel, period) == stay.start:
            graph.add_edges_from(
                (other, index) for other in leaving[period] if _compete(instance, hulls[other], hulls[index])
            )
            period -= 1
    return graph


def busy_blocks(instance: Instance, stays: Stays) -> list[set[int]]:
    """Groups of vessels that, from arrival to departure, never want the same quay or cranes as another."""
    reach = {}
    for index in stays:
        low, high = instance.position_range(instance.vessels[index])
        reach[index] = (low, high + instance.vessels[index].length)
    blocks = nx.utils.UnionFind(stays)
    # Of the vessels with the same reach, only the one that leaves last matters to later arrivals.
    last_to_leave: dict[Stretch, int] = {}
    for index in sorted(stays, key=lambda index: instance.vessels[index].arrival):
        arrival = instance.vessels[index].arrival
        last_to_leave = {zone: other for zone, other in last_to_leave.items() if stays[other].end > arrival}
        for zone, other in last_to_leave.items():
            if _compete(instance, zone, reach[index]):
                blocks.union(index, other)
        if stays[last_to_leave.get(reach[index], index)].end <= stays[index].end:
            last_to_leave[reach[index]] = index
    return sorted(blocks.to_sets(), key=min)


def _compete(instance: Instance, one: Stretch, other: Stretch) -> bool:
    gap = instance.vessel_gap
    return bool(instance.cranes) or (one[0] < other[1] + gap and other[0] < one[1] + gap)
