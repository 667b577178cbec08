"""Plain data that can't be changed. It still prints, compares and turns into JSON as dicts and lists do."""

from collections.abc import Mapping
from typing import Any, NoReturn


def frozen(value: Any) -> Any:
    """A copy of nested dicts and lists that refuses every change."""
    if isinstance(value, Mapping):
        return _FrozenDict({key: frozen(item) for key, item in value.items()})
    if isinstance(value, list | tuple):
        return _FrozenList(map(frozen, value))
    return value


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise TypeError("this is part of an immutable record; use the record's replace()")


class _FrozenDict(dict):
    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class _FrozenList(list):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (list(self),)
