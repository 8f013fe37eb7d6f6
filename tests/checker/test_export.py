"""The exported formulas, decided by a SAT solver that is no part of conicnmf."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import conicnmf
from tests.support.processes import CONICNMF, run, system_program

RESULTS = Path(__file__).parents[1] / "compatibility" / "v0_2_0" / "results"
PLAIN, REFINED = (
    RESULTS / f"rank-{name}.json" for name in ("covering-polytope", "refined-covering-floats")
)


def solution(path):
    """The true variables, or None if there is no solution. The header must be exactly right."""
    solved = run([system_program("cadical"), "--strict", "-q", path])
    assert solved.returncode in (10, 20), solved.stderr
    values = re.findall(r"(?<= )\d+", "".join(re.findall(r"^v.*", solved.stdout, re.MULTILINE)))
    return set(map(int, values)) if solved.returncode == 10 else None


def header(path):
    return " ".join(line[2:] for line in path.read_text().splitlines() if line.startswith("c "))


@pytest.mark.parametrize("path", [PLAIN, REFINED], ids=["plain", "refined"])
def test_each_formula_is_unsatisfiable_and_says_what_follows(path, tmp_path):
    done = run([*CONICNMF, "verify", path, "--export", tmp_path / "new" / "folder"])
    assert done.returncode == 0, done.stderr
    (block,) = json.loads(path.read_text())["witness"]["blocks"]
    files = sorted((tmp_path / "new" / "folder").iterdir())
    assert len(files) == len(block.get("cases", [])) + 1
    assert f"Exported: {len(files)} DIMACS file" in done.stdout
    for file in files:
        assert solution(file) is None
        assert f"needs at least {block['value']} terms" in header(file)
        assert re.search("[0-9a-f]{64}", done.stdout)[0] in header(file)


def test_the_solution_for_a_false_claim_is_a_cover_as_the_header_numbers_it(tmp_path):
    document = json.loads(PLAIN.read_text())
    identity = np.eye(12, dtype=int).tolist()
    factors = {"W": document["matrix"], "H": identity}
    document |= {**factors, "rational": factors, "lower": 9, "upper": 12, "status": "exhausted"}
    (block,) = document["witness"]["blocks"]
    block["value"] = 9
    assert "8 rectangles do cover" in conicnmf.verify(document, export=tmp_path).lines[-1]

    (file,) = tmp_path.iterdir()
    true, M = solution(file), np.array(document["matrix"])[np.ix_(block["rows"], block["columns"])]
    F, lines = len(M), sum(M.shape)
    assert f"Variable {lines} k + i + 1" in header(file) and f"k + j + {F + 1}" in header(file)
    holds = np.array([[lines * k + i + 1 in true for i in range(lines)] for k in range(8)])
    np.testing.assert_array_equal(holds[:, :F].T @ holds[:, F:], M > 0)


def test_a_cover_by_cliques_is_exported_too(tmp_path):
    document = json.loads((RESULTS / "rank-symmetric-edges.json").read_text())
    (block,) = document["witness"]["blocks"]
    block |= {"bound": "edge clique cover", "check": "search", "edges": block["edges"][:2]}
    assert conicnmf.verify(document, export=tmp_path).ok
    (file,) = tmp_path.iterdir()
    assert solution(file) is None and "5 cliques" in header(file)


def test_a_direct_witness_has_nothing_to_export(tmp_path):
    verdict = conicnmf.verify(RESULTS / "rank-caps-exact.json", export=tmp_path)
    assert verdict.ok and "Exported: nothing" in str(verdict) and not any(tmp_path.iterdir())


def test_a_folder_that_cannot_be_written_is_bad_input(tmp_path):
    (tmp_path / "file").touch()
    refused = run([*CONICNMF, "verify", PLAIN, "--export", tmp_path / "file"])
    assert refused.returncode == 2 and "cannot write to the folder" in refused.stderr
