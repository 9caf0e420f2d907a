"""Plots that hold a fitted tail against the data."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy import special

from .._arguments import Array, as_level, as_points, check_choice
from .._errors import warns_once
from ..estimation import GEVFit, GPDFit, TailEstimate, descending
from ..laws import is_law
from . import _laws
from ._style import DATA, axes, line_with_band, spans_decades

Fit = TailEstimate | GEVFit


def _at_one_time(fit: Any) -> Any:
    """Return a fit, with any trend removed by moving its data to their last time."""
    return fit._stationary() if isinstance(fit, GEVFit) else fit


def _when(fit: Any) -> str:
    time = getattr(fit, "_reference_time", None)
    return "" if time is None else f" in {time:g}"


def _fitted_data(fit: Fit) -> tuple[Array, Array, float]:
    """Return the values fitted, their plotting probabilities, and the share of the sample."""
    if np.ndim(getattr(fit, "k", 0)):
        raise TypeError(
            "this plot needs one fit, such as fit_gpd(x, threshold=10) or hill(x, k=9)."
        )
    values, p, _ = fit._observed()
    share = getattr(fit, "_rate", 1.0)
    return values, share * p, share


def qq(data: Any, *, kind: str = "pareto", level: float = 0.95, ax: Axes | None = None) -> Axes:
    """Draw a quantile-quantile plot of a fit, or of a sample or a law against a family of tails.

    Parameters
    ----------
    data : array_like, fit or law
        A fit is plotted against the values that it was fitted to, with the band in which each
        would lie if the fit were the truth. Censored values are not drawn, but move the others;
        rounded ones are drawn once for each cell. Under a trend, all are moved to the last time.
    kind : {"pareto", "exponential"}
        Otherwise: plot the logarithms of the positive losses, or the losses themselves,
        against exponential quantiles. A Pareto-type tail makes the first end in a line of
        slope gamma.
    level : float
        The pointwise coverage of the band.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    if isinstance(data, Fit):
        return _fit_qq(data, as_level(level), ax)
    check_choice(kind, ("pareto", "exponential"), "kind")
    if is_law(data):
        return _laws.quantiles(data, kind == "pareto", ax)
    losses = descending(data)
    quantiles = np.log((losses.size + 1) / np.arange(1, losses.size + 1))
    if kind == "pareto":
        if losses[0] <= 0:
            raise ValueError('a Pareto plot needs positive losses; try kind="exponential".')
        quantiles, losses = quantiles[losses > 0], np.log(losses[losses > 0])
    ax = axes(ax)
    ax.plot(quantiles, losses, **DATA)
    ax.set(xlabel="exponential quantile", ylabel="log loss" if kind == "pareto" else "loss")
    return ax


def _fit_qq(fit: Fit, level: float, ax: Axes | None) -> Axes:
    when, fit = _when(fit), _at_one_time(fit)
    values, p, share = _fitted_data(fit)
    m = fit._observed()[2]
    j = p / share * (m + 1)
    # The j-th smallest of m uniform values follows a beta(j, m + 1 - j) law.
    low, high = (
        fit.isf(share * special.betaincinv(j, m + 1 - j, (1 + side * level) / 2))
        for side in (1, -1)
    )
    fitted = fit.isf(p)
    ax = axes(ax)
    line_with_band(ax, fitted, fitted, low, high, None)
    ax.plot(fitted, values, **DATA)
    if spans_decades(values) and low[-1] > 0:
        ax.set(xscale="log", yscale="log")
    ax.set(xlabel=f"fitted quantile{when}", ylabel="observed value")
    return ax


def tail(fit: Any, *, ax: Axes | None = None) -> Axes:
    """Plot the tail of a law on a logarithmic axis, and for a fit the observed tail beside it."""
    if not isinstance(fit, Fit):
        return _laws.tail(fit, ax)
    when, fit = _when(fit), _at_one_time(fit)
    values, p, _ = _fitted_data(fit)
    grid = np.geomspace(p[0] / 2, p[-1], 200)
    ax = axes(ax)
    ax.plot(fit.isf(grid), grid, label="fitted")
    ax.plot(values, p, **DATA, label="observed")
    ax.set(xscale="log" if spans_decades(values) else "linear", yscale="log")
    ax.set(xlabel=f"level $x${when}", ylabel="$P(X > x)$")
    ax.legend()
    return ax


def return_level(
    fit: Any,
    *,
    periods: ArrayLike | None = None,
    level: float = 0.95,
    method: str = "profile",
    ax: Axes | None = None,
) -> Axes:
    """Plot return levels against the return period, with a pointwise band and the data.

    By default the periods run to ten times the length of the record. `method` is that of the
    fit's ``confidence_interval``. Under a trend, the plot is for the last time. A law that does
    not come from `tailbook.fit_gpd` or `tailbook.fit_gev` gives the curve alone.
    """
    if not isinstance(fit, GPDFit | GEVFit):
        return _laws.return_level(fit, periods, ax)
    when, fit, maxima = _when(fit), _at_one_time(fit), isinstance(fit, GEVFit)
    values, p, _ = _fitted_data(fit)
    per_year = getattr(fit, "per_year", None)
    observed = 1 / (p * (1 if maxima else fit._period()))
    if periods is None:
        periods = np.geomspace(1.1 * observed[-1], 10 * observed[0], 16)
        if maxima:
            periods = 1 + np.geomspace(0.03, 10 * observed[0], 20)
    grid = np.unique(as_points(periods, "periods"))
    bands = [fit.confidence_interval(level, return_period=t, method=method) for t in grid]
    low, high = np.transpose([tuple(band) for band in bands])
    ax = axes(ax)
    line_with_band(ax, grid, fit.return_level(grid), low, high, None)
    ax.plot(observed, values, **DATA)
    unit = "blocks" if maxima else "years" if per_year else "observations"
    ax.set(xscale="log", xlabel=f"return period ({unit})", ylabel=f"return level{when}")
    if spans_decades(values) and low.min() > 0:
        ax.set(yscale="log")
    return ax


def _pp(fit: Fit, ax: Axes) -> None:
    values, p, share = _fitted_data(fit)
    ax.plot([0, 1], [0, 1])
    ax.plot(1 - fit.sf(values) / share, 1 - p / share, **DATA)
    ax.set(xlabel="fitted probability", ylabel="observed frequency")


@warns_once
def diagnostics(
    fit: GPDFit | GEVFit, *, level: float = 0.95, ax: ArrayLike | None = None
) -> np.ndarray:
    """Draw the probability, quantile, tail and return level plots of a fit.

    `ax`, if given, holds four axes. The four are returned as an array.

    Examples
    --------
    >>> import tailbook as tb
    >>> tb.plots.diagnostics(tb.fit_gev(tb.datasets.load("portpirie"))).shape
    (2, 2)
    """
    if not isinstance(fit, GPDFit | GEVFit):
        raise TypeError("diagnostics needs the result of fit_gpd or fit_gev; try qq or tail.")
    grid = np.asarray(plt.subplots(2, 2, figsize=(7.2, 5.8))[1] if ax is None else ax)
    if grid.size != 4:
        raise ValueError(f"ax must hold four axes, not {grid.size}; use plt.subplots(2, 2).")
    first, second, third, fourth = grid.flat
    _pp(_at_one_time(fit), first)
    qq(fit, level=level, ax=second)
    tail(fit, ax=third)
    return_level(fit, level=level, ax=fourth)
    titles = ("Probabilities", "Quantiles", "Tail", "Return levels")
    for panel, title in zip(grid.flat, titles, strict=True):
        panel.set_title(title)
        panel.xaxis.set_minor_formatter(ticker.NullFormatter())
    return grid
