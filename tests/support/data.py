"""Drawn data, and a search for its nearest factors whose result is verified."""

import numpy as np

import conicnmf

LOSSES = ["frobenius", "kl"]


def nearest(V, K, **options):
    usual = {"goal": "nearest", "seed": 0, "workers": 1, "time_limit": 600}
    result = conicnmf.factorize(V, K, **usual | options)
    assert (verdict := conicnmf.verify(result)), verdict
    return result


def planted(F, N, K, seed=0):
    rng = np.random.default_rng(seed)
    return rng.gamma(0.3, size=(F, K)), rng.gamma(0.3, size=(K, N))


def counts(F, N, K, mean, seed=0):
    product = np.matmul(*planted(F, N, K, seed))
    return np.random.default_rng(seed).poisson(product * mean / product.mean()).astype(float)


def hidden(V, part, seed=0):
    return np.where(np.random.default_rng(seed).random(V.shape) < part, np.nan, V)
