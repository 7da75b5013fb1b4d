"""Results against a case's expected values."""

import pytest


def assert_holds(found, expected, tolerance, path=""):
    """Only the keys that are expected."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, tolerance, f"{path}/{key}")
    else:
        wanted = pytest.approx(expected, rel=tolerance, abs=1e-300) if isinstance(expected, float) else expected
        assert found == wanted, f"{path}: {found!r} is not {wanted!r}"
