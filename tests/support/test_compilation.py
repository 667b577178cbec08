"""What we rely on numba for: a cache that may be missing, and word of each compilation."""

from itertools import count
from types import SimpleNamespace

import numba.core.caching

from bacap_hybrid.cli.output import announce_compilation
from bacap_hybrid.kernels import jit
from bacap_hybrid.support import clock


def double(number):
    return 2 * number


def test_kernels_run_where_no_folder_is_writable(monkeypatch):
    refusals = []

    def refuse(*_, **__):
        refusals.append(True)
        raise PermissionError

    monkeypatch.setattr(numba.core.caching.tempfile, "TemporaryFile", refuse)
    monkeypatch.setattr(numba.core.caching.os, "makedirs", refuse)
    assert jit.kernel(double)(21) == 42
    assert refusals


def test_a_compilation_is_announced_once_and_is_off_the_clock(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(jit, "_cache_folder", lambda: str(tmp_path))
    with announce_compilation():
        readings = []
        clock.compile_listeners.insert(0, lambda: readings.extend([clock.now(), clock.now()]))
        monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=count().__next__))
        monkeypatch.setattr(clock, "_paused_for", 0)
        compiled = jit.kernel(double)
        assert (compiled(1), compiled(1.5)) == (2, 3)
    assert capsys.readouterr().err.count("Compiling") == 1
    assert readings[0] == readings[1]
    assert clock.now() < clock.now()

    with announce_compilation():
        assert jit.kernel(double)(1) == 2
    assert capsys.readouterr().err == ""
