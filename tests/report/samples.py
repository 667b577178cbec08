"""Plans to draw, laid out by hand."""

from bacap_hybrid import Instance, Stay, make_plan

NAMES = ["=1+1", "<script>window.ran = true</script>", "$x^$", '부산 "1"']


def small():
    """Four vessels in two rows. The last waits two periods for the tide and then gains a crane."""
    vessels = [
        {"id": name, "arrival": arrival, "length": 200, "workload": 4, "min_cranes": 1, "max_cranes": 2}
        for name, arrival in zip(NAMES, (0, 0, 2, 4), strict=True)
    ]
    instance = Instance(
        name="<b>$week^$</b>",
        quay_length=500,
        cranes=4,
        tide_windows=[(0, 3)],
        tide_cycle=6,
        closures=[{"quay_range": (400, 500), "periods": (1, 2)}],
        cranes_down=[(4, 7, 8)],
        start_date="2025-03-10T06:00",
        vessels=vessels,
    )
    stays = [
        Stay(0, 0, 2, (2, 2)),
        Stay(200, 0, 4, (1,) * 4),
        Stay(0, 2, 4, (2, 2)),
        Stay(0, 6, 9, (1, 1, 2)),
    ]
    return instance, make_plan(instance, stays, lower_bound=12)  # it costs 2 + 4 + 2 + 5 = 13


def crowded():
    """200 vessels with names of a usual length, in 20 rows of 10 on a quay of 4,000 m."""
    stays, vessels = [], []
    for number in range(200):
        row, turn = divmod(number, 10)
        start, hours = 13 * turn + row % 3, 4 + number % 9
        stays.append(Stay(200 * row, start, start + hours, (2,) * hours))
        vessels.append(
            {
                "id": f"Meridian Star {number}",
                "arrival": start,
                "length": 120 + number % 80,
                "workload": 2 * hours,
            }
            | {"min_cranes": 1, "max_cranes": 2}
        )
    instance = Instance(quay_length=4000, cranes=40, start_date="2025-03-10", vessels=vessels)
    return instance, make_plan(instance, stays)
