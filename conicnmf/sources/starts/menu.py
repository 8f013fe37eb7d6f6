"""The recipes that one search uses, with a first guess at the work of each."""

from functools import lru_cache
from typing import NamedTuple

from conicnmf.sources.starts import expected_work, recipes
from conicnmf.sources.starts.base import Size
from conicnmf.sources.starts.recipes import Recipe

# Cones, F·N·K, up to which Algorithm 1 keeps a share: a start then takes a few seconds at most.
_CONIC_SHARE_LIMIT = 30_000
# Entries up to which the brief recipes join.
_TINY = 100
# F·N·K from which one sweep of the compiled HALS is too long to wait for, and BLAS takes over.
HUGE = 2 * 10**8


class Menu(NamedTuple):
    """`siblings` has, for each recipe, the places of all that have its method. The `first`
    to run is the cheapest for its share.
    """

    recipes: tuple[Recipe, ...] = ()
    siblings: tuple[list[int], ...] = ()
    guesses: tuple[float, ...] = ()
    first: int | None = None


@lru_cache(maxsize=64)
def exact_menu(goal: str, method: str, polish: bool, init: str, spare: int, size: Size) -> Menu:
    """For factors that may be exact, at a K that is `spare` terms above the ordinary rank."""
    F, N, K = size.F, size.N, size.K
    if size.symmetric:
        table = recipes.symmetric(method == "soc")
    else:
        table = recipes.general(goal, polish, init, spare)
        if method == "projection" or (goal in ("exact", "nearest") and polish and spare == 0):
            table += recipes.projection(K, size.has_zeros, method == "projection")
        if goal in ("exact", "nearest") and polish and F * N <= _TINY:
            table += recipes.BRIEF
    if spare < 0:
        # Below the rank, only an answer within tol in the user's own norm can exist.
        table = [recipe._replace(scaling="user", spread=0.0) for recipe in table]
    if F * N * K > HUGE and polish:
        table = [r._replace(engine="descent") if r.method == "multistart" else r for r in table]
    if method == "auto" and goal in ("exact", "nearest") and F * N * K > _CONIC_SHARE_LIMIT:
        table = [recipe for recipe in table if recipe.engine != "conic"]
    if goal == "nearest":
        table.append(recipes.NEAREST)
    return menu([recipe for recipe in table if method in ("auto", recipe.method)], size)


def menu(table: list[Recipe], size: Size) -> Menu:
    siblings = ([i for i, s in enumerate(table) if s.method == r.method] for r in table)
    guesses = tuple(expected_work(recipe, size) for recipe in table)
    first = min(range(len(table)), key=lambda i: guesses[i] / table[i].share)
    return Menu(tuple(table), tuple(siblings), guesses, first)
