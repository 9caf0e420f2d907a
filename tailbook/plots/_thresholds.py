"""Plots that help to choose a threshold."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .. import estimation
from .._errors import ConvergenceError, warn
from .._results import wald_interval
from ..estimation._sample import descending
from ._style import axes, line_with_band

_LABELS = {"gamma": r"estimate of $\gamma$", "theta": r"estimate of $\theta$"}


def path(
    estimate: Any, *, level: float = 0.95, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot an estimate against k, on a logarithmic axis, with a pointwise confidence band.

    Parameters
    ----------
    estimate : TailEstimate
        A path, such as ``hill(x)``. Several may share one `ax`.
    level : float
        The coverage of the band.
    label : str, optional
        The legend entry; by default the estimator's name.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Examples
    --------
    >>> import tailbook as tb
    >>> tb.plots.path(tb.hill(tb.datasets.load("danish"))).get_xlabel()
    'number of largest losses $k$'
    """
    if np.ndim(getattr(estimate, "k", 0)) == 0:
        raise TypeError("path needs estimates over many k; leave k out, as in path(hill(x)).")
    band = estimate.confidence_interval(level)
    ax = axes(ax)
    earlier = ax.get_ylim() if ax.has_data() else ()
    line_with_band(ax, estimate.k, band.estimate, band.low, band.high, label or estimate.method)
    # The first few k swing so widely that they would flatten the rest of the picture.
    settled = estimate.k >= min(20, np.median(estimate.k))
    shown = np.concatenate([band.estimate[settled], band.low[settled], band.high[settled]])
    shown = shown[np.isfinite(shown)]
    if shown.size:
        low, high = np.quantile(shown, [0.001, 0.999])
        span = [low - (high - low) / 10, high + (high - low) / 10, *earlier]
        ax.set_ylim(min(span), max(span))
    ax.set(
        xscale="log",
        xlabel="number of largest losses $k$",
        ylabel=_LABELS.get(band.quantity, band.quantity),
    )
    ax.legend()
    return ax


def mean_excess(x: ArrayLike, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """Plot the mean excess against the threshold, with a pointwise band.

    Above a good threshold the plot is roughly a line. Thresholds with fewer than five
    exceedances are left out where the sample allows it, since their means are mostly noise.
    """
    excess = estimation.mean_excess(x)
    kept = excess.k >= min(5, excess.k[-1])
    band = wald_interval("mean excess", excess.mean[kept], excess.mean_se[kept], level)
    ax = axes(ax)
    line_with_band(ax, excess.threshold[kept], band.estimate, band.low, band.high, None)
    ax.set(xlabel="threshold $u$", ylabel="mean excess over $u$")
    return ax


def stability(
    x: ArrayLike,
    *,
    thresholds: ArrayLike | None = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot the GPD's estimate of gamma against the threshold, with a pointwise Wald band.

    Above a good threshold the estimate is constant, up to noise. By default 30 thresholds run
    from the median to the level that 25 losses exceed. A fit that does not converge leaves a
    gap, with a warning.
    """
    losses = descending(x)
    if thresholds is None:
        if losses.size < 60:
            raise ValueError(f"too few losses ({losses.size}) to choose thresholds; pass some.")
        thresholds = losses[np.geomspace(25, losses.size // 2, 30).astype(int)]
    grid = np.unique(thresholds)
    rows = np.full((grid.size, 3), np.nan)
    for row, threshold in zip(rows, grid, strict=True):
        try:
            fit = estimation.fit_gpd(losses, threshold=threshold)
        except ConvergenceError:
            warn(f"the fit above {threshold:g} did not converge, and is left out of the plot.")
        else:
            row[:] = fit.gamma, *fit.confidence_interval(level, method="wald")
    ax = axes(ax)
    line_with_band(ax, grid, rows[:, 0], rows[:, 1], rows[:, 2], None)
    ax.set(xlabel="threshold $u$", ylabel=_LABELS["gamma"])
    return ax
