from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from bacap_hybrid.cli.app import run

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=HealthCheck,
)
settings.load_profile("seeded")


class Printed(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def bacap(capsys):
    """Runs a command in this process."""

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Printed(status, *capsys.readouterr())

    return call
