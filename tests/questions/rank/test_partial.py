"""The least nonnegative rank over the completions of a matrix with unknown entries."""

import copy
from fractions import Fraction

import numpy as np
import pytest

import conicnmf
from conicnmf import InputError, gallery
from conicnmf.matrix import as_matrix
from tests.support.evidence import checked_rank, planted
from tests.support.slices import in_slices, posed

_ = None


def rank_of(V, **options):
    return checked_rank(V, **{"missing": True, "time_limit": 20, "workers": 1, **options})


def hidden(V, places):
    return [[_ if (f, n) in places else x for n, x in enumerate(row)] for f, row in enumerate(V)]


def at_random(V, share, rng):
    """Each line keeps a known entry."""
    F, N = len(V), len(V[0])
    holes, lines = rng.random((F, N)) < share, np.arange(max(F, N))
    holes[lines % F, lines % N] = False
    return hidden(V, set(map(tuple, np.argwhere(holes).tolist())))


def assert_gives_known_entries(rational, V):
    W, H = (np.array(factor, dtype=object) for factor in (rational.W, rational.H))
    assert all(type(x) is Fraction and x >= 0 for x in [*W.flat, *H.flat])
    assert all(x in (None, p) for x, p in zip(np.array(V).flat, (W @ H).flat, strict=True))


@pytest.mark.parametrize(
    ("V", "rank"),
    [
        ([[1, 2, _], [2, _, 6], [_, 6, 9]], 1),
        # Unknown entries join what would be two blocks, and known zeros keep them apart.
        ([[1, _], [_, 1]], 1),
        ([[1, _, 0], [_, 1, 0], [0, 0, 5]], 2),
        # One term comes arbitrarily near.
        ([[1, 0], [_, 1]], 2),
        ([[1, 0, 0], [_, 1, 0], [_, _, 1]], 3),
        ([[0, _], [_, 3]], 1),
        ([[0, _], [_, 0]], 0),
        ([[Fraction(1, 3), 1, _], [1, 3, 10**30], [_, Fraction(1, 7), 10**30 // 5]], 2),
    ],
)
def test_small_cases_are_proved(V, rank):
    result = rank_of(V)
    assert (result.lower, result.upper, result.proof) == (rank, rank, "rational")


@pytest.mark.parametrize(("size", "K", "share"), [(8, 3, 0.1), (12, 3, 0.33), (20, 5, 0.2)])
def test_a_unique_completion_is_found_exactly(size, K, share):
    rng = np.random.default_rng(size)
    whole = rng.integers(0, 10, (size, K)) @ rng.integers(0, 10, (K, size))
    V = at_random(whole.tolist(), share, rng)
    result = rank_of(V)
    assert (result.lower, result.upper, result.proof) == (K, K, "rational")
    assert (np.array(result.rational.W) @ np.array(result.rational.H) == whole).all()
    assert "least nonnegative rank of a completion" in result.message


def test_a_free_completion_gets_fractions_too():
    V = hidden(
        np.random.default_rng(0).integers(10, 30, (5, 5)).tolist(), {(0, 0), (1, 1), (1, 2), (3, 4)}
    )
    result = rank_of(V, time_limit=1)
    assert result.upper < 5
    assert_gives_known_entries(result.rational, V)


@pytest.mark.parametrize(("size", "K", "share", "is_planted"), [(15, 8, 0.5, 0), (14, 4, 0.33, 1)])
def test_factorize_gives_rational_factors(size, K, share, is_planted):
    rng = np.random.default_rng(0)
    left, right = rng.integers(0, 10, (2, size, K if is_planted else size))
    V = at_random((left @ right.T if is_planted else left).tolist(), share, rng)
    result = conicnmf.factorize(V, K, missing=True, rational=True, seed=0, workers=1)
    assert_gives_known_entries(result.rational, V)
    assert conicnmf.verify(result)
    assert (result.W @ result.H).max() < 1e5


def test_factorize_ends_once_a_bound_rules_its_rank_out():
    V = hidden(gallery.ledm(6).exact, {(0, 3)})
    for K in 2, 4:
        result = conicnmf.factorize(V, K, missing=True, seed=0, workers=1, time_limit=100)
        assert (result.status, result.lower) == ("exhausted", K + 1)
        assert result.message.startswith("Proved") and conicnmf.verify(result)


@pytest.mark.parametrize(("kind", "options"), [("rank", {}), ("factorization", {"rank": 5})])
def test_a_search_goes_on_from_what_its_slices_store(kind, options):
    twice = gallery.ledm(8).values[np.ix_([*range(8), 0], [*range(8), 1])].tolist()
    V = as_matrix(hidden(twice, {(8, 8), (8, 4), (2, 8)}), missing=True)
    result = in_slices(posed(kind, V, seed=1, **options), lanes=2, seconds=0.002)
    assert result.lower == 6
    assert conicnmf.verify(result)


def test_a_known_submatrix_gets_the_bounds_of_whole_matrices():
    """No entry is zero, and the rank is 3, so only nested polygons show that it needs 4."""
    square = 1 + 10 * np.array([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [1, 0, 0, 1]])
    V = hidden(square[np.ix_([0, 1, 2, 3, 0], [0, 1, 2, 3, 1])].tolist(), {(4, 4), (4, 0)})
    result = rank_of(V)
    assert (result.lower, result.upper) == (4, 4)
    assert result.witness["blocks"][0]["bound"] == "nested polygons"


@pytest.mark.parametrize("kind", ["integers", "floats", "wide floats", "wide integers"])
def test_the_lower_bound_never_exceeds_the_rank_of_a_completion(kind):
    rng = np.random.default_rng(len(kind))
    for _case in range(8):
        whole, K = planted(rng, kind)
        V = at_random(whole, rng.choice([0.1, 0.3, 0.5]), rng)
        lower, other = rank_of(V, time_limit=0.15).lower, [[x or 0 for x in row] for row in V]
        assert lower <= min(K, conicnmf.nonnegative_rank(other, time_limit=0.1, workers=1).upper)


def test_within_a_tolerance():
    rng = np.random.default_rng(0)
    noisy = gallery.random_product(15, 15, 3, seed=1) * rng.normal(1, 1e-5, (15, 15))
    result = rank_of(at_random(noisy.tolist(), 0.2, rng), tol=1e-4)
    assert (result.lower, result.upper) == (3, 3)
    assert rank_of([[1, 0], [_, 1]], tol=1e-3).upper == 1


def test_an_earlier_result_is_a_start():
    V = hidden(gallery.ledm(6).exact, {(0, 3)})
    first = rank_of(V)
    again = rank_of(V, start=first)
    assert (again.lower, again.upper, again.proof) == (first.lower, first.upper, "rational")
    assert again.starts == 0
    with pytest.raises(InputError, match="another matrix"):
        rank_of(gallery.ledm(6).exact, start=first)


def test_lines_with_few_known_entries_are_named():
    with pytest.raises(InputError, match="column 2 has no known entry"):
        rank_of([[1, _], [2, _]])
    assert "Row 3 has fewer known entries" in rank_of([[1, 0, 1], [0, 1, 1], [_, _, 1]]).message
    with pytest.raises(InputError, match=r"missing.*symmetric"):
        rank_of([[1, _], [_, 1]], symmetric=True)


def claim(bound, value, rows, columns, check="direct", **fields):
    return dict(bound=bound, value=value, check=check, rows=rows, columns=columns, **fields)


def cover(**lemmas):
    fields = {"fixed": 0, "pairs": [], **lemmas}
    return claim("refined rectangle covering", 2, [0, 1], [0, 1], "search", **fields)


@pytest.mark.parametrize(
    ("blocks", "reason"),
    [
        ([claim("rank", 2, [0, 1], [0, 1])], "no unknown entry"),
        ([claim("rank", 1, [0], [0]), claim("rank", 1, [1], [1])], "not separated by zeros"),
        ([claim("fooling set", 2, [0, 1], [0, 1])], "fit in one rectangle"),
        ([claim("fooling set", 2, [0, 1], [1, 0])], "not positive"),
        ([claim("antichain", 2, [0, 1], [0, 1], side="rows")], "holds another's"),
        ([{**cover(), "bound": "rectangle covering"}], "do cover"),
        ([cover(pairs=[[0, 0, 1, 1]])], "rests on an unknown entry"),
        ([cover(ranks=[[0, 3]])], "rests on an unknown entry"),
        ([cover(dependencies=[[[0], [1], []]])], "no unknown entry"),
    ],
)
def test_a_witness_that_reads_an_unknown_entry_is_rejected(blocks, reason):
    document = rank_of([[1, 0], [0, 1]]).to_dict()
    document |= {"matrix": [[1, _], [_, 1]], "format_version": 3}
    assert reason in str(
        conicnmf.verify(document | {"witness": {"tolerances": _, "blocks": blocks}})
    )


def test_zeros_bound_nothing_within_a_tolerance():
    document = rank_of([[1, 0], [0, 1]], tol=1e-3).to_dict()
    document["witness"]["blocks"] = [claim("fooling set", 2, [0, 1], [0, 1])]
    assert conicnmf.verify(document)
    document |= {"matrix": [[1, 0], [_, 1]], "format_version": 3}
    assert "no unknown entry" in str(conicnmf.verify(document))


def test_rational_factors_must_give_every_known_entry():
    document = rank_of([[1, 2, _], [2, _, 6], [_, 6, 9]]).to_dict()
    forged = copy.deepcopy(document)
    forged["matrix"][0][2] = 4
    assert "do not give V in row 1, column 3" in str(conicnmf.verify(forged))
