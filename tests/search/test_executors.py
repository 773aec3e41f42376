import multiprocessing
import os
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import stats

import knapsack_inf as ki


def geometric(k):
    return 0.1 * 0.9**k


def walk(x, y):
    return 2.0 ** -(abs(x) + abs(y)) / 9


def fails_at(bad, k):
    if k == bad:
        raise KeyError("mine")
    return geometric(k)


def kills_its_worker_once(marker, k):
    if k == 40 and not marker.exists():
        marker.touch()
        os._exit(1)
    return geometric(k)


@pytest.fixture(scope="module")
def dask_executor():
    from dask.distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client.get_executor()


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("dask_executor")
        return
    spawned = partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn"))
    with (ThreadPoolExecutor if request.param == "threads" else spawned)(2) as pool:
        yield pool


def test_same_region_as_without(executor):
    line = ki.distribution(geometric, over=ki.integers(0))
    for stream in [
        line,
        ki.distribution(geometric, over=ki.integers(0, start=20), bound=ki.unimodal()),
        ki.distribution(walk, over=ki.lattice(2), bound=ki.envelope(walk)),
        ki.distribution(walk, over=ki.lattice(2), vectorized=True),
        ki.distribution(stats.poisson(1000)),
        ki.mixture([line, stats.poisson(90)], [0.5, 0.5]),
        ki.independent(line, stats.poisson(3)),
        ki.Stream(ki.integers(0), geometric, total=1, weight=lambda k: 1 + k % 3, min_weight=1),
    ]:
        spread, plain = ki.hdr(stream, 0.9, executor=executor), ki.hdr(stream, 0.9)
        assert (spread, spread.total) == (plain, plain.total)


def test_batch_is_spread(executor):
    laws = stats.poisson(np.linspace(0, 40, 101))
    spread, plain = ki.hdr_many(laws, executor=executor), ki.hdr_many(laws)
    assert list(spread) == list(plain)
    with pytest.raises(ValueError, match="row 70:"):
        ki.hdr_many(stats.poisson(np.where(np.arange(90) == 70, -1, 3)), executor=executor)


def test_exception_reaches_the_caller(executor):
    with pytest.raises(KeyError, match="mine") as caught:
        ki.hdr(partial(fails_at, 7), over=ki.integers(0), executor=executor)
    assert "item 7" in caught.value.__notes__[0]


def test_exception_beyond_the_proof_is_not_raised(executor):
    plain = ki.hdr(geometric, over=ki.integers(0), bound=ki.unimodal())
    value = partial(fails_at, plain.certificate.evaluated)
    assert ki.hdr(value, over=ki.integers(0), bound=ki.unimodal(), executor=executor) == plain


def test_search_survives_a_killed_dask_worker(dask_executor, tmp_path):
    marker = tmp_path / "killed"
    value = partial(kills_its_worker_once, marker)
    region = ki.hdr(value, over=ki.integers(0), executor=dask_executor)
    assert marker.exists()
    assert region.intervals == [(0, 28)]


def test_limit_counts_the_items_sent_ahead():
    calls = []
    with ThreadPoolExecutor(8) as pool, pytest.raises(ki.SearchLimitError):
        ki.hdr(lambda k: calls.append(k) or 0.0, executor=pool, max_evaluations=21)
    assert len(calls) == 21


def test_timeout_cancels_what_is_pending():
    release, calls = threading.Event(), []

    def blocked(k):
        calls.append(k)
        return release.wait() * 0.0

    with ThreadPoolExecutor(2) as pool:
        with pytest.raises(ki.SearchLimitError, match="timeout"):
            ki.hdr(blocked, executor=pool, timeout=0.2)
        release.set()
    assert len(calls) <= 2


def test_interrupt_cancels_what_is_pending():
    class Interrupted(Future):
        def done(self):
            raise KeyboardInterrupt

    class Idle:
        def submit(self, call):
            futures.append(Interrupted())
            return futures[-1]

    futures = []
    with pytest.raises(KeyboardInterrupt):
        ki.hdr(geometric, over=ki.integers(0), executor=Idle())
    assert futures
    assert all(future.cancelled() for future in futures)


def stops_at_3(k):
    if k == 3:
        raise StopIteration
    return geometric(k)


class FetchError(Exception):
    """Like urllib's HTTPError, it is pickled with fewer arguments than it takes."""

    def __init__(self, status, reason):
        super().__init__(f"{status}: {reason}")


def fetch_fails_at(bad, k):
    if k == bad:
        raise FetchError(503, "busy")
    return 0.5 ** (k + 1)


def test_stop_iteration_is_an_error(executor):
    for each in (None, executor):
        with pytest.raises(RuntimeError, match=r"StopIteration .* item 3"):
            ki.hdr(stops_at_3, over=ki.integers(0), executor=each)


def test_exception_that_cannot_be_unpickled_arrives_only_if_it_is_needed(executor):
    def best_two(bad):
        stream = ki.Stream(ki.integers(0), partial(fetch_fails_at, bad), bound=ki.unimodal())
        return ki.pack(stream, 2, executor=executor, timeout=60)

    with pytest.raises(FetchError, match="503: busy"):
        best_two(1)
    assert best_two(5) == {0, 1}


def test_concurrent_searches_do_not_cancel_each_other(executor):
    def search(_):
        return ki.hdr(geometric, over=ki.integers(0), executor=executor)

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(search, range(3))) == [ki.hdr(geometric, over=ki.integers(0))] * 3


@pytest.mark.parametrize("over", [ki.integers(), ki.lattice(2)], ids=["line", "plane"])
def test_slow_blocks_are_cut_to_keep_the_timeout(monkeypatch, over):
    now = [0.0]

    def slow(items):
        now[0] += 0.05 * items.shape[-1]
        return np.full(items.shape[-1], 1e-9)

    for clock in ("monotonic", "perf_counter"):
        monkeypatch.setattr(time, clock, lambda: now[0])
    with pytest.raises(ki.SearchLimitError, match="timeout"):
        ki.hdr(slow, over=over, vectorized=True, timeout=1)
    assert now[0] < 2
