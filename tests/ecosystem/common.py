"""What the tests of other libraries share."""

import pytest
from scipy import stats

import knapsack_inf as ki

INFLATED = ki.mixture([{0: 1}, stats.poisson(1000)], [0.25, 0.75])


def assert_same(theirs, ours):
    for nest in (lambda law: law, lambda law: ki.independent(law, [0.75, 0.25])):
        found, expected = ki.hdr(nest(theirs), 0.87), ki.hdr(nest(ours), 0.87)
        assert (found.size, found.coverage) == (expected.size, pytest.approx(expected.coverage))
    assert ki.hdr(theirs, 0.87) == ki.hdr(ours, 0.87)
