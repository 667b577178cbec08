"""The options with which every command reads its instance and plan."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from bacap_hybrid.io.instances import read_instance
from bacap_hybrid.io.plans import read_plan
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.plan import Plan

Output = Annotated[Path, Parameter(name=["--output", "-o"])]
OptionalOutput = Annotated[Path | None, Parameter(name=["--output", "-o"])]
Json = Annotated[bool, Parameter(name="--json", help="Print one JSON object and nothing else.")]


@Parameter(name="*", group="Call list")
@dataclass(frozen=True)
class InputOptions:
    #: The terminal's facts, for a call list.
    terminal: Path | None = None

    @property
    def files(self) -> list[Path | None]:
        """The files that these options name, which no output may replace."""
        return [self.terminal]

    def instance(self, path: Path) -> Instance:
        return read_instance(path)

    def plan(self, path: Path, instance: Instance) -> Plan:
        return read_plan(path, instance)


DEFAULT_INPUTS = InputOptions()
