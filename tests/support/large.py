"""Matrices just large enough to be held sparse."""

import io

import numpy as np
import scipy.sparse


def counts(F=700, N=400, density=0.02, seed=0):
    rng = np.random.default_rng(seed)
    return scipy.sparse.random_array(
        (F, N),
        density=density,
        format="csr",
        rng=rng,
        data_sampler=lambda size: rng.integers(1, 100, size),
    )


def planted(F=700, N=400, K=3, density=0.1, seed=0):
    """V, W and H with V = WH exactly."""
    W, H = counts(F, K, density, seed), counts(K, N, density, seed + 1)
    return W @ H, W.toarray(), H.toarray()


def same(matrix, expected):
    """Whether the matrix is held sparse, in canonical form, with these entries."""
    held, wanted = matrix.sparse, scipy.sparse.coo_array(expected, dtype=float).tocsr()
    wanted.eliminate_zeros()
    return (
        type(held) is scipy.sparse.csr_array
        and (held.shape, held.dtype, held.indices.dtype) == (wanted.shape, float, np.int32)
        and all(
            np.array_equal(getattr(held, part), getattr(wanted, part))
            for part in ("indptr", "indices", "data")
        )
    )


def saved(write, *arguments, **keywords):
    """The bytes that a library's function writes to a file."""
    stream = io.BytesIO()
    write(stream, *arguments, **keywords)
    return stream.getvalue()
