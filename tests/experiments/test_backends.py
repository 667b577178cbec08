"""Every backend gives the results of a serial run, whatever dies on the way."""

import os
import signal
import socket
import subprocess
import sys

import pytest

from bacap_hybrid import InputError, run_experiment
from bacap_hybrid.experiments import backends
from tests.data import INSTANCES, ROOT

ALGORITHMS = "tests.experiments.algorithms"


def results(study):
    return [
        (run.problem, run.method, run.run, run.seed, run.error, {**run.measures, "seconds": None})
        for run in study.runs
    ]


def with_killer(design, folder):
    """The design with a third method, which kills the process of its third run."""
    settings = {"log": str(folder / "log"), "marker": str(folder / "killed"), "after": 2}
    killer = {"name": "third", "method": f"{ALGORITHMS}:killer", "settings": settings}
    return design.replace(methods=[*design.methods, killer])


@pytest.fixture
def serial(design, tmp_path):
    third = {"name": "third", "method": f"{ALGORITHMS}:one_by_one"}
    study = run_experiment(design.replace(methods=[*design.methods, third]), tmp_path / "serial", workers=1)
    assert (len(study.runs), study.failures) == (18, [])
    return results(study)


@pytest.fixture
def cluster():
    """A real scheduler and two worker processes, all on loopback."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options) as scheduler:
        address = scheduler.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_matches_a_serial_run_also_when_a_worker_is_killed(design, serial, cluster, tmp_path):
    address, workers = cluster
    whole = run_experiment(design, tmp_path / "whole", scheduler=address)
    assert results(whole) == [row for row in serial if row[1] != "third"]
    survived = run_experiment(with_killer(design, tmp_path), tmp_path / "survived", scheduler=address)
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    assert results(survived) == serial


def test_a_cluster_scores_a_baseline_as_a_serial_run_does(design, cluster, tmp_path):
    robust = design.replace(instances=[], cases=["C13"], sizes=[8], methods=["PSO-ERO"], iterations=3)
    expected = run_experiment(robust, tmp_path / "serial", workers=1)
    assert not expected.failures
    assert results(run_experiment(robust, tmp_path / "cluster", scheduler=cluster[0])) == results(expected)


def test_local_processes_match_a_serial_run_though_one_is_killed(design, serial, tmp_path):
    study = run_experiment(with_killer(design, tmp_path), tmp_path / "local", workers=2)
    assert (tmp_path / "killed").exists()
    assert results(study) == serial


def test_a_run_that_always_kills_its_process_is_recorded_and_the_rest_go_on(design, tmp_path):
    methods = [f"{ALGORITHMS}:crasher", design.methods[0]]
    study = run_experiment(
        design.replace(methods=methods, runs=1, instances=design.instances[:1]), tmp_path, workers=2
    )
    assert [run.error for run in study.runs] == ["its process died 2 times", None]


def test_the_same_command_resumes_after_kill_9_losing_and_repeating_nothing(tmp_path):
    log = tmp_path / "log"
    (tmp_path / "design.toml").write_text(f"""
        instances = ['{INSTANCES / "cranes/s06a.json"}']
        runs = 6
        [[methods]]
        method = "{ALGORITHMS}:killer"
        settings = {{ log = '{log}', marker = '{tmp_path / "killed"}', after = 4 }}
    """)
    command = [
        sys.executable,
        "-m",
        "bacap_hybrid",
        "experiment",
        "design.toml",
        "-o",
        "out",
        "--workers",
        "1",
    ]
    options = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(ROOT)}, "capture_output": True}
    assert subprocess.run(command, **options).returncode == -signal.SIGKILL
    before = {path: path.read_bytes() for path in (tmp_path / "out/runs").rglob("*.json")}
    assert len(before) == 4
    assert b"6 of 6 runs" in subprocess.run(command, check=True, **options).stdout
    assert all(path.read_bytes() == content for path, content in before.items())
    assert len(log.read_text().split()) == len(set(log.read_text().split())) == 6


def test_a_scheduler_that_does_not_answer_is_named(design, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(backends, "CONNECTION_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            run_experiment(design, tmp_path, scheduler=address)
