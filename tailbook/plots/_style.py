"""The look that all figures share."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes

from .._arguments import Values

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
_PALETTE = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#777777"]

_Style = Mapping[str, Any]
TRUE: _Style = MappingProxyType({"color": "black", "linestyle": "-", "linewidth": 1.3})
FIRST: _Style = MappingProxyType({"color": _PALETTE[1], "linestyle": "--", "linewidth": 2})
SECOND: _Style = MappingProxyType({"color": _PALETTE[0], "linestyle": "-.", "linewidth": 2})
PRINTED: _Style = MappingProxyType({"color": _PALETTE[3], "linestyle": ":", "linewidth": 2.4})
DATA: _Style = MappingProxyType({"color": "0.25", "marker": "o", "markersize": 3, "linestyle": ""})


def set_theme() -> None:
    """Give all later figures the book's seaborn theme.

    Pass ``**TRUE``, ``**FIRST``, ``**SECOND`` or ``**PRINTED`` to a matplotlib call for the book's
    line style of a true value, a first- or second-order approximation, or a formula as printed.
    """
    sns.set_theme(
        style="whitegrid",
        palette=_PALETTE,
        font="DejaVu Sans",
        font_scale=0.85,
        rc={
            "figure.figsize": (7.2, 3.6),
            "figure.dpi": 150,
            "figure.constrained_layout.use": True,
            # An opaque background keeps black lines visible on a dark page.
            "figure.facecolor": "white",
            "axes.formatter.use_mathtext": True,  # a power of ten on an axis, not "1e6"
            "grid.color": "0.92",
            "legend.framealpha": 0.9,
            "legend.edgecolor": "0.9",
            "lines.linewidth": 1.6,
        },
    )


def axes(ax: Axes | None) -> Axes:
    """Return the axes that were passed, or new ones."""
    return plt.subplots()[1] if ax is None else ax


def spans_decades(values: Values) -> bool:
    """Say whether descending values call for a logarithmic axis."""
    return bool(values[0] > 20 * values[-1] > 0)


def line_with_band(
    ax: Axes, x: Values, y: Values, low: Values, high: Values, label: str | None
) -> None:
    """Draw a line, and a pale band of its colour."""
    (line,) = ax.plot(x, y, label=label)
    finite = np.ma.masked_invalid([y, low, high])
    # An infinite limit runs off the top of the axes, without stretching them.
    top = np.minimum(high, 1e3 * np.abs(finite).max())
    ax.fill_between(x, low, top, color=line.get_color(), alpha=0.18, linewidth=0)
    if np.isinf(high).any() and finite.count():
        ax.set_ylim(finite.min(), finite.max())
