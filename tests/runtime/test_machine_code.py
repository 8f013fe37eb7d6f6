"""Kernels compile and run whatever is wrong with their cache, or has changed in numba."""

import shutil
import sys
from pathlib import Path

import pytest

import conicnmf
from tests.support.processes import run

# One small kernel stands for all; compiling them all would take a quarter of a minute.
SCRIPT = """
import numpy as np
from conicnmf.kernels.compiling import cache_folder
from conicnmf.local.scaling import equilibrate
rows, columns = np.empty(1), np.empty(1)
equilibrate(np.full((1, 1), 4.0), rows, columns, 5)
print(rows[0] * columns[0], len(equilibrate.stats.cache_hits), cache_folder())
"""


def read_only_install(folder):
    """A file where each __pycache__ would go stops writes even for root."""
    package = folder / "conicnmf"
    litter = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(conicnmf.__file__).parent, package, ignore=litter)
    for module in package.glob("**/__init__.py"):
        module.with_name("__pycache__").touch()


def compute(folder, home):
    places = {"HOME": home, "XDG_CACHE_HOME": home / "cache", "NUMBA_CACHE_DIR": ""}
    done = run([sys.executable, "-c", SCRIPT], places, cwd=folder)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_read_only_install_keeps_its_kernels_in_the_users_cache(tmp_path):
    read_only_install(tmp_path)
    first, second = (compute(tmp_path, tmp_path / "home") for _ in range(2))
    assert (first[:2], second[:2]) == (["0.25", "0"], ["0.25", "1"])
    assert Path(second[2]).is_relative_to(tmp_path / "home")


def test_it_works_with_nowhere_to_write(tmp_path):
    read_only_install(tmp_path)
    (tmp_path / "home").touch()
    assert compute(tmp_path, tmp_path / "home") == ["0.25", "0", "None"]


def compute_in(cache, before="", **settings):
    done = run([sys.executable, "-c", before + SCRIPT], {"NUMBA_CACHE_DIR": cache, **settings})
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


@pytest.mark.parametrize(("suffix", "length"), [("nbi", 0), ("nbc", 900)])
def test_a_damaged_file_is_compiled_again_and_replaced(suffix, length, tmp_path):
    compute_in(tmp_path)
    (file,) = tmp_path.glob(f"**/*.{suffix}")
    file.write_bytes(file.read_bytes()[:length])
    assert [compute_in(tmp_path)[:2] for _ in range(2)] == [["0.25", "0"], ["0.25", "1"]]


def test_a_full_disk_costs_only_the_cache(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    assert compute_in(tmp_path, full)[:2] == ["0.25", "0"]
    assert not list(tmp_path.glob("**/*.nbc"))


def test_a_folder_in_place_of_a_cache_file_costs_only_the_cache(tmp_path):
    compute_in(tmp_path)
    (index,) = tmp_path.glob("**/*.nbi")
    index.unlink()
    index.mkdir()
    assert compute_in(tmp_path)[:2] == ["0.25", "0"]


def test_another_processor_has_a_folder_of_its_own(tmp_path):
    ours, theirs = compute_in(tmp_path), compute_in(tmp_path, NUMBA_CPU_NAME="generic")
    assert ours[:2] == theirs[:2] == ["0.25", "0"] and ours[2] != theirs[2]


# A kernel that calls inner functions and leaves, on whole vector registers.
NESTED = """
import numba, numpy as np
from conicnmf.kernels import vectors
from conicnmf.kernels.compiling import inner, kernel, leaf

@leaf
def doubled(A, i):
    return vectors.total(vectors.load(A, i, 0) + vectors.load(A, i, 0))

@inner
def twice_the_sum(A):
    return doubled(A.copy(), 0)

outer = kernel(lambda A: twice_the_sum(A))
"""
CALL = "print(outer(np.ones((1, 1, vectors.STRIP))), numba.config.DISABLE_JIT)\n"


@pytest.mark.parametrize(
    ("owner", "hook"),
    [
        ("numba.core.codegen", "JITCodeLibrary"),
        ("numba.core.codegen.CPUCodeLibrary", "_optimize_final_module"),
        ("numba.core.compiler", "Compiler"),
        ("numba.core.cpu", "CPUTargetOptions"),
        ("numba.core.types.misc", "unliteral"),
    ],
)
def test_plain_numba_serves_where_a_private_hook_is_gone(owner, hook):
    """This numba still needs the hook itself, so it is gone only while our functions are made."""
    hide = f"import numba, numba.core.registry; kept = {owner}.{hook}; del {owner}.{hook}"
    done = run([sys.executable, "-c", f"{hide}{NESTED}{owner}.{hook} = kept\n{CALL}"])
    assert done.stdout.split() == ["32.0", "0"], done.stderr


def test_kernels_are_compiled_even_where_the_user_has_turned_numba_off():
    search = "import conicnmf; print(conicnmf.nonnegative_rank(conicnmf.gallery.hexagon()).upper)"
    done = run([sys.executable, "-c", NESTED + CALL + search], {"NUMBA_DISABLE_JIT": 1})
    assert done.stdout.split() == ["32.0", "1", "5"], done.stderr
