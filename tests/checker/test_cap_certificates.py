"""A cap certificate is accepted only whole, and only for its own matrix."""

import base64
import copy
import itertools
import zlib
from fractions import Fraction

import numpy as np
import pytest

from conicnmf.bounds.caps.pieces import encode
from conicnmf.checker.caps_tree import _numbers, _orbit
from conicnmf.checker.document import Rejected, Undecided
from conicnmf.matrix import as_matrix
from tests.bounds.cap_matrices import SEVEN, caps_alone, nested_cubes
from tests.support.evidence import recheck

R = 4


@pytest.fixture(scope="module")
def proved():
    matrix, known = caps_alone(SEVEN, up_to=7)
    assert "needs at least 7 terms" in recheck(matrix, [known.witness])[0]
    return matrix, known.witness


def nodes_of(tree):
    numbers = np.concatenate([_numbers(piece) for piece in tree["pieces"]]).tolist()
    evidence = {0: np.prod(tree["grid"]) * (R - 1), 1: 2 + 4 * (R - 1)}
    nodes, at = [], 0
    while at < len(numbers):
        nodes.append(numbers[at : (at := at + 1 + R + evidence.get(numbers[at], 0))])
    return nodes


def with_nodes(witness, index, nodes):
    edited = copy.deepcopy(witness)
    edited["trees"][index]["pieces"] = [encode(np.concatenate(nodes))]
    return edited


def end_of(nodes, at):
    waiting = 1
    while waiting:
        waiting, at = waiting + (1 if nodes[at][0] >= 2 else -1), at + 1
    return at


def rejects(matrix, witness, reason=None):
    with pytest.raises(Rejected, match=reason):
        recheck(matrix, [witness])


def test_pieces_may_be_cut_between_any_two_nodes(proved):
    matrix, witness = proved
    edited = copy.deepcopy(witness)
    edited["trees"][0]["pieces"] = [encode(np.array(n)) for n in nodes_of(witness["trees"][0])]
    assert recheck(matrix, [edited]) == recheck(matrix, [witness])


def test_a_branch_removed(proved):
    matrix, witness = proved
    nodes = nodes_of(witness["trees"][0])
    rejects(matrix, with_nodes(witness, 0, nodes[:-1]), "leaves a case open")
    rejects(matrix, with_nodes(witness, 0, [*nodes, nodes[-1]]), "goes on after")
    for at in (at for at, node in enumerate(nodes) if node[0] >= 2):
        middle = end_of(nodes, at + 1)
        end = end_of(nodes, middle)
        rejects(matrix, with_nodes(witness, 0, nodes[: at + 1] + nodes[middle:]))
        # With its split gone too, the tree is whole again.
        rejects(matrix, with_nodes(witness, 0, nodes[:at] + nodes[at + 1 : middle] + nodes[end:]))


def test_a_cut_changed(proved):
    matrix, witness = proved
    nodes = nodes_of(witness["trees"][0])
    for at, (kind, *rest) in enumerate(nodes):
        size = max(map(abs, rest[:R]))
        for shift in -size, size:
            moved = [kind, *((x + shift) // 2 for x in rest[:R]), *rest[R:]]
            rejects(matrix, with_nodes(witness, 0, [*nodes[:at], moved, *nodes[at + 1 :]]))


def test_a_cut_of_another_point(proved):
    matrix, witness = proved
    nodes = nodes_of(witness["trees"][0])
    nodes[0][0] += 1
    rejects(matrix, with_nodes(witness, 0, nodes), "another point's")


def test_a_crossing_that_is_no_rectangle(proved):
    matrix, witness = proved
    nodes = nodes_of(witness["trees"][2])
    crossing = next(node for node in nodes if node[0] == 1)
    crossing[R + 2] = crossing[R + 1]
    rejects(matrix, with_nodes(witness, 2, nodes))


@pytest.mark.parametrize("index", range(4))
def test_a_tree_removed_or_of_the_other_side(proved, index):
    matrix, witness = proved
    edited = copy.deepcopy(witness)
    tree = edited["trees"].pop(index)
    rejects(matrix, edited, "leave a way")
    edited["trees"].append({**tree, "side": {"rows": "columns", "columns": "rows"}[tree["side"]]})
    rejects(matrix, edited)


@pytest.mark.parametrize(
    "change", [{"value": 8}, {"rank": 3}, {"rank": 5}, {"rank": 10**9}, {"lift": 1e-6}]
)
def test_another_claim(proved, change):
    rejects(proved[0], {**proved[1], **change})


def test_another_matrix():
    matrix, known = caps_alone(nested_cubes("0.34"), up_to=5)
    recheck(matrix, [known.witness])
    for t in Fraction(1, 3), Fraction(1, 3) - Fraction(1, 10**30), Fraction(1, 4):
        rejects(as_matrix(nested_cubes(t)), known.witness, "holds no column|out of its cap")
    V = nested_cubes("0.34")
    V[0][0] += Fraction(1, 10**30)
    rejects(as_matrix(V), known.witness, "not of rank 4")


def test_floats_must_be_sharply_of_their_rank():
    V = np.array(nested_cubes("0.4"), dtype=float)
    matrix, known = caps_alone(V, up_to=5)
    recheck(matrix, [known.witness])
    rejects(matrix, {**known.witness, "lift": 0.0}, "tolerance")
    rejects(matrix, {**known.witness, "row_exponents": [0] * 5 + [-1070]}, "scale a line away")
    V[0, 0] += 1e-7
    rejects(as_matrix(V), known.witness, "not sharply")


def packed(data):
    return base64.b64encode(zlib.compress(data)).decode()


@pytest.mark.parametrize(
    "change",
    [
        *({"pieces": [piece]} for piece in ("", "é", "AAAA", 3, packed(b""), packed(b"\x80"))),
        *(
            {"pieces": [packed(data)]}
            for data in (b"\0", b"\2" * 6, b"\0" * 23, b"\xff" * 9 + b"\0")
        ),
        *({"grid": grid} for grid in ([1], [0, 6], [1, 10**5], [1, "6"], None)),
        *({"exponents": powers} for powers in ([], [0.5] * 4, [10**9] * 4, [9999, 0, 0, 0])),
        {"pieces": []},
        {"more": 1},
    ],
)
def test_a_malformed_tree(proved, change):
    edited = copy.deepcopy(proved[1])
    edited["trees"][0].update(change)
    rejects(proved[0], edited)


def test_a_certificate_past_the_limits_is_refused(proved):
    for piece, reason in (
        ("A" * 32_000_001, "limit is 32,000,000"),
        (packed(bytes(2**22)), "inflates"),
    ):
        edited = copy.deepcopy(proved[1])
        edited["trees"][0]["pieces"] = [piece]
        with pytest.raises(Undecided, match=reason):
            recheck(proved[0], [edited])


@pytest.mark.parametrize(("down", "across"), [(1, 4), (2, 3), (3, 3)])
def test_only_a_symmetry_that_fixes_the_pinned_points_moves_a_point(down, across):
    grid = np.arange(down * across).reshape(down, across)
    orders = itertools.product(*(itertools.permutations(range(n)) for n in grid.shape))
    images = [grid[np.ix_(*order)] for order in orders]
    images = np.array([g.ravel() for g in images + [g.T for g in images if down == across]])
    for pinned in range(2**grid.size):
        fixed = [k for k in grid.flat if pinned >> k & 1]
        group = images[(images[:, fixed] == fixed).all(axis=1)]
        for k in range(grid.size):
            orbit = _orbit(k, pinned, down, across)
            assert k in (moved := {j for j in grid.flat if orbit >> j & 1})
            assert moved <= set(group[:, k])
