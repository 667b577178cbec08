"""Runs the manual's examples, and follows its links.

A page's `python` blocks share one namespace. They and the `$ bacap` lines of its `console` blocks run in the
order of the page, in a folder that holds a copy of instances/. A command must succeed, unless it ends in a
comment like `# exit status 1`.
"""

import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote

import pytest

from tests.data import INSTANCES, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("models/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


@each_page
def test_the_examples_run(page, bacap, tmp_path, monkeypatch):
    shutil.copytree(INSTANCES, tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    text, namespace = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language == "python":
            lines_above = "\n" * text.count("\n", 0, block.start(2))  # so that a traceback shows the page
            exec(compile(lines_above + code, page, "exec"), namespace)
        elif language == "console":
            for line in re.findall(r"^\$ bacap\b(.*)", code.replace("\\\n", " "), re.M):
                stated = re.search(r"# exit status (\d+)", line)
                printed = bacap(*arguments_of(line))
                assert printed.status == (int(stated[1]) if stated else 0), f"bacap{line}\n{printed.err}"


@each_page
def test_the_links_resolve(page):
    prose = re.sub(r"`[^`\n]*`|\$\$.*?\$\$", "", BLOCK.sub("", page.read_text("utf-8")), flags=re.S)
    links = re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose)
    assert [link for link in links if not resolves(link, page)] == []


def arguments_of(line):
    for word in shlex.split(line, comments=True):
        yield from ("*" in word and sorted(map(str, Path().glob(word)))) or [word]


def resolves(link, page):
    name, _, anchor = unquote(link).partition("#")
    target = page.parent / name if name else page
    if not (anchor and target.suffix == ".md" and target.exists()):
        return target.exists()
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", target.read_text("utf-8")), re.M)
    return anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
