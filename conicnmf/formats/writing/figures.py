"""What all plots share: their colours, and how a figure is made."""

import sys
from typing import Any

# The palest shade is far from white, so that a small entry never looks like a zero.
SHADES = "#cfe3f1", "#4d94c4", "#0d2f57"
INK, ACCENT, GREY = "#1c2733", "#d9662b", "#8793a0"
UNKNOWN = "#f6cdb4"


def new_figure(width: float, height: float, *, shown: bool) -> Any:
    """A figure that is saved stays out of pyplot, which would keep it open for ever."""
    from matplotlib.figure import Figure

    if not shown:
        return Figure((width, height), layout="constrained")
    from matplotlib import pyplot

    figure = pyplot.figure(figsize=(width, height), layout="constrained")
    if "ipykernel" in sys.modules:
        pyplot.close(figure)  # a notebook shows the returned figure, and would show it twice
    return figure
