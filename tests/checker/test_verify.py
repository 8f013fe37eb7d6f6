import copy
import hashlib
import json
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import conicnmf
from conicnmf import gallery
from conicnmf.bounds.antichain import antichain_bound
from conicnmf.bounds.fooling_set import fooling_bound
from conicnmf.engine.budget import Budget
from conicnmf.problem.blocks import split
from tests.bounds.covering.runs import refutation

RANKED = ["inf2", "a3", "four-cycle", "polygon7", "polygon9", "cuboctahedron", "random10"]
FACTORED = {
    "exact": {"rank": 5, "rational": True},
    "under": {"rank": 2, "goal": "under", "max_starts": 2},
    "over": {"rank": 2, "goal": "over", "max_starts": 2},
    "infeasible": {"rank": 2},
    "exhausted": {"rank": 4, "max_starts": 2},
}
SAMPLES = [*RANKED, *FACTORED, "fooling set", "antichain"]


@cache
def _text(name):
    if name in FACTORED:
        result = conicnmf.factorize(gallery.get("a4").matrix, seed=0, workers=1, **FACTORED[name])
        return json.dumps(result.to_dict())
    V = gallery.get(name if name in RANKED else "four-cycle").matrix
    document = conicnmf.nonnegative_rank(V, seed=0, workers=1).to_dict()
    if name not in RANKED:
        bound = fooling_bound if name == "fooling set" else antichain_bound
        document["witness"]["blocks"] = [bound(split(V)[0], Budget())]
    if name == "polygon9":
        # Its nested polygons show as much, and are quicker to check.
        document["witness"]["blocks"] = [refutation(V, 6)]
    return json.dumps(document)


def saved(name):
    return json.loads(_text(name))


def rejection(document):
    verdict = conicnmf.verify(document)
    assert not verdict.ok
    assert verdict.lines[-1].startswith("Rejected: ")
    return verdict.lines[-1]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_saved_result_is_accepted(name, tmp_path):
    path = tmp_path / "result.json"
    path.write_text(_text(name))
    verdict = conicnmf.verify(path)
    assert verdict.ok, verdict.lines
    text = str(verdict)
    assert "Checked directly" in text
    assert "Not checked" in text
    assert ("cover" in text and "Searched again:" in text) == (
        name in ("polygon9", "cuboctahedron")
    )
    assert ("Proved" in text) == (saved(name).get("proof") == "rational" or name == "infeasible")


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("part", ["matrix", "W", "H"])
def test_a_changed_entry_is_rejected(name, part):
    document = saved(name)
    row = document[part][1]
    n = int(np.argmax([Fraction(x) for x in row]))
    changed = Fraction(row[n]) * Fraction(101, 100)
    row[n] = str(changed) if type(row[n]) is str else float(changed)
    rejection(document)


@pytest.mark.parametrize("name", ["inf2", "a3", "exact"])
@pytest.mark.parametrize("part", ["matrix", "W", "H"])
def test_a_change_that_floats_cannot_see_is_rejected(name, part):
    document = saved(name)
    row = (document if part == "matrix" else document["rational"])[part][0]
    row[0] = str(Fraction(row[0]) + Fraction(1, 10**40))
    assert "rational factors do not give V" in rejection(document)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("a3", {"lower": 5, "upper": 5}),
        ("a3", {"lower": 3, "status": "exhausted"}),
        ("a3", {"upper": 3, "lower": 3}),
        ("a3", {"status": "exhausted"}),
        ("a3", {"rational": None}),
        ("polygon7", {"proof": "rational"}),
        ("exact", {"rank": 4}),
        ("exact", {"status": "infeasible"}),
        ("exact", {"relative_error": 1e-9}),
        ("exact", {"W": None, "H": None}),
        ("exhausted", {"status": "succeeded"}),
        ("exhausted", {"status": "succeeded", "exact": True}),
        ("exhausted", {"status": "infeasible"}),
        ("under", {"goal": "over"}),
        ("over", {"goal": "under"}),
        ("over", {"goal": "exact"}),
    ],
)
def test_a_changed_claim_is_rejected(name, changes):
    rejection(saved(name) | changes)


@pytest.mark.parametrize(
    ("name", "changes", "reason"),
    [
        ("inf2", {"rows": [0, 1, 2, 2]}, "repeat"),
        ("inf2", {"rows": [0, 1, 2, 9]}, "leave the matrix"),
        ("inf2", {"bound": "fooling set"}, "fit in one rectangle"),
        ("inf2", {"value": 3}, "another lower bound"),
        ("a3", {"vertices": 5}, "a nested 4-gon exists"),
        ("a3", {"vertices": 3}, "do not need 4 terms"),
        ("fooling set", {"bound": "rank"}, "determinant 0"),
        ("antichain", {"columns": [0, 1, 2]}, "does not fit"),
        ("cuboctahedron", {"check": "direct"}, "does not call its check search"),
        ("polygon9", {"bound": "rectangle covering", "pairs": []}, "6 rectangles do cover"),
        ("polygon9", {"pairs": [[0, 0, 0, 0]]}, "needs one term only"),
        ("polygon9", {"fixed": 6}, "fooling set"),
        ("polygon9", {"row_exponents": [9] * 9}, "above 1"),
    ],
)
def test_a_changed_witness_is_rejected(name, changes, reason):
    document = saved(name)
    document["witness"]["blocks"][0].update(changes)
    assert reason in rejection(document)


def test_a_witness_does_not_carry_over_to_a_matrix_of_lower_rank():
    """The identity is a true upper bound, so only the witness can give this away."""
    document = saved("fooling set")
    V = [[1] * 4] * 4
    identity = np.eye(4, dtype=int).tolist()
    document |= {"matrix": V, "W": V, "H": identity, "rational": {"W": V, "H": identity}}
    for name in ("four-cycle", "fooling set", "antichain"):
        assert "rational" not in rejection(document | {"witness": saved(name)["witness"]})


@pytest.mark.parametrize(
    ("V", "kind", "csv"),
    [
        ([[1.0, 2], [3, "8/2"]], "integers or fractions", "1,2\n3,4\n"),
        ([["2/6", 10**30]], "integers or fractions", f"1/3,{10**30}\n"),
        ([[0.1], [2]], "floats", "0.1\n2.0\n"),
    ],
)
def test_the_verdict_names_its_matrix_by_the_digest_of_its_csv(V, kind, csv):
    digest, shape = hashlib.sha256(csv.encode()).hexdigest(), f"{len(V)}×{len(V[0])}"
    document = conicnmf.nonnegative_rank(V).to_dict()
    for verdict in map(conicnmf.verify, (document, document | {"lower": 7})):
        assert f"{shape} matrix of {kind} with SHA-256 digest {digest}" in verdict.lines[0]


def test_a_notebook_shows_a_verdict_as_its_lines():
    accepted, refused = map(conicnmf.verify, (saved("a3"), saved("a3") | {"<script>": 1}))
    assert repr(accepted).splitlines() == ["Accepted: every claim holds.", *accepted.lines]
    assert accepted._repr_html_().count("<li>") == len(accepted.lines)
    assert "Not accepted" in refused._repr_html_()
    assert "&lt;script&gt;" in refused._repr_html_() and "<script>" not in refused._repr_html_()


def test_blocks_that_are_not_independent_do_not_add_up():
    document = conicnmf.nonnegative_rank([[1, 2], [3, 4]]).to_dict()
    single = {"bound": "rank", "value": 1, "check": "direct"}
    document["witness"]["blocks"] = [single | {"rows": [i], "columns": [i]} for i in (0, 1)]
    assert "not separated" in rejection(document)


def test_a_search_that_runs_out_of_time_is_not_an_acceptance():
    verdict = conicnmf.verify(saved("cuboctahedron"), time_limit=1e-9)
    assert not verdict.ok
    assert verdict.lines[-1].startswith("Could not check")


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\xfe\x00", b"[1]", b"{}", b"[" * 10**5, b'{"format_version": 4, "kind": "rank"}'],
    ids=range(6),
)
def test_what_is_not_a_result_is_bad_input(content, tmp_path):
    (tmp_path / "file").write_bytes(content)
    for path in (tmp_path / "file", tmp_path / "missing", tmp_path):
        with pytest.raises(conicnmf.InputError):
            conicnmf.verify(path)


JUNK = [None, True, -1, 0, 1, 3, 10**400, 1e308, float("nan"), "", "1/0", "rank", [], [[]], [0], {}]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from(SAMPLES), st.sampled_from(JUNK), st.randoms(use_true_random=False))
def test_a_damaged_document_never_crashes_the_checker(name, junk, random):
    document = holder = saved(name)
    keys = [key for key in document if key not in ("format_version", "kind")]
    key = "witness" if "witness" in keys and random.random() < 0.6 else random.choice(keys)
    while isinstance(holder[key], list | dict) and holder[key] and random.random() < 0.85:
        holder = holder[key]
        key = random.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    holder[key] = copy.deepcopy(junk)
    verdict = conicnmf.verify(document)
    assert verdict.ok != verdict.lines[-1].startswith(("Rejected", "Could not check"))
