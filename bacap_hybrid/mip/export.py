"""A model as an LP or MPS file, with names that people can read and every solver can parse."""

import json
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bacap_hybrid.mip.algebra import LoggingIntercept
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.files import PathLike, atomic_path

_LONGEST_ID = 24


def require_model_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a model file must end in .lp or .mps")
    return suffix[1:]


def write_model(model: Any, path: PathLike, vessel_ids: Iterable[str]) -> None:
    """`position["MSC Zoë"]` is written as `position(MSC_Zoe)`; a comment gives each id that was respelt."""
    kind = require_model_suffix(path)
    labeler, mark = _Labeler(), "\\" if kind == "lp" else "*"
    key = [
        f"{mark} vessel {labeler.part(name)} = {json.dumps(name, ensure_ascii=not name.isprintable())}\n"
        for name in sorted(vessel_ids, key=lambda name: not re.fullmatch(r"\w+", name, re.ASCII))
        if labeler.part(name) != name
    ]
    options: dict[str, Any] = {"labeler": labeler}
    if kind == "mps":
        # Minimising is the default, and some readers stumble over the section that says so.
        options["skip_objective_sense"] = True
    with atomic_path(path) as draft, LoggingIntercept(module="pyomo"):
        model.write(str(draft), format=kind, io_options=options)
        if key:
            draft.write_bytes("".join(key).encode() + draft.read_bytes())


class _Labeler:
    def __init__(self) -> None:
        self._words: dict[Any, str] = {}
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        key = component.index()
        parts = () if key is None else key if isinstance(key, tuple) else (key,)
        family = self._word(("family", component.parent_component().name))
        return f"{family}({','.join(map(self.part, parts))})" if parts else family

    def part(self, part: Any) -> str:
        return str(part).replace("-", "m") if isinstance(part, int) else self._word(("index", str(part)))

    def _word(self, key: tuple[str, str]) -> str:
        """Texts that come out alike are told apart by a number."""
        if key not in self._words:
            kind, text = key
            letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
            word = stem = re.sub(r"\W+", "_", letters)[: _LONGEST_ID if kind == "index" else None] or "id"
            count = 1
            while f"{kind} {word}" in self._taken:
                count += 1
                word = f"{stem}_{count}"
            self._taken.add(f"{kind} {word}")
            self._words[key] = word
        return self._words[key]
