import json
import math
import re
import sys
from fractions import Fraction
from itertools import count

import pandas as pd
import pytest
from scipy import stats

import knapsack_inf as ki

TABLE = {0: 0.3, 1: 0.25, 2: 0.05, 3: 0.2, 4: 0.2}


def test_region_is_a_set():
    region = ki.hdr(TABLE, 0.9)
    assert region == {0, 1, 3, 4} == set(region)
    assert (len(region), 3 in region, 2 in region, "3" in region) == (4, True, False, False)
    assert hash(region) == hash(frozenset(region))
    assert ki.hdr(TABLE, 0.5) < region <= ki.hdr(TABLE, 1)
    results = [region & {1, 2}, {2} | region, region - {0}, region ^ {0, 2}, {2, 3} - region]
    assert results == [{1}, {0, 1, 2, 3, 4}, {1, 3, 4}, {1, 2, 3, 4}, {2}]
    assert {type(result) for result in results} == {frozenset}


def test_region_cannot_be_changed():
    region = ki.hdr(TABLE, 0.9)
    with pytest.raises(AttributeError):
        region.total = 1
    for array in (region.items, region.values):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 7


def test_whole_space_does_not_hang():
    with pytest.warns(UserWarning, match="whole space"):
        region = ki.hdr(stats.poisson(3), 1)
    assert (region.size, region.intervals) == (math.inf, [(0, math.inf)])
    assert region & {-1, 10**9} == {10**9}
    assert ki.hdr(stats.poisson(3)) < region
    with pytest.raises(ki.SearchLimitError, match="cannot list"):
        region | {1}


def test_text_names_coverage_label_items_ties_and_proof():
    assert str(ki.hdr(TABLE, 0.7, label="a die")).splitlines() == [
        "75.00% region of a die (70% asked)",
        "3 items: 0..1, 3",
        "Ties: any 1 would do of the 2 items: 3..4",
        "Proof (exhausted): nothing is left after 5 evaluations",
    ]


@pytest.mark.parametrize(
    "source",
    [
        {2 * k: 1e-4 for k in range(10_000)},
        {"word" * 100 + str(k): 0.001 for k in range(1000)},
        ki.independent(*[[0.9, 0.1]] * 200),
        {10**5000: 1},
    ],
    ids=["runs", "labels", "lazy", "digits"],
)
def test_text_stays_short(source):
    region = ki.hdr(source)
    assert max(len(str(region)), len(repr(region)), len(region._repr_html_())) < 700


def test_notebook_display_shows_text_as_text():
    shown = ki.hdr({"<script>": 1}, label="<b>$x$</b>")._repr_html_()
    assert "<script>" not in shown
    assert "&lt;b&gt;$x$&lt;/b&gt;" in shown
    assert "mathjax_ignore" in shown


def test_notebook_tables_have_the_best_items_and_the_proof():
    shown = ki.hdr({"a": 0.1, "b": 0.6, "c": 0.3}, 0.8)._repr_html_()
    assert re.findall("<td>(.*?)</td>", shown) == ["&#x27;b&#x27;", "0.6", "&#x27;c&#x27;", "0.3"]
    assert "90% region" in shown.replace(".00", "").replace(".0", "")
    assert "Proof" in shown
    frame = pd.DataFrame([[0.9, 0.1]] * 20, [f"<i>{k}" for k in range(20)], ["<b>", "y"])
    shown = ki.hdr_many(frame, 0.5)._repr_html_()
    assert shown.count("&lt;i&gt;") == shown.count("&lt;b&gt;") == 8
    assert "12 more rows" in shown


def test_dict_is_plain_json():
    region = ki.cover(ki.Stream(count(1), lambda k: Fraction(1, 2**k), total=1), 0.75)
    data = json.loads(json.dumps(region.to_dict(), allow_nan=False))
    assert data.pop("certificate").keys() == {"rule", "evaluated", "ceiling", "gap"}
    assert data == {
        "intervals": [[1, 2]],
        "values": [0.5, 0.25],
        "size": 2,
        "total": 0.75,
        "weight": 2,
        "coverage": 0.75,
        "threshold": 0.25,
        "ties": {"items": [2], "needed": 1, "count": 1, "complete": True},
    }


def test_dict_of_a_region_too_large_to_list():
    region = ki.hdr(ki.independent(*[[0.9, 0.1]] * 200))
    data = json.loads(json.dumps(region.to_dict(), allow_nan=False))
    assert (data["items"], data["size"]) == (None, region.size)


def test_frames():
    region = ki.hdr(TABLE, 0.9)
    assert region.to_frame().to_dict("list") == {
        "item": [0, 1, 3, 4],
        "value": [0.3, 0.25, 0.2, 0.2],
    }
    assert region.to_frame(intervals=True).to_dict("list") == {
        "low": [0, 3],
        "high": [1, 4],
        "value": [0.55, 0.4],
    }
    assert ki.hdr([[0.1, 0.7], [0.1, 0.1]], 0.5).to_frame()["item"].tolist() == [(0, 1)]
    assert ki.hdr(TABLE, 0).to_frame(intervals=True).empty


def test_only_integers_have_intervals():
    with pytest.raises(TypeError, match="only a region of integers"):
        ki.hdr({"a": 1}).to_frame(intervals=True)


@pytest.mark.parametrize(
    ("module", "method"), [("pandas", "to_frame"), ("matplotlib.pyplot", "plot")]
)
def test_missing_extra_says_how_to_install(monkeypatch, module, method):
    region = ki.hdr(TABLE)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {module.split('.')[0]}"):
        getattr(region, method)()


def test_copies_in_words_tables_and_data():
    region = ki.pack([7, 4.5, 1], 19, weight=[5, 4, 3], copies=[3, 2, 9])
    assert str(region).splitlines()[:3] == [
        "Region with value 25.5 (capacity 19)",
        "2 items: 3 × 0, 1 × 1",
        "Weight: 19 of capacity 19",
    ]
    assert "<th>quantity</th>" in region._repr_html_()
    assert region.to_frame(weights=True).to_dict("list") == {
        "item": [0, 1],
        "value": [7, 4.5],
        "weight": [5, 4],
        "quantity": [3, 1],
    }
    data = region.to_dict()
    assert (data["items"], data["quantities"], "intervals" in data) == ([0, 1], [3, 1], False)
    with pytest.raises(ValueError, match="quantity"):
        region.to_frame(intervals=True)
    region.quantities.clear()
    assert (region.quantities, region.size, region.weight) == ({0: 3, 1: 1}, 2, 19)


def test_weights_are_aligned_with_the_items():
    values, weights = {"z": 1, "b": 2, "m": 3}, {"z": 10, "b": 20, "m": 30}
    for region in ki.pack(values, [60, math.inf], weight=weights):
        assert region.weights.tolist() == [weights[item] for item in region.items]
        assert list(region.to_frame()) == ["item", "value"]
        assert region.quantities == dict.fromkeys(values, 1)
    unit = ki.pack([3, 0, 2, 1], 3)
    assert unit.weights is None
    assert unit.to_frame(intervals=True, weights=True).weight.tolist() == [1, 2]
