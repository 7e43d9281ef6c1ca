"""Mark most cases of a test as slow, so that the quick run still has a sample of them."""

import pytest


def slow_except(quick, cases):
    """For `parametrize`. Each case is the value of a single parameter."""
    assert all(each in cases for each in quick), "a quick case must be one of the cases"
    return [case if case in quick else pytest.param(case, marks=pytest.mark.slow) for case in cases]


def slow(*values, **options):
    """One case, with a value for each parameter."""
    return pytest.param(*values, marks=pytest.mark.slow, **options)
