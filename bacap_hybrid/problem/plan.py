"""A plan: where, when and by which cranes each vessel is served."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from bacap_hybrid.support.frozen import frozen
from bacap_hybrid.support.records import Label, Record, number

# Wide ranges: a plan that breaks the rules must still load, to be checked or repaired.
Real = Annotated[float, number()]
Whole = Annotated[int, number(-(10**9), 10**9, whole=True)]
Notes = Annotated[dict[str, Any], AfterValidator(frozen)]


class Visit(Record):
    """One vessel's part of a plan. `cranes` holds the crane numbers for each period of `[start, end)`."""

    id: Label
    position: Annotated[float, number(-(10**9), 10**9)]
    start: Whole
    end: Whole
    cranes: tuple[tuple[Whole, ...], ...] = ()


class Plan(Record):
    """The fields are the keys of the plan file (docs/formats.md).

    `objective` and `lower_bound` are nominal, also in a plan made under uncertainty, whose own figures
    are in `robust`. `status` is "optimal" only if that is proven.
    """

    instance: str = ""
    status: Literal["optimal", "feasible"] = "feasible"
    objective: Real | None = None
    lower_bound: Real | None = None
    method: str | None = None
    seed: Annotated[int, number(whole=True)] | None = None
    settings: Notes = Field(default_factory=dict, validate_default=True)
    robust: Notes = Field(default_factory=dict, validate_default=True)
    vessels: tuple[Visit, ...]

    def visit(self, vessel_id: str) -> Visit:
        """The visit of the vessel with this id; `KeyError` if the plan has none."""
        for visit in self.vessels:
            if visit.id == vessel_id:
                return visit
        raise KeyError(vessel_id)

    def __str__(self) -> str:
        """A table of the visits, with the number of cranes in each period."""
        width = max([len("vessel"), *(len(visit.id) for visit in self.vessels)])
        with_cranes = any(any(visit.cranes) for visit in self.vessels)
        lines = [f"{'vessel':{width}}  position  start    end{'  cranes' * with_cranes}"]
        for visit in self.vessels:
            counts = " ".join(str(len(cranes)) for cranes in visit.cranes if with_cranes)
            lines.append(
                f"{visit.id:{width}} {visit.position:9g} {visit.start:6} {visit.end:6}  {counts}".rstrip()
            )
        if self.objective is not None:
            lines.append(f"objective {self.objective:.10g}{', optimal' * (self.status == 'optimal')}")
        return "\n".join(lines)
