"""The recipes that one search uses: its form offers them, and its goal chooses."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

from conicnmf.conic.solvers import check_size
from conicnmf.problem.forms import GENERAL, SYMMETRIC, Form
from conicnmf.sources.starts import recipes
from conicnmf.sources.starts.base import Algorithm, Recipe, Size
from conicnmf.sources.starts.conic import CONIC, ONE_SIDED
from conicnmf.sources.starts.descent import DESCENT, TIED_DESCENT
from conicnmf.sources.starts.local import LOCAL


class Family(NamedTuple):
    """What serves one form: its recipes for exact factors, a plain descent, and a polish."""

    exact: Callable[[str, bool, Size], list[Recipe]]
    descent: Algorithm
    polish: Algorithm


FAMILIES = {
    GENERAL: Family(recipes.general, DESCENT, LOCAL),
    SYMMETRIC: Family(recipes.symmetric, TIED_DESCENT, TIED_DESCENT),
}


class Menu(NamedTuple):
    recipes: tuple[Recipe, ...]
    # What goes on from the user's factors. It has the name of the search's own method.
    going_on: Recipe
    # What takes factors that are nearly within tol the rest of the way, in the user's own norm.
    finishing: Recipe | None = None
    # For each recipe: a guess at the work of a start, and the places of all that have its method.
    guesses: tuple[float, ...] = ()
    siblings: tuple[list[int], ...] = ()
    # For `Shares`. A costly recipe has its first turn once the cheap ones have done half as much.
    first_due: Mapping[int, float] = {}


@lru_cache(maxsize=64)
def menu_for(goal: str, form: Form, method: str, polish: bool, init: str, size: Size) -> Menu:
    menu = _GOALS[goal](FAMILIES[form], method, polish, size)
    table = [recipe for recipe in menu.recipes if method in ("auto", recipe.method)]
    if all(recipe.method in ("soc", "exp") for recipe in table):
        check_size(size.F * size.N * size.K)
    if init != "auto":
        table = [recipe._replace(rank_one=init == "rank_one") for recipe in table]
    if size.spare < 0:
        # Below the rank, only an answer within tol in the user's own norm can exist.
        table = [recipe._replace(scaling="user", spread=0.0) for recipe in table]
    guesses = tuple(r.algorithm.expected_work(r, size) + r.delay for r in table)
    return menu._replace(
        recipes=tuple(table),
        guesses=guesses,
        first_due={i: max(guesses[i], 0) / 2 / recipe.share for i, recipe in enumerate(table)},
        siblings=tuple([i for i, s in enumerate(table) if s.method == r.method] for r in table),
    )


def _within(family: Family, method: str, polish: bool, size: Size) -> Menu:
    table = tuple(family.exact(method, polish, size))
    is_conic = any(recipe.method == method and recipe.algorithm is CONIC for recipe in table)
    finishing = Recipe(method, family.polish, scaling="user") if polish else None
    return Menu(table, Recipe(method, CONIC if is_conic else family.polish), finishing)


def _one_sided(formulation: str) -> Callable[..., Menu]:
    recipe = Recipe(formulation, ONE_SIDED)
    return lambda *_: Menu((recipe, recipe._replace(rank_one=True)), recipe)


_GOALS = {
    "within": _within,
    "under": _one_sided("exp"),
    "over": _one_sided("soc"),
}
