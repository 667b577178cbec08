from xml.etree import ElementTree

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from bacap_hybrid import plot_plan, write_report
from tests.report.samples import NAMES, crowded, small

# Whether a font with Hangul is installed depends on the machine.
pytestmark = pytest.mark.filterwarnings("ignore:Glyph")


def drawn(instance, plan, size=(12, 6)):
    figure = Figure(figsize=size)
    ax = plot_plan(instance, plan, figure.add_subplot())
    FigureCanvasAgg(figure).draw()
    return ax


def boxes(ax, kind):
    [collection] = [one for one in ax.collections if one.get_gid() == kind]
    return [tuple(path.get_extents().extents) for path in collection.get_paths()]


def test_hulls_tides_closures_and_waits_are_where_they_belong():
    ax = drawn(*small())
    assert boxes(ax, "hulls") == [(0, 0, 2, 200), (0, 200, 4, 400), (2, 0, 4, 200), (6, 0, 9, 200)]
    assert boxes(ax, "closed-tides") == [(4, 0, 6, 500)]
    assert boxes(ax, "closures") == [(1, 400, 3, 500)]
    assert [box[::2] for box in boxes(ax, "waits")] == [(4, 6)]
    assert ax.get_xticklabels()[0].get_text() == "06:00\n10 Mar"


def test_labels_give_names_and_crane_counts():
    words = [" ".join(text.get_text().replace("·", "").split()) for text in drawn(*small()).texts]
    assert words == [f"{name} {cranes}" for name, cranes in zip(NAMES, ["2", "1", "2", "1→2"], strict=True)]


def test_200_names_do_not_overlap():
    extents = [text.get_window_extent() for text in drawn(*crowded(), size=(20, 13)).texts]
    assert [box.count_overlaps(extents) for box in extents] == [1] * 200


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".PDF", b"%PDF"), (".svg", b"<?xml")])
def test_each_kind_of_picture(tmp_path, suffix, start):
    write_report(*small(), tmp_path / f"chart{suffix}")
    assert (tmp_path / f"chart{suffix}").read_bytes().startswith(start)


def test_names_stay_text_in_svg(tmp_path):
    write_report(*small(), tmp_path / "chart.svg")
    text = " ".join("".join(ElementTree.parse(tmp_path / "chart.svg").getroot().itertext()).split())
    assert all(name in text for name in [*NAMES, "<b>$week^$</b>"])
