"""Calls inside a user's program leave its threads, its BLAS and its other calls as they were."""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import conicnmf
from tests.support.jobs import FOUR_CYCLE
from tests.support.kernels import PROJECTING, held_compiler
from tests.support.processes import CONICNMF, HUNT_SECONDS, Process, run, until


def test_later_calls_start_no_threads_that_end():
    """Each thread that ends would leave FLINT's cache of integers behind."""
    script = """
import threading, conicnmf
started, start = [], threading.Thread.start
threading.Thread.start = lambda thread: (started.append(thread), start(thread))
V = conicnmf.gallery.get("inf2").matrix
for seed in range(40):
    assert conicnmf.verify(conicnmf.nonnegative_rank(V, seed=seed))
print(len(started) < 20, all(thread.is_alive() for thread in started))
"""
    done = run([sys.executable, "-c", script])
    assert done.stdout == "True True\n", done.stderr


@contextmanager
def blas_on_two_threads():
    """Set by a thread that ends, since no other could change the limit while that one lives."""

    def set_limit(count):
        with ThreadPoolExecutor(1) as passing:
            passing.submit(threadpool_limits, count, "blas").result()

    before = min(blas_threads())
    set_limit(2)
    try:
        yield
    finally:
        set_limit(before)


def blas_threads():
    """Of NumPy's and SciPy's. Other libraries bring one that has no threads."""
    pools = threadpool_info()
    return {pool["num_threads"] for pool in pools if pool["prefix"] == "libscipy_openblas"}


def test_overlapping_calls_give_blas_its_threads_back():
    entered, may_leave = ([threading.Event() for _ in range(2)] for _ in range(2))

    def call(index):
        def wait(_):
            entered[index].set()
            may_leave[index].wait(HUNT_SECONDS)
            raise KeyboardInterrupt

        conicnmf.factorize(
            FOUR_CYCLE, 3, method="multistart", time_limit=HUNT_SECONDS, progress=wait
        )

    # SciPy's own BLAS is loaded by the first call.
    conicnmf.nonnegative_rank(FOUR_CYCLE)
    with blas_on_two_threads(), ThreadPoolExecutor() as pool:
        calls = []
        for index in range(2):
            calls.append(pool.submit(call, index))
            assert entered[index].wait(HUNT_SECONDS)
        may_leave[0].set()
        calls[0].result()
        try:
            until(lambda: blas_threads() == {1}, seconds=20)
        finally:
            may_leave[1].set()
        calls[1].result()
        assert blas_threads() == {2}


def test_a_call_that_waits_for_the_compiler_holds_up_no_other(tmp_path):
    script = f"""
import logging, threading, conicnmf
request, waits = {PROJECTING}, threading.Event()
logging.getLogger("conicnmf").addFilter(lambda notice: waits.set())
first = lambda: print(conicnmf.factorize(request.pop("matrix"), time_limit=0.5, **request).status)
threading.Thread(target=first).start()
waits.wait()
print(conicnmf.factorize({FOUR_CYCLE}, 3, method="multistart", time_limit=1).status, flush=True)
"""
    with held_compiler(tmp_path) as (settings, release):
        program = Process([sys.executable, "-u", "-c", script], tmp_path / "log", settings)
        try:
            program.wait_for(lambda: "exhausted" in program.log)
            release()
            program.wait()
        finally:
            program.kill()
    assert program.log.split() == ["exhausted", "succeeded"]


def test_the_command_line_says_once_that_it_compiles(tmp_path):
    np.savetxt(tmp_path / "V.csv", conicnmf.gallery.get("inf2").matrix.values, "%d", ",")
    with held_compiler(tmp_path) as (settings, _):
        # One kernel that every search needs, and one that this search needs later.
        for name in ("arranging.*", "barrier.room*"):
            for path in settings["NUMBA_CACHE_DIR"].glob(f"**/{name}"):
                path.unlink()
        done = run([*CONICNMF, "rank", tmp_path / "V.csv"], settings)
    assert done.returncode == 0 and done.stderr.count("Compiling") == 1, done.stderr


def test_a_first_call_from_a_thread_that_outlives_the_main_thread():
    script = """
import threading

def late():
    threading.main_thread().join()
    import conicnmf
    V = conicnmf.gallery.get("cuboctahedron").matrix
    print(conicnmf.factorize(V, 8).status, conicnmf.verify(conicnmf.nonnegative_rank(V)).ok)

threading.Thread(target=late).start()
"""
    done = run([sys.executable, "-c", script])
    assert done.stdout == "succeeded True\n", done.stderr


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")
def test_a_child_that_is_forked_after_a_call_can_search_too():
    script = """
import os, conicnmf
V = conicnmf.gallery.hexagon()
conicnmf.nonnegative_rank(V)
if not os.fork():
    print(conicnmf.nonnegative_rank(V, time_limit=20).status, flush=True)
    os._exit(0)
os.wait()
"""
    assert run([sys.executable, "-c", script]).stdout == "succeeded\n"
