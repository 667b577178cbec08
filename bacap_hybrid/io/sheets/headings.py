"""Column headers: their words, their units, and the keys that they usually stand for."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

from bacap_hybrid.io.sheets.clock import find_zone

METRES = {
    **dict.fromkeys(("m", "mtr", "mtrs", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    "cm": 0.01,
    "km": 1000.0,
}
MINUTES = {
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
    **dict.fromkeys(("d", "day", "days"), 1440.0),
}
PERIODS = ("period", "periods")
COUNTS = ("moves", "move", "mvs", "teu", "teus", "boxes", "containers", "units", "cranes", "cranehours")
_UNITS = {*METRES, *MINUTES, *PERIODS, *COUNTS, "t", "tons", "tonnes", "kg", "lt", "local", "localtime"}


def squash(text: str) -> str:
    """Letters and digits alone, without case or accents: how headers and filter values are compared."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if letter.isalnum()).casefold()


def is_unit(text: str) -> bool:
    return squash(text) in _UNITS or find_zone(text.strip("()[] ")) is not None


@dataclass(frozen=True)
class Heading:
    """`unit_below` is from a row of units under the header."""

    index: int
    text: str
    unit_below: str = ""

    def __str__(self) -> str:
        return f"{self.letter} {self.text!r}" if self.text else self.letter

    @property
    def letter(self) -> str:
        letters, number = "", self.index + 1
        while number:
            number, digit = divmod(number - 1, 26)
            letters = chr(ord("A") + digit) + letters
        return letters

    @cached_property
    def unit(self) -> str:
        return self.unit_below.strip("()[] ") or self._split[1]

    @cached_property
    def keys(self) -> tuple[str, str]:
        """The header as a whole, and without its unit or remark."""
        return squash(self.text), squash(self._split[0])

    @cached_property
    def _split(self) -> tuple[str, str]:
        text = unicodedata.normalize("NFKC", self.text[:200])
        if bracket := re.search(r"[(\[](?:in )?([^()\[\]]*)[)\]]", text):
            return text.replace(bracket[0], ""), bracket[1].strip()
        words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
        last = re.fullmatch(r"(.+?)(?:[ _]in)?[ _,/-]+([^ _,/]+)", words)
        return (last[1], last[2]) if last and is_unit(last[2]) else (text, "")


@dataclass(frozen=True)
class Role:
    """What a column may hold. `patterns` match squashed headers, the likeliest first."""

    patterns: tuple[str, ...]
    dated: bool = False
    #: Headers of columns that are added up if no pattern matches.
    parts: str | None = None
    unitless: bool = False

    def rank(self, heading: Heading) -> int | None:
        """Lower is likelier; `None` if the header doesn't name this role."""
        whole, stem = heading.keys
        for rank, pattern in enumerate(self.patterns):
            if re.fullmatch(pattern, whole):
                return 2 * rank
            if re.fullmatch(pattern, stem) and not self.unitless:
                return 2 * rank + (not is_unit(heading.unit))
        return None

    def is_part(self, heading: Heading) -> bool:
        return self.parts is not None and any(re.fullmatch(self.parts, key) for key in heading.keys)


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
