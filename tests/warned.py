"""Asserting a warning that only some cases of a test give."""

import warnings
from contextlib import nullcontext

import pytest

import knapsack_inf as ki


def warns_if(condition, words):
    return pytest.warns(UserWarning, match=words) if condition else nullcontext()


def pack_any_signs(values, *arguments, **keywords):
    """Call `pack`, which must warn just if its region is empty for want of a positive value."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        region = ki.pack(*arguments, **keywords)
    assert len(caught) == (not region and max(values) <= 0)
    assert all("no value that was met is positive" in str(each.message) for each in caught)
    return region
