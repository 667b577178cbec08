"""An experiment's folder holds a file for each finished run, written whole or not at all."""

import hashlib
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, StrictInt

from bacap_hybrid.io.documents import body_of, read_json, write_document
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.files import PathLike, naming
from bacap_hybrid.support.records import Label, Record, number

FORMAT = "bacap-run"

Real = Annotated[float, number()]


class StoredRun(Record):
    """One run of one method on one problem. It has either an `error`, or `measures` and a `plan`."""

    problem: Label
    vessels: StrictInt
    method: Label
    run: StrictInt
    seed: StrictInt
    #: All that decides the result. A run is reused only for a design with the same recipe.
    recipe: dict[str, Any]
    versions: dict[str, str] = Field(default_factory=dict)
    finished: str = ""
    error: str | None = None
    measures: dict[str, Real] = Field(default_factory=dict)
    iterations: StrictInt = 0
    #: (seconds, iteration, score) at each improvement.
    history: tuple[tuple[Real, Real, Real], ...] = ()
    statistics: dict[str, Any] = Field(default_factory=dict)
    #: The content of a plan file.
    plan: dict[str, Any] | None = None


class Store:
    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)

    def path_of(self, problem: str, vessels: int, method: str, run: int) -> Path:
        return self.folder / "runs" / f"{_file_name(problem)}-{vessels}" / f"{_file_name(method)}-{run}.json"

    def load(self, problem: str, vessels: int, method: str, run: int) -> StoredRun | None:
        path = self.path_of(problem, vessels, method, run)
        if not path.is_file():
            return None
        try:
            with naming(path):
                return StoredRun(**body_of(read_json(path), FORMAT))
        except InputError as error:
            raise InputError(f"{error}. Delete that file to have its run done again") from None

    def save(self, stored: StoredRun) -> None:
        path = self.path_of(stored.problem, stored.vessels, stored.method, stored.run)
        make_folder(path.parent)
        write_document(path, FORMAT, stored.to_dict())


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: can't be used as a folder: {str(error.strerror).lower()}") from None


def _file_name(name: str) -> str:
    """Safe everywhere, and distinct also where the file system ignores case."""
    return f"{re.sub(r'[^A-Za-z0-9-]+', '_', name)[:40]}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"
