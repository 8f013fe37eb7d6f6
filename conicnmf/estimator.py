"""`NMF`: the nearest factors as a transformer of scikit-learn."""

import numbers
import warnings
from typing import Any, Self

import numpy as np
from scipy import sparse

try:
    from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.utils import check_array, check_random_state
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    message = "conicnmf.NMF needs scikit-learn 1.6 or later: install conicnmf[sklearn]"
    raise ImportError(message) from error

from conicnmf.engine.team import available_workers
from conicnmf.errors import InputError
from conicnmf.matrix import Array
from conicnmf.questions.factorize import factorize
from conicnmf.result import Result

_LOSSES = {"frobenius": "frobenius", 2: "frobenius", "kullback-leibler": "kl", "kl": "kl", 1: "kl"}
# `transform` solves a convex problem, and has no use for an unfinished answer.
_NO_LIMIT = 1e9


class NMF(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """X ≈ WH with W, H ≥ 0, by `factorize(goal="nearest")`. Samples are rows, and H is learned.

    `n_components` is K, or with None the number of features. `beta_loss` is "frobenius" or
    "kullback-leibler". With `missing`, NaN is an unknown entry. `n_init` limits the starts, which
    otherwise go on while they help, for at most `time_limit` seconds. `n_jobs` is the number of
    cores: one with None, and all with -1.

    A fit has `components_`, `n_components_`, `reconstruction_err_` and its search's `message_`.
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        beta_loss: str | float = "frobenius",
        missing: bool = False,
        n_init: int | None = None,
        time_limit: float = 60.0,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.beta_loss = beta_loss
        self.missing = missing
        self.n_init = n_init
        self.time_limit = time_limit
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        self.fit_transform(X)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Array:
        """Learn H, and return W."""
        X = self._checked(X, reset=True)
        K = X.shape[1] if self.n_components is None else _count("n_components", self.n_components)
        result = self._factorize(
            X,
            K,
            max_starts=None if self.n_init is None else _count("n_init", self.n_init),
            time_limit=self.time_limit,
            seed=check_random_state(self.random_state).randint(2**31),
        )
        if result.status != "succeeded":
            warnings.warn(result.message, ConvergenceWarning, stacklevel=2)
        assert result.W is not None and result.H is not None and result.relative_error is not None
        self.components_, self.n_components_, self.message_ = result.H, K, result.message
        # As scikit-learn defines it: the Frobenius norm of X − WH, or √(2·divergence).
        known = (
            result.matrix.stored.data if result.matrix.sparse is not None else result.matrix.stored
        )
        self.reconstruction_err_ = float(result.relative_error * np.linalg.norm(known))
        if result.divergence is not None:
            self.reconstruction_err_ = float(np.sqrt(2 * result.divergence))
        return result.W

    def transform(self, X: Any) -> Array:
        """The best W for the learned H."""
        check_is_fitted(self)
        X, H = self._checked(X, reset=False), self.components_
        # Features that no component has say nothing about W, and make a divergence infinite.
        if not (used := H.any(axis=0)).any():
            return np.zeros((X.shape[0], len(H)))
        X, H = (X, H) if used.all() else (X[:, used], H[:, used])
        return np.asarray(self._factorize(X, len(H), fixed_H=H, time_limit=_NO_LIMIT, seed=0).W)

    def inverse_transform(self, X: Any) -> Array:
        """WH, for a W."""
        check_is_fitted(self)
        return np.asarray(check_array(X, accept_sparse=True) @ self.components_)

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = tags.input_tags.sparse = True
        tags.input_tags.allow_nan = bool(self.missing)
        return tags

    def _checked(self, X: Any, reset: bool) -> Any:
        X = validate_data(
            self, X, reset=reset, accept_sparse="csr", dtype=float, ensure_all_finite="allow-nan"
        )
        if ((X.data if sparse.issparse(X) else X) < 0).any():
            raise InputError("Negative values in data passed to NMF")
        return X

    def _factorize(self, X: Any, K: int, **options: Any) -> Result:
        if (loss := _LOSSES.get(self.beta_loss)) is None:
            raise InputError(
                f"beta_loss must be 'frobenius' or 'kullback-leibler', got {self.beta_loss!r}",
                field="beta_loss",
            )
        jobs = 1 if self.n_jobs is None else self.n_jobs
        workers = max(available_workers() + 1 + jobs, 1) if jobs < 0 else _count("n_jobs", jobs)
        options |= {"loss": loss, "missing": self.missing, "workers": workers}
        return factorize(X, K, goal="nearest", on_interrupt="raise", **options)


def _count(name: str, value: Any) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < 1:
        raise InputError(f"{name} must be a whole number above 0, got {value!r}", field=name)
    return int(value)
