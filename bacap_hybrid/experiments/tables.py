"""A table, as Markdown, LaTeX or CSV. Users' text stays text in each."""

import csv
import io
import re
from collections.abc import Sequence
from typing import NamedTuple


class Bold(str):
    """A cell that stands out."""


Cell = str | int | float | None

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
}


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    #: How many of the first columns hold names; the rest are figures, aligned right.
    names: int = 1

    def markdown(self) -> str:
        rule = ["---"] * self.names + ["--:"] * (len(self.header) - self.names)
        header, *rows = ([_markdown(cell) for cell in row] for row in [self.header, *self.rows])
        return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *rows])

    def _repr_markdown_(self) -> str:
        """How Jupyter shows it."""
        return f"{markdown_text(self.title)}\n\n{self.markdown()}"

    def latex(self) -> str:
        """Needs the packages booktabs and adjustbox."""
        header, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in [self.header, *self.rows])
        lines = [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{_latex(self.title)}}}",
            r"\begin{adjustbox}{max width=\textwidth, max totalheight=0.9\textheight}",
            rf"\begin{{tabular}}{{{'l' * self.names}{'r' * (len(self.header) - self.names)}}}",
            *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
            r"\end{tabular}",
            r"\end{adjustbox}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def csv(self) -> str:
        text = io.StringIO()
        rows = ([_no_formula(cell) for cell in row] for row in [self.header, *self.rows])
        csv.writer(text, lineterminator="\n").writerows(rows)
        return text.getvalue()


def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_|<>\[\]~&$#]", r"\\\g<0>", " ".join(text.split()))


def _text(cell: Cell) -> str:
    if cell is None:
        return "-"
    return f"{cell:.3g}" if isinstance(cell, float) else " ".join(str(cell).split())


def _markdown(cell: Cell) -> str:
    text = markdown_text(_text(cell))
    return f"**{text}**" if isinstance(cell, Bold) else text


def _latex(cell: Cell) -> str:
    text = "".join(_LATEX.get(character, character) for character in _text(cell))
    return rf"\textbf{{{text}}}" if isinstance(cell, Bold) else text


def _no_formula(cell: Cell) -> Cell:
    """A spreadsheet would run text that begins like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell
