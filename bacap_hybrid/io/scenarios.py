"""Scenario files."""

from bacap_hybrid.io.documents import body_of, read_json, write_document
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.support.errors import InputError, unknown
from bacap_hybrid.support.files import PathLike, naming
from bacap_hybrid.uncertainty.scenario_records import to_records
from bacap_hybrid.uncertainty.scenarios import Scenarios

FORMAT = "bacap-scenarios"
KEYS = ("vessels", "scenarios")


def read_scenarios(path: PathLike, instance: Instance) -> Scenarios:
    with naming(path):
        body = body_of(read_json(path), FORMAT)
        for key in body:
            if key not in KEYS:
                raise unknown("key", key, KEYS)
        for key in KEYS:
            if body.get(key) is None:
                raise InputError(f"{key} is missing")
        return Scenarios.of(instance, body["scenarios"], body["vessels"])


def write_scenarios(scenarios: Scenarios, path: PathLike) -> None:
    """A file can't grow as drawn scenarios do, so their chains are written for twice the periods."""
    records = list(to_records(scenarios.until(2 * scenarios.periods)))
    write_document(path, FORMAT, {"vessels": list(scenarios.vessels), "scenarios": records})
