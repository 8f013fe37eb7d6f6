"""Each recipe for a start."""

from functools import cache
from typing import Any
from unittest import mock

from benchmarks.ablation.switch import FACTORS, Switch, replaced
from conicnmf.problem.forms import GENERAL, SYMMETRIC, Form
from conicnmf.sources.starts.base import Recipe, Size
from conicnmf.sources.starts.menu import FAMILIES, menu_for

# A tiny matrix at its ordinary rank is offered every recipe.
_EVERY = Size(F=10, N=10, K=8, r=8, spare=0, solver="native", has_zeros=False)
_WORKLOADS = {GENERAL: (*FACTORS, "rounded"), SYMMETRIC: ("symmetric", "cp-ranks")}


def without(form: Form, *recipes: Recipe) -> Any:
    """A patch that takes recipes off the menu of `method="auto"`, whatever their share there."""
    family, off = FAMILIES[form], [_plain(recipe) for recipe in recipes]

    def exact(method: str, *rest: Any) -> list[Recipe]:
        return [r for r in family.exact(method, *rest) if method != "auto" or _plain(r) not in off]

    @cache
    def shorter_menu(*arguments: Any) -> Any:
        with mock.patch.dict(FAMILIES, {form: family._replace(exact=exact)}):
            return menu_for.__wrapped__(*arguments)

    return replaced("sources.starts.plan.menu_for", shorter_menu)


def _plain(recipe: Recipe) -> Recipe:
    return recipe._replace(share=1.0, delay=0.0)


SWITCHES = [
    Switch(f"{form.name}-{number}-{recipe.method}", workloads, [without(form, recipe)])
    for form, workloads in _WORKLOADS.items()
    for number, recipe in enumerate(FAMILIES[form].exact("auto", True, _EVERY))
]
