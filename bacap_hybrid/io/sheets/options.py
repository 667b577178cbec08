"""How to read a spreadsheet, where it doesn't say so itself."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictBool

from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.records import Label, Record


def _several(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _delimiter(value: Any) -> Any:
    value = "\t" if value in ("tab", r"\t") else value
    if not isinstance(value, str) or len(value) != 1 or value in '"\r\n ':
        raise InputError(f"must be one character, or 'tab', not {value!r}")
    return value


def _decimal(value: Any) -> Any:
    return "," if value == "comma" else "." if value == "point" else value


class SheetOptions(Record):
    """The fields are keys of the terminal file and keywords of `read_instance` (docs/spreadsheets.md)."""

    #: For each key, such as "arrival", its header; several are joined by "+". Empty text means none.
    columns: dict[str, Annotated[tuple[str, ...], BeforeValidator(_several)]] = Field(default_factory=dict)
    #: For each header, the values of the rows to keep.
    filter: dict[str, Annotated[tuple[Label, ...], BeforeValidator(_several)]] = Field(default_factory=dict)
    sheet: Label | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Annotated[Literal[".", ","], BeforeValidator(_decimal)] | None = None
    delimiter: Annotated[str, BeforeValidator(_delimiter)] | None = None
    encoding: str | None = None
    skip_bad_rows: StrictBool = False
