"""Starts. Each is a function of the target, the recipe, the seed and the options alone.

An engine is a module with `attempt(start)`, and `expected_work(recipe, size)` as a first guess.
"""

from conicnmf.local.start import Attempt
from conicnmf.sources.starts import conic, descent, local, projection
from conicnmf.sources.starts.base import Size, Start
from conicnmf.sources.starts.recipes import Recipe

_ENGINES = {"local": local, "conic": conic, "projection": projection, "descent": descent}
# Factors within this many times the tolerance get a last polish in the user's own norm.
_NEAR = 10


def attempt(start: Start) -> Attempt:
    """Run a start for the first of the seeds, and for the others where that saves time."""
    best: Attempt = _ENGINES[start.recipe.engine].attempt(start)
    options = start.options
    # With noise in V, the best factors in the start's scaling are only near those in the user's.
    near = best.error / _NEAR < options.tol < best.user_error
    if near and options.polish and options.goal in ("exact", "nearest"):
        finish = descent.attempt if options.symmetric else local.go_on
        again = finish(start._replace(recipe=Recipe("", scaling="user"), begin=(best.W, best.H)))
        return again._replace(seed=best.seed, starts=best.starts, work=best.work + again.work)
    return best


def expected_work(recipe: Recipe, size: Size) -> float:
    work: float = _ENGINES[recipe.engine].expected_work(recipe, size)
    return work + recipe.delay
