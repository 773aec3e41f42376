"""Items reach users' functions, and come from their tables, as they were given."""

import itertools

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats

import knapsack_inf as ki


def test_item_has_one_form_in_every_batch():
    tree = ki.graph(lambda path: [(*path, 0), (*path, 1)], (0,))
    short = ki.where(tree, lambda path: sum(path) < 2)
    assert list(itertools.islice(short, 3)) == [(0,), (0, 0), (0, 1)]
    chain = ki.graph(lambda path: [(*path, 0)], (0,))
    law = ki.distribution(lambda path: 0.5 ** len(path), over=chain)
    assert ki.hdr(ki.given(law, lambda path: len(path) < 2), 0.9) == {(0,)}
    mixed = ki.mixture([{(1,): 1}, {"ab": 1}])
    assert ki.hdr(ki.transform(mixed, len), 1) == {1, 2}


MASK = [False, False, True, True]


@pytest.mark.parametrize("form", [list, tuple, np.array, pd.Series, pl.Series, pa.array])
def test_mask_is_refused(form):
    law = stats.binom(3, 0.5)
    for call in (
        lambda: ki.given(law, form(MASK)),
        lambda: ki.given(law, form([None, True] if form is not np.array else MASK)),
        lambda: ki.check(law, form(MASK), 0.5),
        lambda: ki.hdr(law, over=form(MASK), normalize=True),
    ):
        with pytest.raises(TypeError, match="mask"):
            call()


@pytest.mark.parametrize("form", [list, set, pd.Series])
def test_law_of_booleans_takes_them_as_items(form):
    for law in ({True: 0.3, False: 0.7}, ki.transform(stats.poisson(1), lambda k: k > 1)):
        assert ki.hdr(ki.given(law, form([True])), 0.9) == {True}


@pytest.mark.parametrize("index", [range(10, 13), range(0, 6, 2), range(3)])
def test_arrow_range_index_gives_the_items(index):
    table = pa.Table.from_pandas(pd.DataFrame({"p": [0.5, 0.3, 0.2]}, index=index))
    assert ki.hdr(table, 1, column="p") == set(index)


def test_control_characters_in_a_label_are_escaped():
    law = ki.distribution({-1: 1}, label="a\x1b[2Jb")
    texts = [repr(law), repr(law.value), str(ki.hdr(law))]
    for call in (lambda: ki.given(law, [5]), lambda: ki.compound(law, [1])):
        with pytest.raises(ValueError, match="2Jb") as caught:
            call()
        texts.append(str(caught.value))
    assert all("a\\x1b[2Jb" in text for text in texts)
