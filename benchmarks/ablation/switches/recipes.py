"""Each recipe for a start, and the rules that choose among them."""

from collections.abc import Callable
from functools import cache
from typing import Any

from benchmarks.ablation.switch import FACTORS, Switch, replaced, returning
from conicnmf.sources.starts import recipes
from conicnmf.sources.starts.menu import exact_menu, menu
from conicnmf.sources.starts.recipes import Recipe


def without(is_off: Callable[[Recipe], bool]) -> Any:
    @cache
    def shorter_menu(*arguments: Any) -> Any:
        table = exact_menu(*arguments).recipes
        return menu([recipe for recipe in table if not is_off(recipe)] or table, arguments[-1])

    return replaced("sources.starts.space.exact_menu", shorter_menu)


def _one(name: str, recipe: Recipe) -> Switch:
    return Switch(
        name, FACTORS, [without(lambda other: other._replace(share=recipe.share) == recipe)]
    )


SWITCHES = [
    *(_one(f"{i}-{row[-1].method}", row[-1]) for i, row in enumerate(recipes._TUNED)),
    *(_one(f"brief-{recipe.method}", recipe) for recipe in recipes.BRIEF),
    Switch("projection", ["products", "symmetric"], [without(lambda r: r.engine == "projection")]),
    Switch("symmetric-descent", ["symmetric"], [without(lambda r: r.engine == "descent")]),
    Switch("favour", FACTORS, [replaced("sources.starts.portfolio._FAVOUR", 1.0)]),
    Switch("batches", FACTORS, [returning("sources.starts.portfolio.Portfolio.batch", 1)]),
]
