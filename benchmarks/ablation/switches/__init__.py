"""Each module here has a list SWITCHES, for one part of the search."""

import pkgutil
from importlib import import_module

from benchmarks.ablation.switch import Switch


def all_switches() -> list[Switch]:
    """Each is named after its module too, as in "steps/Caps"."""
    return [
        switch._replace(name=f"{module.name}/{switch.name}")
        for module in pkgutil.iter_modules(__path__)
        for switch in import_module(f"{__name__}.{module.name}").SWITCHES
    ]
