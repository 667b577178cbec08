import pytest

from bacap_hybrid import Design
from tests.data import INSTANCES


@pytest.fixture
def design():
    """Two methods, two instances and three runs, without uncertainty."""
    method = "tests.experiments.algorithms:one_by_one"
    return Design(
        instances=[INSTANCES / "cranes/s06a.json", INSTANCES / "cranes/s08a.json"],
        methods=[
            {"name": "hasty", "method": method, "settings": {"tries": 1}},
            {"name": "patient", "method": method, "settings": {"tries": 50}},
        ],
        runs=3,
    )
