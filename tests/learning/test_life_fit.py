import json
import math
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy import optimize, stats

from knowledge_base.errors import InputError
from monitor.api.fitting import fit_lives
from monitor.cli.main import main
from monitor.learning.curves import nelson_aalen

HEADER = "unit,start,stop,failed,count"
PEERS = {
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda scale, shape: stats.lognorm(shape, scale=scale),
    "dm": lambda scale, shape: stats.fatiguelife(shape, scale=scale),
    "dn": lambda scale, shape: stats.invgauss(shape**2, scale=scale / shape**2),
}


@pytest.fixture
def life_data(outside_cases):
    return outside_cases.parent / "life-data"


@pytest.fixture
def table(tmp_path):
    def write(rows, header=HEADER):
        lines = [row if isinstance(row, str) else ",".join(map(str, row)) for row in rows]
        (path := tmp_path / "lives.csv").write_text("\n".join([header, *lines]) + "\n")
        return path

    return write


def estimates(fit):
    etas = [each.estimate for levels in fit.amendments.values() for each in levels.values()]
    return {name: each.estimate for name, each in fit.parameters.items()} | ({"eta": etas[-1]} if etas else {})


@pytest.mark.parametrize(
    ("name", "options", "expected", "log_likelihood"),
    [
        ("solar_lighting", "weibull", {"scale": 759.24, "shape": 1.18121, "eta": 11.426}, -198.6387),
        ("solar_lighting", "lognormal", {"scale": 594.13, "shape": 1.28067, "eta": 22.915}, -198.6105),
        ("solar_lighting", {"law": "weibull", "rule": "product"}, {"scale": 750.83, "eta": 4.102}, -202.2197),
        ("light_bulbs", "weibull", {"scale": 114.81, "shape": 1.39474, "eta": 1.7242}, -289.6092),
        ("device_a", {"arrhenius": "celsius"}, {"activation_energy": 0.62788, "shape": 0.97782}, -321.7028),
        ("bearing_cage", "weibull", {"scale": 11792, "shape": 2.03532}, -76.4369),
        (
            "insulating_fluid",
            {"law": "weibull", "power": "kilovolts"},
            {"exponent": 17.87, "shape": 0.83383},
            -160.8202,
        ),
        ("valve_seats", "weibull", {"scale": 553.64, "shape": 1.39958}, -346.4903),
        ("power_transformer", "weibull", {"scale": 81.443, "shape": 3.46597}, -1698.2428),
        # By SciPy's differential evolution. Each has lower hills, or a plateau, nearer to the start.
        ("insulating_fluid", {"law": "weibull", "rule": "product", "power": "kilovolts"}, {}, -169.8708),
        ("insulating_fluid", {"law": "dn", "rule": "proportional"}, {}, -177.0295),
    ],
)
def test_reference_fits(life_data, name, options, expected, log_likelihood):
    fit = fit_lives(life_data / f"{name}.csv", **({"law": options} if isinstance(options, str) else options))
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-4)
    assert {key: estimates(fit)[key] for key in expected} == pytest.approx(expected, rel=1e-4)
    assert all(each.interval[0] < each.estimate < (each.interval[1] or math.inf) for each in fit.parameters.values())


def test_a_wrong_law_shows_by_age(life_data):
    fit = fit_lives(life_data / "power_transformer.csv", law="exponential")
    old = [row for row in fit.by_age if row.ages[0] >= 60]
    assert (sum(row.failures for row in old), round(sum(row.expected_failures for row in old))) == (119, 29)
    assert "misfits at ages 60 to 80" in fit.summary
    assert fit_lives(life_data / "power_transformer.csv").summary.startswith("Clearly best is weibull.")


def test_the_ranking_says_what_the_data_cannot_tell(life_data):
    fit = fit_lives(life_data / "bearing_cage.csv")
    assert "cannot tell it apart from lognormal, exponential" in fit.summary
    assert {each.law for each in fit.candidates if each.log_likelihood is None} == {"dm", "dn"}


@pytest.mark.parametrize("rows", [["900,1,1"], ["900,1,1", "901,0,40"], ["900,1,1", "905,1,1", "910,1,1"]])
def test_no_law_is_clearly_best_on_a_few_failures(table, rows):
    assert "learly best" not in fit_lives(table(rows, "stop,failed,count")).summary


@pytest.mark.parametrize("law", PEERS)
def test_censoring_truncation_and_intervals_against_scipy(table, law):
    random = np.random.default_rng(1)
    lives, entries = PEERS[law](900, 0.8).rvs(60, random_state=random), random.uniform(0, 400, 60)
    lives, entries = lives[lives > entries], entries[lives > entries]
    stops, failed = np.minimum(lives, 1200), lives < 1200
    fit = fit_lives(table(zip(range(60), entries, stops, failed, [1] * 60, strict=False)), law=law)

    def peer(scale, shape):
        each = PEERS[law](scale, shape)
        return np.sum(np.where(failed, each.logpdf(stops), each.logsf(stops)) - each.logsf(entries))

    assert fit.log_likelihood == pytest.approx(peer(**estimates(fit)))
    for scale, drop in zip([estimates(fit)["scale"], *fit.parameters["scale"].interval], [0, 1, 1], strict=True):
        best = optimize.minimize_scalar(lambda shape, scale=scale: -peer(scale, shape), bounds=(0.2, 3))
        assert 2 * (fit.log_likelihood + best.fun) == pytest.approx(drop * stats.chi2.ppf(0.9, 1), abs=3e-3)


def test_two_factors_with_constant_rates_in_closed_form(table):
    rows = ["a,0,100,1,2,low,dry", "b,0,100,1,3,high,dry", "b,100,150,1,3,high,dry", "c,0,20,1,1,low,wet"]
    path = table(rows, HEADER + ",load,air")
    for rule, normal, etas in (("time", 1, [4 / 3, 5]), ("proportional", 0.5, [4 / 3 - 0.5, 4.5])):
        fit = fit_lives(path, law="exponential", rule=rule)
        assert estimates(fit)["rate"] == pytest.approx(0.01, rel=1e-4)
        found = [each.estimate for levels in fit.amendments.values() for each in levels.values()]
        assert found == pytest.approx([normal, etas[0], normal, etas[1]], rel=1e-4)


def test_intervals_cover_the_truth_nine_times_in_ten(table):
    random, covered = np.random.default_rng(2), []
    for _ in range(150):
        lives = 1000 * random.weibull(2, 30)
        fit = fit_lives(table([(min(life, 900), life < 900) for life in lives], "stop,failed"), law="weibull")
        ends = [each.interval for each in fit.parameters.values()]
        covered.append([low < truth < high for (low, high), truth in zip(ends, (1000, 2), strict=True)])
    assert np.mean(covered, axis=0) == pytest.approx([0.9, 0.9], abs=0.05)


STEPS = ["a,0,50,0,1,20", "a,50,70,1,1,60", "b,0,30,1,1,20", "b,30,45,1,1,20", "c,5,50,0,2,20", "c,50,90,1,2,60"]


def test_a_table_as_people_save_it_gives_the_same_fit(table, tmp_path):
    clean = fit_lives(table(STEPS, HEADER + ",celsius"), law="weibull", arrhenius="celsius")
    book = openpyxl.Workbook()
    for row in ["Pumps", "Unit,Start (h),Stop (h),Failed,Count,Temperature (°C),Notes", *STEPS[2:], *STEPS[1::-1]]:
        book.active.append([float(cell) if cell.isdigit() else cell for cell in row.split(",")])
    book.save(tmp_path / "lives.xlsx")
    saved = fit_lives(tmp_path / "lives.xlsx", law="weibull", arrhenius="temperature c")
    in_kelvin = [
        row.replace(",", ";") + ",15" for row in (re.sub(",60$", ",333", re.sub(",20$", ",293", r)) for r in STEPS)
    ]
    german = fit_lives(table(in_kelvin, "unit;start;stop;failed;count;kelvin"), law="weibull", arrhenius="kelvin")
    in_days = fit_lives(table(STEPS, "unit,start,stop (days),failed,count,celsius"), law="weibull", arrhenius="celsius")
    assert estimates(in_days)["scale"] == pytest.approx(24 * estimates(clean)["scale"], rel=1e-4)
    assert estimates(saved) == pytest.approx(estimates(clean), rel=1e-4) == estimates(german)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (["a,9,5,1,1,x"], {}, r"lives.csv:2 \(cell C2\): stop: 5 is before the start, 9"),
        (["a,0,9,0,1,x", "a,5,12,1,1,x"], {}, r"lives.csv:3: .*starts at 5.*lives.csv:2 stops at 9"),
        (["a,0,9,0,1,x"], {}, "nothing failed.*prior"),
        (["a,0,9,1,1,x", "b,0,9,0,1,y"], {}, "nothing failed at load = y"),
        (["a,0,9,0,1,1", "b,0,9,1,1,2"], {}, "nothing failed at load = 1.*--arrhenius or --power"),
        (["a,0,9,1,3,x"], {"law": "weibull"}, "did not converge"),
        (["a,0,9,0,1,1", "b,0,9,1,1,2", "c,0,5,1,1,2"], {"power": "load"}, "failures at two"),
        (["a,0,9,1,1,1", "b,0,5,1,1,2"], {"law": "dn"}, "did not converge"),
        (["a,0,0,1,1,x"], {}, "cell C2.*age 0"),
        (["a,5,5,1,1,x"], {}, "no time was observed"),
        (["a,0,9,maybe,1,x"], {}, "cell D2.*true or false"),
        (["a,0,9,1,1.5,x"], {}, "cell E2.*whole number"),
        (["a,-1,9,1,1,x"], {}, "cell B2.*0 or more"),
        (["a,0,9,1,1,"], {}, "cell F2.*empty"),
        ([], {}, "no rows"),
        (STEPS, {"arrhenius": "load"}, "put the unit in the heading"),
        (STEPS, {"power": "lod"}, "did you mean 'load'"),
        (STEPS, {"law": "weibul"}, "did you mean 'weibull'"),
        (["a,0,9,1,1,0", "b,0,5,1,1,2"], {"power": "load"}, "above 0"),
        ([f"u{i},0,9,1,1,{i}" for i in range(30)], {}, "29 amendments, and the limit is 20"),
    ],
)
def test_bad_input_names_the_row_or_the_cause(table, rows, options, message):
    with pytest.raises(InputError, match=message):
        fit_lives(table(rows, HEADER + ",load"), **options)


def test_conditions_that_change_together_are_refused(table):
    with pytest.raises(InputError, match="change together"):
        fit_lives(table(["a,0,9,1,1,x,p", "b,0,5,1,1,y,q"], HEADER + ",load,air"))


def test_nelson_aalen_with_late_entries():
    columns = np.array([[0, 0, 3, 0], [2, 4, 4, 9], [1, 1, 2, 4], [1, 1, 2, 0]], float)
    ages, hazards = nelson_aalen(*columns)
    assert (ages.tolist(), hazards.tolist()) == ([2, 4], pytest.approx([1 / 6, 1 / 6 + 3 / 7]))


def test_the_command_and_its_page(table, tmp_path, capsys):
    path = table([row.replace(",60", ",<b>hot") for row in STEPS], HEADER + ",mode")
    assert main(["fit", str(path), "--law", "exponential", "--json", "--html", str(tmp_path / "fit.html")]) == 0
    found, page = json.loads(capsys.readouterr().out), Path(tmp_path / "fit.html").read_text()
    assert found["parameters"]["rate"]["estimate"] == pytest.approx(2 / 185, rel=1e-4)
    assert found["log_likelihood"] == pytest.approx(2 * math.log(2 / 185) + 3 * math.log(3 / 100) - 5)
    assert (page.count("<svg"), page.count("<circle"), page.count('class="band"')) == (2, 4, 2)
    assert "mode = &lt;b&gt;hot" in page and "<b>" not in page and "nan" not in page
    assert main(["fit", str(path)]) == 0
    assert "η, mode = <b>hot" in capsys.readouterr().out
