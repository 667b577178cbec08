"""Random instances that draw every feature, in combination."""

from hypothesis import strategies as st

from bacap_hybrid.problem.instance import Instance

FEATURES = frozenset(
    {
        "fixed_cranes", "handling_times", "crane_gap", "vessel_gap", "tides", "horizon", "closures",
        "cranes_down", "quay_range", "pinned", "costs", "fractions",
    }
)  # fmt: skip


@st.composite
def instances(draw, max_vessels=4, features=FEATURES):
    """Small and crowded. With "horizon" or "pinned" among the features, some have no feasible plan."""

    def whole(low, high):
        return draw(st.integers(low, high))

    def sometimes(feature):
        return feature in features and whole(0, 2) == 2

    def periods():
        first = whole(0, 5)
        return first, first + whole(0, 4)

    quay = whole(5, 8)
    terminal = {"quay_length": quay}
    if whole(0, 3) < 3:
        terminal |= {"cranes": whole(2, 4), "productivity": 1.5 if sometimes("fractions") else 1}
        if sometimes("fixed_cranes"):
            terminal["crane_mode"] = "fixed"
        if sometimes("crane_gap"):
            terminal["crane_gap"] = whole(1, 2)
        if sometimes("cranes_down"):
            terminal["cranes_down"] = [(whole(1, terminal["cranes"]), *periods()) for _ in range(whole(1, 2))]
    if sometimes("vessel_gap"):
        terminal["vessel_gap"] = 0.5 if sometimes("fractions") else 1
    if sometimes("tides"):
        first = whole(0, 2)
        terminal |= {"tide_windows": [(first, first + whole(0, 1))], "tide_cycle": 4}
    if sometimes("horizon"):
        terminal["horizon"] = whole(8, 16)
    if sometimes("closures"):
        left = whole(0, quay - 2)
        terminal["closures"] = [{"quay_range": (left, left + whole(1, 2)), "periods": periods()}]

    vessels = []
    for number in range(whole(2, max_vessels)):
        length, arrival = whole(2, 4), whole(0, 4)
        vessel = {"id": f"V{number}", "arrival": arrival, "length": length}
        if sometimes("fractions"):
            vessel["length"] += 0.3
        if "cranes" not in terminal:
            vessel["handling_time"] = whole(1, 4)
        else:
            fewest = whole(1, 2)
            vessel |= {"min_cranes": fewest, "max_cranes": fewest + whole(0, 2)}
            if "crane_mode" in terminal and sometimes("handling_times"):
                vessel["handling_times"] = [whole(1, 4) for _ in range(fewest, vessel["max_cranes"] + 1)]
            else:
                vessel["workload"] = whole(1, 7)
        if "tide_windows" in terminal and sometimes("tides"):
            vessel["tidal"] = False
        if sometimes("quay_range"):
            left = whole(0, quay - length - 1)
            vessel["quay_range"] = (left, whole(left + length + 1, quay))
        elif sometimes("pinned") and draw(st.booleans()):
            pin = {"position": whole(0, quay - length - 1), "start": arrival + whole(0, 3)}
            vessel["pinned"] = {
                key: pin[key] for key in draw(st.sampled_from([pin, ["start"], ["position"]]))
            }
        if sometimes("costs"):
            vessel |= {"weight": whole(0, 3), "wait_cost": whole(0, 2), "late_cost": whole(0, 3)}
            vessel |= {"due": arrival + whole(1, 5), "preferred_position": whole(0, quay)}
            vessel["position_cost"] = whole(0, 4) / 2
        vessels.append(vessel)
    return Instance(**terminal, vessels=vessels)
