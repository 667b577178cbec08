"""The usual headers of call lists and histories, as patterns over squashed text."""

from collections.abc import Collection

from bacap_hybrid.io.sheets.headings import Role
from bacap_hybrid.io.sheets.options import SheetOptions


def _event(short: str, word: str, kinds: str) -> tuple[str, ...]:
    return (
        f"{short}(at)?(berth)?{_WHEN}|{_WHEN}(of)?{short}",
        f"({kinds})(timeof|dateof)?({word}){_WHEN}|({word}){_WHEN}({kinds})",
    )


_PLANNED = "planned|estimated|expected|scheduled|est"
_ARRIVAL, _DEPARTURE = "arrival|arr|arrives", "departure|dep|departs|sailing"
_WHEN = "(date|day|time|datetime|dateandtime|hour)?"
_HANDLING = "(handling|service|processing|operation|operations|work|working)(time|duration|hours)"

NAME = Role(
    (
        "(vessel|ship|vsl)s?name|nameof(vessel|ship)",
        "vessel|ship|vsl|mv",
        "name",
        "(vessel|ship)?id",
        "(local)?(port)?(call|visit)(id|no|number|ref)?",
        "vesselvoyage|voyage(no)?",
        "(ship|vessel)?imo(no|number)?",
    )
)
ARRIVAL = Role(
    (
        *_event("eta", _ARRIVAL, _PLANNED),
        f"({_ARRIVAL}){_WHEN}|(date|time)ofarrival",
        f"etb{_WHEN}|eta(pilot|port|pilotstation|roads)",
        "date",
    ),
    dated=True,
)
DEPARTURE = Role(
    (*_event("et[ds]", _DEPARTURE, _PLANNED), f"({_DEPARTURE}){_WHEN}|(date|time)ofdeparture"), dated=True
)
ACTUAL_ARRIVAL = Role((*_event("ata", _ARRIVAL, "actual|real"), f"(atb|arrived){_WHEN}"), dated=True)
ACTUAL_DEPARTURE = Role(
    (*_event("at[ds]", _DEPARTURE, "actual|real"), f"(departed|sailed){_WHEN}"), dated=True
)
HANDLING = Role((f"({_PLANNED})?({_HANDLING}|handling)", "(port|berth)?stay|duration|(berth)?hours"))
ACTUAL_HANDLING = Role((f"actual({_HANDLING}|handling|stay|duration)|({_HANDLING}|handling)actual",))
LENGTH = Role(("(vessel|ship)?(loa|lengthoverall|overalllength)", "(vessel|ship)?(length|len)(loa)?"))
WORKLOAD = Role(
    (
        "workload",
        "(total|container|crane|planned|noof|numberof)?moves(total)?",
        "cranehours|containers|boxes",
    ),
    parts="(moves)?(discharge|discharging|disch?|dsch|unload|imports?|load|loading|exports?"
    "|shifts?|shifting|restows?)(moves)?",
)

COSTS = ("weight", "wait_cost", "late_cost", "position_cost")
_CRANES = "(cranes?|qcs?|gangs?)"
CALL_ROLES = {
    "id": NAME,
    "arrival": ARRIVAL,
    "length": LENGTH,
    "workload": WORKLOAD,
    "min_cranes": Role((f"(min|minimum|fewest){_CRANES}|{_CRANES}(min|minimum)",)),
    "max_cranes": Role((f"(max|maximum|most){_CRANES}|{_CRANES}(max|maximum)", f"(noof)?{_CRANES}")),
    "handling_times": Role(("handlingtimes",)),
    "handling_time": HANDLING,
    "departure": DEPARTURE,
    "tidal": Role(("tidal|tidebound|tidedependent",)),
    "quay_range": Role(("quayrange",)),
    "pinned_position": Role(("pinnedposition",)),
    "pinned_start": Role(("pinnedstart",), dated=True),
    "due": Role(("(due|deadline)(date|time)?",), dated=True),
    "preferred_position": Role(("preferredposition",)),
    # "Weight (t)" is the cargo's, and not the call's in the objective.
    **{key: Role((key.replace("_", ""),), unitless=True) for key in COSTS},
}
HISTORY_ROLES = {
    "actual_arrival": ACTUAL_ARRIVAL,
    "actual_start": Role((f"(atb|berthed|allfast){_WHEN}",), dated=True),
    "actual_departure": ACTUAL_DEPARTURE,
    "actual_handling_time": ACTUAL_HANDLING,
    "arrival": ARRIVAL,
    "start": Role((f"etb{_WHEN}",), dated=True),
    "departure": DEPARTURE,
    "handling_time": HANDLING,
}


def without_columns_of(keys: Collection[str], options: SheetOptions) -> SheetOptions:
    """One terminal file serves a call list and a history, each of which skips the other's columns."""
    return options.replace(columns={key: names for key, names in options.columns.items() if key not in keys})
