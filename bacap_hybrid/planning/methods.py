"""The methods by name. Each is imported when first used, as numba and Pyomo are slow to load."""

from importlib import import_module

from bacap_hybrid.search.run import Method
from bacap_hybrid.support.errors import InputError, unknown

BUILT_IN = {
    "hybrid": "bacap_hybrid.search.hybrid:hybrid",
    "search": "bacap_hybrid.search.annealing:search",
    "mip": "bacap_hybrid.search.exact:exact",
    "fcfs": "bacap_hybrid.search.first_come:first_come_first_served",
    "ga": "bacap_hybrid.search.population.genetic:genetic_algorithm",
    "aco": "bacap_hybrid.search.population.ant_colony:ant_colony",
    "pso": "bacap_hybrid.search.population.particle_swarm:particle_swarm",
}


def find_method(method: str | Method) -> Method:
    """A method from its name, from an import path such as "my_module:my_method", or as it is."""
    if callable(method):
        return method
    module, _, name = BUILT_IN.get(method, method).partition(":")
    if not name:
        raise unknown("method", method, BUILT_IN)
    try:
        return getattr(import_module(module), name)
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise InputError(f"method {method!r} can't be imported: {error}") from None


def name_of(method: object) -> str:
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)
