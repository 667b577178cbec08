"""The decorators that compile kernels, and the cache that makes it a one-off."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numba.extending
from numba.core import caching, event
from platformdirs import user_cache_path

from bacap_hybrid.support import clock

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and must not allocate arrays.

    Without allocation numba need not count references, which costs more than the work in short
    functions and makes threads wait for each other.
    """
    compiled = numba.njit(nogil=True, _nrt=False, error_model="numpy")(function)
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder()
    try:
        with suppress(RuntimeError):  # no folder is writable: compile on every run
            compiled.enable_caching()
            compiled._cache = _QuickCache(function)
    finally:
        numba.config.CACHE_DIR = previous
    return compiled


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call. Having no Python wrapper, it compiles much faster."""
    return numba.extending.register_jitable(
        _nrt=False, error_model="numpy", no_cfunc_wrapper=True, forceinline=True
    )(function)


class _QuickCache(caching.FunctionCache):
    """Loads a kernel without setting up the compiler, which would take 0.4 s of every time limit.

    Only code that allocates needs anything of that, and a compilation still does it for itself.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh = lambda: None
        try:
            return super().load_overload(signature, context)
        finally:
            del context.refresh


@cache
def _cache_folder() -> str:
    """One folder for each state of the source: numba misses a change in a function that another calls."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("bacap-hybrid")
    return str(Path(root) / digest.hexdigest()[:16])


class _ClockStopper(event.Listener):
    """Compilations nest, and numba runs one nest at a time."""

    depth = 0

    def on_start(self, _: event.Event) -> None:
        if self.depth == 0:
            clock.pause()
            for listener in clock.compile_listeners:
                listener()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if self.depth == 0:
            clock.resume()


event.register("numba:compile", _ClockStopper())
