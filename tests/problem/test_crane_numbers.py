"""Crane numbers for given crane counts, against trying every numbering."""

import random
from itertools import combinations, islice

import pytest

from bacap_hybrid import BrokenPlanError, Instance, Stay, make_plan


def side_by_side(counts, **terminal):
    """An instance and its stays, from each vessel's start and crane counts, left to right."""
    limits = {"length": 1, "workload": 1, "min_cranes": 1, "max_cranes": 9}
    vessels = [{"id": f"V{place}", "arrival": 0, **limits} for place in range(len(counts))]
    stays = [Stay(place, start, start + len(own), tuple(own)) for place, (start, own) in enumerate(counts)]
    return Instance(quay_length=len(counts), vessels=vessels, **terminal), stays


def taken_away(before, after):
    """The cranes that leave a vessel although it still needs as many."""
    return sum(
        min(len(old), len(new)) - len(set(old) & set(new)) for old, new in zip(before, after, strict=True)
    )


def changes_in(plan):
    return sum(taken_away(visit.cranes[:-1], visit.cranes[1:]) for visit in plan.vessels)


def fewest_changes(instance, stays):
    """`None` if there is no numbering at all."""
    best = {((),) * len(stays): 0}
    for period in range(max(stay.end for stay in stays)):
        counts = [
            stay.cranes[period - stay.start] if stay.start <= period < stay.end else 0 for stay in stays
        ]
        down = {crane for crane, first, last in instance.cranes_down if first <= period <= last}
        choices = map(iter, combinations(sorted(set(range(1, instance.cranes + 1)) - down), sum(counts)))
        layouts = [tuple(tuple(islice(cranes, count)) for count in counts) for cranes in choices]
        if not layouts:
            return None
        best = {new: min(cost + taken_away(old, new) for old, cost in best.items()) for new in layouts}
    return min(best.values())


def random_cases(count, steady, **terminal):
    draw = random.Random(0)
    for _ in range(count):
        counts = []
        for _ in range(5):
            own = [draw.randint(1, 3) for _ in range(draw.randint(2, 4))]
            counts.append((draw.randint(0, 7), own[:1] * len(own) if steady else own))
        down = [(draw.randint(1, 6), first := draw.randint(0, 7), first + 2)] * draw.randint(0, 1)
        instance, stays = side_by_side(counts, cranes=6, cranes_down=down, **terminal)
        yield instance, stays, fewest_changes(instance, stays)


def test_room_is_left_for_a_later_vessel():
    plan = make_plan(*side_by_side([(2, [2, 2]), (0, [1, 1, 1, 1])], cranes=3))
    assert [visit.cranes for visit in plan.vessels] == [((1, 2),) * 2, ((3,),) * 4]


def test_a_crane_is_handed_to_the_neighbour():
    plan = make_plan(*side_by_side([(0, [2, 1]), (0, [1, 2])], cranes=3))
    assert [visit.cranes for visit in plan.vessels] == [((1, 2), (1,)), ((3,), (2, 3))]


def test_cranes_never_cross_and_change_about_as_seldom_as_possible():
    ours = fewest = 0
    for instance, stays, least in random_cases(300, steady=False):
        if least is None:
            with pytest.raises(BrokenPlanError, match="cranes are needed"):
                make_plan(instance, stays)
            continue
        plan = make_plan(instance, stays)
        assert [tuple(map(len, visit.cranes)) for visit in plan.vessels] == [stay.cranes for stay in stays]
        for period in range(12):
            working = [v.cranes[period - v.start] for v in plan.vessels if v.start <= period < v.end]
            numbers = [crane for cranes in working for crane in cranes]
            assert numbers == sorted(set(numbers))
        ours, fewest = ours + changes_in(plan), fewest + least
    assert 0 < fewest <= ours <= 1.2 * fewest


def test_fixed_cranes_are_found_whenever_they_exist():
    outcomes = set()
    for instance, stays, least in random_cases(200, steady=True, crane_mode="fixed"):
        outcomes.add(least)
        if least == 0:
            assert changes_in(make_plan(instance, stays)) == 0
        else:
            with pytest.raises(BrokenPlanError, match="no set of cranes can stay with it"):
                make_plan(instance, stays)
    assert {None, 0, 1} <= outcomes
