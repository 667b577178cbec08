import csv
import io

import pytest

from bacap_hybrid import Design
from bacap_hybrid.experiments.publishing import write_study
from bacap_hybrid.experiments.store import StoredRun
from bacap_hybrid.experiments.study import Study
from bacap_hybrid.experiments.tables import Bold, Table


def study_of(values, cases=("C1",)):
    """`values` has each method's runs; every measure gets that value, on every case."""
    design = Design(
        cases=cases, methods=[{"name": name, "method": "ga"} for name in values], policies=["hold"]
    )
    measures = ("port_time", "robustness", "executed_hold", "seconds")
    runs = [
        StoredRun(
            problem=case, vessels=50, method=name, run=number, seed=0, recipe={},
            measures=dict.fromkeys(measures, value), history=[(0.1, 0, 2 * value), (0.5, 1, value)],
        )
        for case in cases for name in values for number, value in enumerate(values[name], start=1)
    ]  # fmt: skip
    return Study(design, runs, len(runs))


def test_the_best_is_the_lowest_port_time_and_the_highest_robustness():
    table, _ = study_of({"a": [1, 2, 3], "b": [4, 6, 8]}).tables()
    assert table.markdown().splitlines() == [
        "| case | measure | a | b |",
        "| --- | --- | --: | --: |",
        "| C1 | port time | **2.00 ± 1.00** | 6.00 ± 2.00 |",
        "| C1 | robustness | 2.00 ± 1.00 | **6.00 ± 2.00** |",
    ]
    assert r"C1 & robustness & 2.00 $\pm$ 1.00 & \textbf{6.00 $\pm$ 2.00} \\" in table.latex().splitlines()


def test_one_run_has_no_deviation():
    assert study_of({"a": [1]}).summary()[0]["port_time_std"] is None


def test_only_runs_that_every_method_has_are_paired():
    comparison = study_of({"a": [1, 1, 1, 99], "b": [2, 3, 4]}).compare()
    assert comparison.blocks == "3 runs on 1 problem"
    assert comparison.pairs[0].median_difference == -2


def test_many_problems_are_compared_by_their_means():
    study = study_of({"a": [1, 9], "b": [4, 4]}, cases=[f"C{number}" for number in range(1, 11)])
    assert study.compare().blocks == "10 problems, each by its mean"
    assert study.compare().friedman.mean_ranks == {"a": 2, "b": 1}
    assert study.compare("robustness").friedman.mean_ranks == {"a": 1, "b": 2}


def test_names_stay_text():
    table = Table("50% & up", ["name"], [["=1+1"], [Bold("a|<b>_\\")], [-1]])
    assert [row[0] for row in csv.reader(io.StringIO(table.csv()))] == ["name", "'=1+1", "a|<b>_\\", "-1"]
    assert r"| **a\|\<b\>\_\\** |" in table.markdown()
    assert r"\caption{50\% \& up}" in table.latex()
    assert r"\textbf{a\textbar{}\textless{}b\textgreater{}\_\textbackslash{}}" in table.latex()


def test_every_file_is_written_whatever_the_methods_are_called(tmp_path):
    files = write_study(study_of({r"$\nonsense{$": [1, 2, 3], "_b": [4, 6, 8]}), tmp_path)
    assert {path.name for path in files} == {
        *("summary.md", "summary.tex", "summary.csv", "runs.csv", "friedman.csv", "wilcoxon.csv"),
        *("boxes-50-vessels.png", "convergence-50-vessels.png"),
    }
    assert (tmp_path / "boxes-50-vessels.png").read_bytes().startswith(b"\x89PNG")
    with (tmp_path / "wilcoxon.csv").open() as file:
        assert float(next(csv.DictReader(file))["p_value"]) == pytest.approx(2 / 8)


def test_a_notebook_shows_a_table_under_its_title_and_names_stay_text():
    shown = Table("a <b>", ["x"], [["*y*"]])._repr_markdown_()
    assert shown == "a \\<b\\>\n\n| x |\n| --- |\n| \\*y\\* |\n"
