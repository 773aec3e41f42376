"""Stored results, of every released format."""

import copyreg
import io
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

import knapsack_inf as ki
from knapsack_inf.region.stored import FORMAT
from tests.reference import DATA
from tests.region.stored_results import described, every_kind


@pytest.fixture(scope="module")
def results():
    return every_kind()


def assert_same(opened, fresh):
    for old, new in (
        zip(opened, fresh, strict=True) if isinstance(fresh, ki.Regions) else [(opened, fresh)]
    ):
        assert (old.size, old.weight, old.ties) == (new.size, new.weight, new.ties)
        assert (old.total, old.threshold) == pytest.approx((new.total, new.threshold))
        assert str(old).splitlines()[:2] == str(new).splitlines()[:2]
        assert [x in old for x in (2, -1, (0, 1), "b")] == [x in new for x in (2, -1, (0, 1), "b")]
        if new.size < 10**6:
            assert old == new
            assert sorted(old.values) == pytest.approx(sorted(new.values))


def close(text):
    """Read JSON, so that floats compare equal within rounding."""
    return json.loads(text, parse_float=lambda number: pytest.approx(float(number), rel=1e-9))


def test_results_pickle_even_from_a_lambda(results):
    for name, result in results.items():
        if name != "whole sequence":  # whose enumerator is a function
            assert described(pickle.loads(pickle.dumps(result))) == described(result), name


def test_pickles_name_one_entry_point_and_no_other_library(results):
    class Watchful(pickle.Unpickler):
        def find_class(self, module, name):
            plain = module.partition(".")[0] in ("numpy", "fractions", "builtins")
            assert plain or (module, name) == ("knapsack_inf", "_restore")
            return super().find_class(module, name)

    assert Watchful(io.BytesIO(pickle.dumps(results))).load().keys() == results.keys()


def test_first_fixture_opens(results):
    stored = pickle.loads((DATA / "format1.pickle").read_bytes())
    assert len(stored) == 10
    for name, result in stored.items():
        assert_same(result, results[name])


@pytest.mark.parametrize("path", sorted(DATA.glob("format*-*.pickle")), ids=lambda path: path.stem)
def test_every_kind_opens_whole_and_can_be_stored_again(path):
    if b"numpy.random" in path.read_bytes() and np.__version__.startswith("1."):
        pytest.skip("it holds scipy's own objects, whose random state numpy 1 cannot read from 2")
    for name, (result, said) in pickle.loads(path.read_bytes()).items():
        for opened in (result, pickle.loads(pickle.dumps(result))):
            assert json.loads(json.dumps(described(opened))) == close(said), name


def test_old_pickle_opens_before_the_package_is_imported():
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb'))['frame'][0])"
    command = [sys.executable, "-c", code, DATA / "format1-all.pickle"]
    assert subprocess.check_output(command, text=True) == "<2 regions at 75%>\n"


def test_later_format_is_refused():
    restore, (_, *record) = copyreg.dispatch_table[ki.Region](ki.hdr([1.0]))
    with pytest.raises(ValueError, match="upgrade"):
        restore(FORMAT + 1, *record)


def test_error_keeps_its_partial_region():
    with pytest.raises(ki.SearchLimitError) as caught:
        ki.pack(ki.Stream(ki.integers(1), lambda k: 1 / k), 2, max_evaluations=10)
    assert pickle.loads(pickle.dumps(caught.value)).partial == {1, 2}


def test_weights_and_quantities_are_stored_from_format_4_on():
    stored = pickle.loads((DATA / "format4-rules.pickle").read_bytes())
    copies = stored["copies"][0]
    assert (copies.quantities, copies.weights.tolist()) == ({"rice": 3, "oil": 1}, [4, 5])
    assert stored["weights that did not matter"][0].weights.tolist() == [4, 5, 3]
    earlier = pickle.loads((DATA / "format2-all.pickle").read_bytes())["weighted"][0]
    assert (earlier.weights, set(earlier.quantities.values())) == (None, {1})
    with pytest.raises(ValueError, match="earlier release"):
        earlier.to_frame(weights=True)


def test_usage_and_solver_are_stored_from_format_5_on():
    stored = pickle.loads((DATA / "format5-constraints.pickle").read_bytes())
    assert stored["constraints"][0].usage == [7.5, {"a": 1, ("b", 1): 1}]
    assert stored["by HiGHS"][0].certificate.solver == "HiGHS"
    earlier = pickle.loads((DATA / "format4-rules.pickle").read_bytes())["groups"][0]
    assert (earlier.usage, earlier.certificate.solver) == ([], None)
