"""What the tests of other libraries share."""

import json
import pickle
from pathlib import Path

import pytest
from scipy import stats

import knapsack_inf as ki
from tests.region.stored_results import described
from tests.region.test_pickle import close

INFLATED = ki.mixture([{0: 1}, stats.poisson(1000)], [0.25, 0.75])


def assert_same(theirs, ours):
    for nest in (lambda law: law, lambda law: ki.independent(law, [0.75, 0.25])):
        found, expected = ki.hdr(nest(theirs), 0.87), ki.hdr(nest(ours), 0.87)
        assert (found.size, found.coverage) == (expected.size, pytest.approx(expected.coverage))
    assert ki.hdr(theirs, 0.87) == ki.hdr(ours, 0.87)


def assert_opens_whole(name):
    for result, said in pickle.loads((Path(__file__).parent / name).read_bytes()).values():
        for opened in (result, pickle.loads(pickle.dumps(result))):
            assert json.loads(json.dumps(described(opened))) == close(said)
