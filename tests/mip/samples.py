"""Instances and plans small enough to work out on paper."""

from bacap_hybrid import Instance, Plan, Visit


def berths(quay_length, *calls, **terminal):
    """Vessels A, B, … from (arrival, length, handling time) and, if given, a dictionary of more fields."""
    vessels = [
        {"id": chr(65 + n), "arrival": arrival, "length": length, "handling_time": time, **dict(*more)}
        for n, (arrival, length, time, *more) in enumerate(calls)
    ]
    return Instance(quay_length=quay_length, vessels=vessels, **terminal)


def with_cranes(quay_length, cranes, *calls, **terminal):
    """The same from (arrival, length, workload, fewest cranes, most cranes)."""
    keys = ("arrival", "length", "workload", "min_cranes", "max_cranes")
    vessels = [
        {"id": chr(65 + n), **dict(zip(keys, call, strict=False)), **dict(*call[5:])}
        for n, call in enumerate(calls)
    ]
    return Instance(quay_length=quay_length, cranes=cranes, vessels=vessels, **terminal)


def plan_of(**visits):
    """From A=(position, start, end) or A=(position, start, end, the cranes of every period)."""
    return Plan(
        vessels=[
            Visit(id=name, position=x, start=start, end=end, cranes=cranes * (end - start))
            for name, (x, start, end, *cranes) in visits.items()
        ]
    )
