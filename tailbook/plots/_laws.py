"""The plots of a law that has no data to be held against."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._arguments import Array, as_points
from .._errors import warns_once
from ..distortions import net
from ..laws import Law, as_law
from ..premiums import premium
from ._style import axes, spans_decades


def _upper_half(thing: Any, count: int) -> tuple[Law, Array, Array]:
    """Return the law, and its levels down to a tail of 1e-6, with their probabilities."""
    law = as_law(thing, "the law")
    start = min(0.5, law.sf(law.support()[0]))  # a year without claims may hold the median
    p = np.geomspace(0.999 * start, min(1e-6, start / 100), count)
    return law, law.isf(p), p


def _curve(law: Law, x: Array, y: Array, ax: Axes | None, **settings: str) -> Axes:
    ax = axes(ax)
    ax.plot(x, y, label=repr(law))
    ax.set(**settings)
    return ax


def tail(thing: Any, ax: Axes | None) -> Axes:
    law, x, p = _upper_half(thing, 100)
    scale = "log" if spans_decades(x[::-1]) else "linear"
    return _curve(
        law, x, p, ax, xscale=scale, yscale="log", xlabel="level $x$", ylabel="$P(X > x)$"
    )


def quantiles(thing: Any, logarithms: bool, ax: Axes | None) -> Axes:
    law, x, p = _upper_half(thing, 100)
    if logarithms:
        if x[-1] <= 0:
            raise ValueError('a Pareto plot needs positive losses; try kind="exponential".')
        x, p = np.log(x[x > 0]), p[x > 0]
    name = "log loss" if logarithms else "loss"
    return _curve(law, -np.log(p), x, ax, xlabel="exponential quantile", ylabel=name)


def return_level(thing: Any, periods: ArrayLike | None, ax: Axes | None) -> Axes:
    law = as_law(thing, "the law")
    grid = (
        np.geomspace(2, 1000, 50) if periods is None else np.unique(as_points(periods, "periods"))
    )
    if grid[0] <= 1:
        raise ValueError(f"a return period must be above 1, not {grid[0]:g}.")
    labels = {"xlabel": "return period (draws of the law)", "ylabel": "return level"}
    return _curve(law, grid, law.isf(1 / grid), ax, xscale="log", **labels)


@warns_once
def mean_excess(thing: Any, ax: Axes | None) -> Axes:
    law, u, _ = _upper_half(thing, 25)
    means = np.array([premium(law.above(level), net()).value - level for level in u])
    if np.isinf(means).any():
        raise ValueError(f"{law} has an infinite mean, so it has no mean excess to plot.")
    return _curve(law, u, means, ax, xlabel="threshold $u$", ylabel="mean excess over $u$")
