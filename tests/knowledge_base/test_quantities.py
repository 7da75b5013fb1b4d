import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from knowledge_base.quantities import hours, per_hour, per_year, ratio, seconds

YEARLY = "0.1/yr|0.1 / Year|0.1 per annum|0.1 1/a|0.1 p.a.|1 in 10 years|1/10yr|0.1 yr⁻¹|0.1 y^-1|1E-1 events per year"


@pytest.mark.parametrize(
    ("read", "text", "expected"),
    [
        *((per_hour, text, 0.1 / 8760) for text in YEARLY.split("|")),
        (per_hour, "1e-3 per day", 1e-3 / 24),
        (per_hour, "2000 FIT", 2e-6),
        (per_hour, "3 per million hours", 3e-6),
        (per_hour, "3/1e6 h", 3e-6),
        (per_hour, "2e-6", 2e-6),
        (per_year, "1/month", 12),
        (hours, "30 days", 720),
        (hours, " 12\xa0Years ", 105120),
        (hours, "90min", 1.5),
        (hours, "2w", 336),
        (hours, "1e3", 1000),
        (hours, 8, 8),
        (seconds, "5 min", 300),
        (seconds, "5", 5),
        (ratio, "5 %", 0.05),
    ],
)
def test_units(read, text, expected):
    assert read(text) == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (hours, "6 m", "minutes or months"),
        (per_hour, "2/m", "minutes or months"),
        (hours, "0.1/yr", "is a rate; write a duration, such as 720 h"),
        (per_hour, "12 years", "is a duration; write a rate, such as 0.1/yr"),
        (ratio, "5 h", "is a duration"),
        (hours, "5 %", "is a ratio"),
        (hours, "5 furlongs", "unknown unit 'furlongs'"),
        (hours, "1h30", "unknown unit"),
        (per_hour, "1 per 0 years", "unknown unit"),
        (hours, "20,000 h", "no separator"),
        (hours, "20 000 h", "no separator"),
        (hours, "1e999999999999 h", "too large"),
        (hours, "0" * 300 + "5", "too long"),
        (hours, float("nan"), "must be a duration"),
        (hours, True, "must be a duration"),
    ],
)
def test_slips(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@given(st.floats(0, 1e300))
def test_a_number_in_its_own_unit_is_not_rounded(number):
    assert per_year(f"{number!r}/yr") == per_hour(f"{number!r}/h") == hours(f"{number!r} h") == number


def test_a_flag_can_use_it_without_loading_pydantic():
    code = "import sys, knowledge_base.quantities; sys.exit('pydantic' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
