"""The course: every notebook runs, which checks its claims, and uses the public API alone."""

import ast
import re
import shutil
import sys

import nbformat
import pytest
from nbclient import NotebookClient

import bacap_hybrid
from tests.data import INSTANCES, ROOT

COURSE = ROOT / "notebooks"
LESSONS = sorted(COURSE.glob("*.ipynb"))
NOTEBOOKS = [*LESSONS, *(COURSE / "answers" / lesson.name for lesson in LESSONS)]
LIBRARIES = {"IPython", "matplotlib", "numpy", "pyomo", *sys.stdlib_module_names}

each_notebook = pytest.mark.parametrize(
    "path", NOTEBOOKS, ids=lambda path: path.relative_to(COURSE).as_posix()
)


def sources(path, kind):
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == kind)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def not_public(code):
    """The imports and attributes by which the code reaches past the public API."""
    found = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            modules = [node.module] if isinstance(node, ast.ImportFrom) else [one.name for one in node.names]
            foreign = any(module.partition(".")[0] not in LIBRARIES for module in modules)
            fault = foreign and ast.unparse(node) != "import bacap_hybrid as bacap"
        elif isinstance(node, ast.Attribute):
            unlisted = ast.unparse(node.value) == "bacap" and node.attr not in bacap_hybrid.__all__
            fault = unlisted or (node.attr.startswith("_") and node.attr not in ("__name__", "_replace"))
        else:
            fault = False
        if fault:
            found.append(ast.unparse(node))
    return found


def test_the_readme_lists_the_six_lessons():
    listed = re.findall(r"\]\((\S+\.ipynb)\)", (COURSE / "README.md").read_text(encoding="utf-8"))
    assert listed == [lesson.name for lesson in LESSONS] and len(listed) == 6


@pytest.mark.parametrize(
    "code", ["from bacap_hybrid.mip import paper", "import pandas", "bacap.kernels", "model._form"]
)
def test_a_reach_past_the_public_api_is_noticed(code):
    assert not_public(code) == [code]


@each_notebook
def test_it_uses_only_the_public_api(path):
    assert not_public(sources(path, "code")) == []


@each_notebook
def test_it_is_stored_with_clean_outputs(path):
    stored = outputs(nbformat.read(path, 4))
    assert stored and not [one for one in stored if one.output_type == "error" or one.get("name") == "stderr"]


@each_notebook
def test_it_runs_and_its_claims_hold(path, tmp_path, monkeypatch):
    shutil.copytree(INSTANCES, tmp_path / "instances")
    folder = tmp_path / path.parent.relative_to(ROOT)
    folder.mkdir(parents=True)
    # A backend that is set for scripts would keep the pictures out of the notebook.
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, 4)
    stored_pictures = pictures(notebook)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    assert pictures(notebook) == stored_pictures
    assert stored_pictures or path not in LESSONS


@each_notebook
def test_its_links_resolve(path):
    links = re.findall(r"\]\(([\w./-]+)\)", sources(path, "markdown"))
    assert links and [link for link in links if not (path.parent / link).exists()] == []
