"""Seeds, budgets, Ctrl-C and progress."""

import os
import signal
import subprocess
import sys
import traceback
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import conicnmf
from conicnmf import gallery
from conicnmf.conic import run
from tests.support.factors import error_of

SQUARE = gallery.get("four-cycle").matrix


def test_not_found_is_not_reported_as_impossible():
    result = conicnmf.factorize(SQUARE, 3, max_starts=7, workers=3)
    assert (result.status, result.exact, result.starts) == ("exhausted", False, 7)
    assert "does not mean that none exists" in result.message
    assert result.relative_error == pytest.approx(error_of(SQUARE, result))


def test_the_same_seed_gives_the_same_result():
    V = gallery.get("generic-polygon12").matrix
    first, second = (conicnmf.factorize(V, 9, seed=5, workers=1) for _ in range(2))
    assert (first.starts, first.seed) == (second.starts, second.seed)
    np.testing.assert_array_equal(first.W, second.W)


@pytest.mark.parametrize("method", ["auto", "soc", "exp", "annealing", "rank_by_rank"])
@pytest.mark.parametrize(
    ("name", "rank"), [("rigid-d", 4), ("ledm6", 5), ("ledm8", 4), ("udisj4", 9)]
)
def test_the_method_and_seed_of_a_result_replay_it(name, rank, method):
    V = gallery.get(name).matrix
    result = conicnmf.factorize(V, rank, method=method, max_starts=6, seed=3)
    again = conicnmf.factorize(V, rank, method=result.method, seed=result.seed, max_starts=1)
    assert again.seed == result.seed
    np.testing.assert_array_equal(again.W, result.W)
    np.testing.assert_array_equal(again.H, result.H)


def test_algorithm_1_has_a_share_of_the_default_search(monkeypatch):
    monkeypatch.setattr(run, "with_polish", spy := mock.Mock(wraps=run.with_polish))
    conicnmf.factorize(SQUARE, 3, tol=0.1, seed=1, max_starts=1500, workers=1)
    assert len({call.args[1].formulation for call in spy.call_args_list}) == 2


@pytest.mark.parametrize("method", ["auto", "soc", "annealing", "multistart"])
def test_the_time_limit_interrupts_a_start_that_would_never_end(method):
    V, reports = gallery.ledm(24), []
    result = conicnmf.factorize(
        V, 6, method=method, max_iter=10**12, time_limit=0.3, progress=reports.append
    )
    assert result.status == "exhausted"
    assert result.relative_error == pytest.approx(error_of(V, result))
    assert reports and set(reports[-1]) == {"starts", "best_error"}
    # No lane is left running: the threads that are kept for later calls wait for work.
    stacks = (traceback.extract_stack(frame) for frame in sys._current_frames().values())
    assert not any(Path(call.filename).name == "lane.py" for stack in stacks for call in stack)


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
def test_ctrl_c_returns_the_best_factors_so_far():
    script = """
import signal, conicnmf
signal.signal(signal.SIGINT, signal.default_int_handler)
result = conicnmf.factorize(conicnmf.gallery.ledm(16), 6, time_limit=1e4,
                            progress=lambda _: print("running", flush=True))
print(result.status, result.W.shape)
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, text=True
    ) as child:
        assert child.stdout.readline() == "running\n"
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=60)[0].endswith("cancelled (16, 6)\n")


def test_importing_and_factorizing_load_neither_cvxpy_nor_the_service():
    script = """
import sys, conicnmf
assert not {"numpy", "numba"} & set(sys.modules)
conicnmf.factorize(conicnmf.gallery.hexagon(), 5, method="soc", solver="native")
print({"cvxpy", "mosek", "fastapi", "celery", "sqlalchemy", "httpx"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def interrupt(_):
    raise KeyboardInterrupt


def test_an_interrupt_is_returned_or_raised_as_asked():
    call = partial(conicnmf.factorize, gallery.ledm(16), 6, method="annealing", progress=interrupt)
    assert call().status == "cancelled"
    with pytest.raises(KeyboardInterrupt):
        call(on_interrupt="raise")


def test_progress_true_keeps_a_line_on_standard_error(capsys):
    conicnmf.factorize(SQUARE, 3, method="annealing", time_limit=0.4, progress=True)
    assert "starts" in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
def test_ctrl_c_during_the_first_compile(tmp_path):
    script = """
import signal, conicnmf
signal.signal(signal.SIGINT, signal.default_int_handler)
print(conicnmf.factorize(conicnmf.gallery.hexagon(), 5).status)
"""
    cold, pipe = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}, subprocess.PIPE
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, env=cold, stdout=pipe, stderr=pipe, text=True) as child:
        assert child.stderr.readline().startswith("Compiling")
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=60) == ("cancelled\n", "")
