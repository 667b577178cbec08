"""Berth allocation and quay crane assignment.

The names in __init__.pyi are the public interface (docs/api.md); the modules behind them may change.
"""

import lazy_loader

__version__ = "0.1.0"

# Each module is imported when one of its names is first used, as numba and Pyomo are slow to load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
