import json
import re
from pathlib import Path

import numpy as np
import pytest

from knowledge_base.ahp import derive_amendments, prioritise
from knowledge_base.errors import InputError
from knowledge_base.readers.plant_file import read_plant
from monitor.cli.main import main
from tests.support.open_psa import TIME, event, tag
from tests.support.open_psa import write as write_model

STUDY = """\
basic_events:
  pump:
    pairs: [[mode, heat, 3]]
    factors:
      mode: {values: [normal, forced], pairs: [[forced, normal, 4]]}
      heat: {values: [normal, high, critical], matrix: [[3], [9, 3]]}
"""
AMENDMENTS = {"mode": {"normal": 0.75, "forced": 3}, "heat": {"normal": 0.25, "high": 0.75, "critical": 2.25}}


def write(folder, text):
    (path := folder / "study.yaml").write_text(text, encoding="utf-8")
    return path


def judge(folder, comparisons, values="[a, b, c]"):
    """The priorities of one factor's values, and the warnings. The comparisons are on line 6."""
    head = f"basic_events:\n  e:\n    factors:\n      f:\n        values: {values}\n        "
    events, warnings = derive_amendments(write(folder, head + comparisons))
    return events["e"].values["f"], [warning.message for warning in warnings]


def test_saatys_drinks(tmp_path):
    """Saaty (2008), "Decision making with the analytic hierarchy process", as the AHPy manual reproduces it."""
    rows = ["9 5 2 1 1 1/2", "1/3 1/9 1/9 1/9 1/9", "1/3 1/4 1/3 1/9", "1/2 1 1/3", "2 1/2", "1/3"]
    found, _ = judge(tmp_path, f"matrix: {rows}", "[coffee, wine, tea, beer, soda, milk, water]")
    assert [round(weight, 3) for weight in found.weights.values()] == [0.177, 0.019, 0.042, 0.116, 0.19, 0.129, 0.327]
    assert round(found.consistency_ratio, 3) == 0.022
    assert found.reconsider is None


def test_amendments_sum_to_one_in_the_normal_situation(tmp_path):
    events, warnings = derive_amendments(write(tmp_path, STUDY))
    assert events["pump"].amendments == {factor: pytest.approx(values) for factor, values in AMENDMENTS.items()}
    assert not warnings


@pytest.mark.parametrize(
    "comparisons",
    [
        "matrix: [[1, 1/3, 1/7], [3, 1, 1/2], [7, 2, 1]]",
        "matrix: [[1, 0.333, 0.143], [3, 1, 0.5], [7, 2, 1]]",
        "matrix: [[1, 1/3, 1/7], ['-', 1, 1/2], [null, '', 1]]",
        "matrix: [[1, 0.33, 0.14], [1, .5], [1]]",
        "matrix: [[0.333, 0.142], [1 / 2]]",
        "matrix: [[1], [3, 1], [7, 2, 1]]",
        "matrix: [[3], [7, 2]]",
        "matrix: ['0,333 1/7', '0,5']",
        "pairs: [[b, a, 3], [a, c, 1/7], [c, b, 2]]",
        "experts: {one: {matrix: [[1], [7, 1]]}, two: {pairs: [[b, a, 9], [c, a, 7], [c, b, 4]]}}",
    ],
)
def test_every_spelling_gives_the_same_weights(tmp_path, comparisons):
    means = np.cbrt([1 / 21, 3 / 2, 14])  # for three items, the eigenvector is the rows' geometric means
    found, _ = judge(tmp_path, comparisons)
    assert list(found.weights.values()) == pytest.approx(means / means.sum(), rel=1e-12)


def test_a_single_entry_is_the_upper_triangle_and_a_reversal_is_pointed_out(tmp_path):
    found, warnings = judge(tmp_path, "matrix: [[3]]", "[normal, forced]")
    assert found.weights == pytest.approx({"normal": 0.75, "forced": 0.25})
    assert "'forced' comes out less harmful than 'normal'" in warnings[0]


@pytest.mark.parametrize(("first", "second"), [(0, 4), (1, 3), (2, 4)])
def test_a_reversed_judgement_is_the_one_to_reconsider(first, second):
    weights = np.array([1, 2, 3, 8, 9])
    matrix = weights[:, None] / weights
    matrix[first, second], matrix[second, first] = 3, 1 / 3
    misfit = prioritise("abcde", matrix).reconsider
    assert (misfit.first, misfit.second, misfit.given) == ("abcde"[first], "abcde"[second], 3)
    assert misfit.implied == pytest.approx(weights[first] / weights[second])


def test_a_consistent_mean_does_not_hide_inconsistent_experts(tmp_path):
    found, warnings = judge(tmp_path, "experts: {one: {matrix: [[5], [1/5, 5]]}, two: {matrix: [[1/5], [5, 1/5]]}}")
    assert found.consistency_ratio == 0
    assert "experts.one: the consistency ratio" in warnings[0]
    assert "experts.two: the consistency ratio" in warnings[1]
    assert "the experts disagree" in warnings[2]


@pytest.mark.parametrize(
    ("comparisons", "cause"),
    [
        (
            "matrix: [[1, 3, 7], [3, 1, 2], [1/7, 1/2, 1]]",
            "'b' against 'a' is 3, but an earlier judgement makes it 1/3",
        ),
        ("matrix: [[2], [3, 1], [7, 2, 1]]", "it must be 1"),
        ("matrix: [[3, 7], [2, 1]]", "neither 3 by 3 nor a triangle"),
        *[(f"matrix: [[{bad}], [7, 2]]", "is a ratio") for bad in (0, -3, "1/0", ".nan", ".inf", "true", "'1,000'")],
        ("pairs: [[b, a, 3], [c, a, 7]]", "no judgement of 'c' against 'b'"),
        ("pairs: [[b, x, 3]]", "unknown name 'x'"),
        ("pairs: [[b, a, 1,5]]", "a pair is"),
        ("matrx: []", "did you mean 'matrix'"),
        ("", "either 'pairs' or 'matrix'"),
    ],
)
def test_bad_comparisons(tmp_path, comparisons, cause):
    with pytest.raises(InputError) as refused:
        judge(tmp_path, comparisons)
    (problem,) = refused.value.problems
    assert cause in problem.message
    assert problem.place.endswith(("study.yaml:4", "study.yaml:6"))


@pytest.mark.parametrize(("values", "cause"), [("[a, a]", "listed twice"), (list(range(16)), "limit of 15")])
def test_bad_values(tmp_path, values, cause):
    with pytest.raises(InputError, match=cause):
        judge(tmp_path, "matrix: [[1]]", values)


def test_report_and_json(tmp_path, capsys):
    path = str(write(tmp_path, STUDY.replace("[9, 3]", "[1.5, 3]")))
    assert main(["ahp", path]) == 0
    report = capsys.readouterr()
    assert ["mode", "forced", "4", "3"] in [line.split() for line in report.out.splitlines()]
    assert "reconsider high against normal" in report.out
    assert "study.yaml:6: warning" in report.err
    assert "judged 3, while the others imply 1/2" in report.err
    assert main(["ahp", path, "--json"]) == 0
    heat = json.loads(capsys.readouterr().out)["basic_events"]["pump"]["values"]["heat"]
    assert heat["eigenvalue"] == pytest.approx(1 + 6 ** (1 / 3) + 6 ** (-1 / 3))


@pytest.mark.parametrize("form", ["--yaml", "--csv"])
@pytest.mark.parametrize("forced", ["forced", "=1+1", "-20 °C", 'a, "b": #c', "null", "007", "форсаж"])
def test_the_output_imports(tmp_path, capsys, form, forced):
    name = json.dumps(forced)
    assert main(["ahp", str(write(tmp_path, STUDY.replace("forced", name).replace("4]]", "1.5]]"))), form]) == 0
    output = capsys.readouterr().out
    assert ",=" not in output
    (tmp_path / "amendments.csv").write_text(output, encoding="utf-8")
    write_model(tmp_path, event("pump", tag("exponential", 1e-5, TIME)))
    (path := tmp_path / "plant.yaml").write_text(
        "facility: site\nfault_trees: [model.xml]\naccidents: {trip: {dnf: [[pump]], threshold: 0.1}}\n"
        f"factors: {{mode: {{values: [normal, {name}]}}, heat: {{values: [normal, high, critical]}}}}\n"
        + (output if form == "--yaml" else "tables: {amendments: amendments.csv}"),
        encoding="utf-8",
    )
    read = read_plant(path)
    assert read.plant.basic_events["pump"].amendments == AMENDMENTS | {"mode": {"normal": 0.75, forced: 1.125}}
    assert not read.warnings


def test_the_manuals_example(tmp_path, capsys):
    page = (Path(__file__).parents[2] / "docs" / "expert-judgement.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL))
    assert main(["ahp", str(write(tmp_path, blocks["yaml"]))]) == 0
    printed, warnings = capsys.readouterr()
    amendments = re.findall(r"^(?:operating_mode|jacket_temperature) .* (\S+)$", printed, re.MULTILINE)
    assert amendments == re.findall(r"\d[\d.]*\d|\d", re.search(r"the amendments are (.*?)temperature", page, re.S)[1])
    assert (len(amendments), warnings) == (5, "")
