"""The sets of instances, with their best known costs."""

import csv
from pathlib import Path
from typing import NamedTuple

CRANES = Path(__file__).parents[2] / "instances" / "cranes"


class Known(NamedTuple):
    path: Path
    best: float
    proven: bool
    #: The published lower bound, if there is one.
    bound: float | None

    @property
    def name(self):
        return self.path.stem


def read_set(folder, quick=False):
    """A folder of instances with published.csv or best.csv. `quick` keeps a proven one and an open one."""
    if folder is None:
        return []
    table = next(path for path in (folder / "published.csv", folder / "best.csv") if path.exists())
    with table.open(encoding="utf-8") as file:
        known = [
            Known(
                next(folder.glob(f"{row['instance']}.*")),
                float(row["best"]),
                row["proven"] == "yes",
                float(row["lower_bound"]) if "lower_bound" in row else None,
            )
            for row in csv.DictReader(file)
        ]
    return list({one.proven: one for one in reversed(known)}.values()) if quick else known
