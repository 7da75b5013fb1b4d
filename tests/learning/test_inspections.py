"""Life tables whose failures were found between two inspections."""

from math import ceil, expm1, log

import numpy as np
import pytest
from scipy import stats

import monitor
from tests.support.plant_files import write


@pytest.fixture
def fit(tmp_path):
    def fitted(header, rows, **options):
        return monitor.fit_lives(write(tmp_path, "lives.csv", "\n".join([header, *rows])), **options)

    return fitted


@pytest.fixture
def inspected():
    """The inspection that found each of 300 lives ended. They come every 700 hours, and the last at 1,400."""
    return [700 * ceil(life / 700) for life in 1000 * np.random.default_rng(0).weibull(2, 300)]


def rows_of(inspected):
    return [f"{found},1,{found - 700}" if found <= 1400 else "1400,0," for found in inspected]


@pytest.mark.filterwarnings("ignore:divide by zero")  # within SciPy's search
def test_the_fit_is_scipys_for_interval_censored_lives(fit, inspected):
    intervals = [[found - 700, found] for found in inspected if found <= 1400]
    data = stats.CensoredData(uncensored=[650], interval=intervals, right=[1400] * (300 - len(intervals)))
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    found = fit("stop,failed,last_good", [*rows_of(inspected), "650,1,"], law="weibull").parameters
    assert (found["scale"].estimate, found["shape"].estimate) == pytest.approx((scale, shape), rel=1e-3)


def test_a_right_law_is_not_said_to_misfit_because_failures_are_found_late(fit, inspected, tmp_path):
    found = fit("stop,failed,last_good", rows_of(inspected), law="weibull", html=tmp_path / "fit.html")
    assert found.summary == "Fitted weibull."
    assert sum(row.expected_failures for row in found.by_age) == pytest.approx(found.failures, rel=1e-3)
    assert "nan" not in (tmp_path / "fit.html").read_text()


def test_a_count_stands_for_so_many_failures_in_one_interval(fit):
    found = fit("stop,failed,count,last good (days)", ["10,1,30,0", "10,0,70,"], law="exponential")
    assert found.parameters["rate"].estimate == pytest.approx(-log(0.7) / 240, rel=1e-4)
    assert found.log_likelihood == pytest.approx(30 * log(0.3) + 70 * log(0.7))


def test_the_last_good_inspection_may_lie_in_an_earlier_row(fit):
    found = fit("unit,start,stop,failed,last_good", ["a,0,50,0,", "a,50,90,1,20", "b,0,200,0,"], law="exponential")
    rate = found.parameters["rate"].estimate
    assert found.log_likelihood == pytest.approx(log(-expm1(-70 * rate)) - 220 * rate)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["a,0,9,1,10"], "cell E2.*10 is after the stop, 9"),
        (["a,0,9,0,5"], "cell E2.*nothing failed in this row"),
        (["a,4,9,1,2"], "lives.csv:2.*first watched or last mended at 4"),
        (["a,0,5,1,", "a,5,9,1,2"], "lives.csv:3.*last mended at 5"),
    ],
)
def test_an_impossible_inspection_is_refused(fit, rows, message):
    with pytest.raises(monitor.InputError, match=message):
        fit("unit,start,stop,failed,last_good", rows)
