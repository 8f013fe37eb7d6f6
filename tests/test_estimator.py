"""`conicnmf.NMF` as scikit-learn's users meet it."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import kl_div
from sklearn import datasets
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import conicnmf
from conicnmf import NMF
from tests.support.data import counts, hidden


@pytest.mark.parametrize(
    "estimator",
    [NMF(), NMF(2, missing=True, n_init=1), NMF(2, beta_loss="kullback-leibler", n_init=1)],
)
def test_the_checks_of_scikit_learn(estimator):
    assert {check["status"] for check in check_estimator(estimator, on_skip=None)} <= {
        "passed",
        "skipped",
    }


@pytest.mark.parametrize("beta_loss", ["frobenius", "kullback-leibler"])
@pytest.mark.parametrize("part", [0, 0.1])
def test_transform_gives_the_fitted_weights_and_their_loss(beta_loss, part):
    X = hidden(counts(600, 450, 3, 0.3), part)
    model = NMF(3, beta_loss=beta_loss, missing=bool(part), n_init=1, random_state=0)
    W = model.fit_transform(sparse.csr_matrix(X))
    np.testing.assert_allclose(model.transform(X), W, atol=1e-3)
    np.testing.assert_allclose(model.transform(X[5:6]), W[5:6], atol=1e-3)
    P = model.inverse_transform(W)
    losses = (X - P) ** 2 if beta_loss == "frobenius" else 2 * kl_div(X, P)
    assert model.reconstruction_err_ == pytest.approx(np.sqrt(np.nansum(losses)))


def test_a_word_that_the_fit_never_saw_does_not_stop_transform():
    X = counts(30, 8, 2, 5)
    model = NMF(2, beta_loss=1, random_state=0).fit(X * (np.arange(8) > 0))
    assert np.isfinite(model.transform(X + 1)).all()


def test_it_serves_a_pipeline():
    X, y = datasets.load_digits(return_X_y=True)
    pipeline = make_pipeline(
        NMF(12, n_init=1, random_state=0), LogisticRegression(C=100, max_iter=999)
    )
    assert cross_val_score(pipeline, X[:400], y[:400], cv=2).min() > 0.7


def test_feature_names_go_in_and_come_out():
    X = pd.DataFrame(counts(9, 3, 2, 5), columns=list("abc"), index=range(10, 19))
    model = NMF(2, random_state=0).set_output(transform="pandas")
    W = model.fit_transform(X)
    assert list(model.feature_names_in_) == list("abc")
    assert list(W.columns) == ["nmf0", "nmf1"] and W.index.equals(X.index)


def test_nan_is_refused_without_the_option_and_an_unfinished_fit_warns():
    with pytest.raises(conicnmf.InputError, match=r"missing=[Tt]rue"):
        NMF(1).fit([[1, np.nan], [2, 3]])
    with pytest.warns(ConvergenceWarning, match="time limit"):
        NMF(30, time_limit=1e-4).fit(counts(900, 700, 9, 3))


def test_importing_the_package_does_not_load_scikit_learn():
    script = "import sys; from conicnmf import choose_rank; print('sklearn' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
