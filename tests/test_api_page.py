"""docs/api.md is the promise of what is public, so it must agree with the package."""

import inspect
import re

import pytest

import bacap_hybrid
from tests.data import ROOT

PAGE = (ROOT / "docs/api.md").read_text(encoding="utf-8")
NAMES, ATTRIBUTES = PAGE[PAGE.index("## Instances and plans") :].split("## Public attributes")


def rows(text):
    """Each table row's first cell and the rest."""
    return re.findall(r"^\| (`.*?) \| (.*) \|$", text, re.M)


def names_in(cell):
    return re.findall(r"`(\w+)", cell)


def test_the_page_lists_each_public_name_once_and_no_other():
    assert sorted(name for first, _ in rows(NAMES) for name in names_in(first)) == bacap_hybrid.__all__


def test_the_arguments_shown_are_the_first_of_each_function():
    calls = [call for first, _ in rows(NAMES) for call in re.findall(r"`(\w+)\((.*?)\)`", first)]
    assert calls
    for name, arguments in calls:
        shown = re.findall(r"\w+", arguments)
        assert list(inspect.signature(getattr(bacap_hybrid, name)).parameters)[: len(shown)] == shown


@pytest.mark.parametrize(
    ("name", "promised"),
    [pytest.param(name, rest, id=name) for first, rest in rows(ATTRIBUTES) for name in names_in(first)],
)
def test_the_promised_attributes_exist(name, promised):
    kind = getattr(bacap_hybrid, name)
    if not inspect.isclass(kind):
        kind = inspect.signature(kind).return_annotation
    set_on_self = re.findall(r"self\.(\w+)", inspect.getsource(kind))
    known = {*dir(kind), *inspect.get_annotations(kind), *set_on_self}
    assert set(names_in(promised)) - known == set()
