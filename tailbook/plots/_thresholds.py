"""Plots that help to choose a threshold."""

import contextlib
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .. import estimation
from .._errors import ConvergenceError, silenced, warn, warns_once
from .._results import wald_interval
from ..estimation import (
    as_records,
    count_above,
    descending,
    notice_faults,
    rounding_effect,
    warn_of_rounding,
)
from ..laws import is_law
from . import _laws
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


def mean_excess(x: Any, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """Plot the mean excess against the threshold, with a pointwise band.

    Above a good threshold the plot is roughly a line. Thresholds with fewer than five
    exceedances are left out where the sample allows it, since their means are mostly noise.
    A law, a fit included, gives its own mean excess, without a band.
    """
    if is_law(x):
        return _laws.mean_excess(x, ax)
    excess = estimation.mean_excess(x)
    kept = excess.k >= min(5, excess.k[-1])
    band = wald_interval("mean excess", excess.mean[kept], excess.mean_se[kept], level)
    ax = axes(ax)
    line_with_band(ax, excess.threshold[kept], band.estimate, band.low, band.high, None)
    ax.set(xlabel="threshold $u$", ylabel="mean excess over $u$")
    return ax


@warns_once
def stability(
    x: ArrayLike,
    *,
    thresholds: ArrayLike | None = None,
    level: float = 0.95,
    censored: ArrayLike | None = None,
    deductible: ArrayLike | None = None,
    resolution: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the GPD's estimate of gamma against the threshold, with a pointwise Wald band.

    Above a good threshold the estimate is constant, up to noise. By default 30 thresholds run
    from the median to the level that 25 losses exceed. A fit that does not converge leaves a
    gap, with a warning. `censored`, `deductible` and `resolution` are those of
    `tailbook.fit_gpd`.
    """
    losses, records = descending(x), as_records(x, censored, deductible, resolution)
    if thresholds is None:
        exact = losses if records is None else losses[~records.censored]
        if exact.size < 60:
            raise ValueError(f"too few losses ({exact.size}) to choose thresholds; pass some.")
        thresholds = exact[np.geomspace(25, exact.size // 2, 30).astype(int)]
        thresholds = thresholds[count_above(exact, thresholds) >= 10]
    grid = np.unique(thresholds)
    if grid.size == 0:
        raise ValueError("there is no threshold that 10 losses exceed, so nothing to plot.")
    notice_faults(losses, int(count_above(losses, grid[0])), records)
    rows, moved = np.full((grid.size, 3), np.nan), list[tuple[float, float]]()
    recording: dict[str, Any] = {
        "censored": censored,
        "deductible": deductible,
        "resolution": resolution,
    }
    for row, threshold in zip(rows, grid, strict=True):
        # The picture is judged as a whole, below, and not fit by fit.
        with silenced(), contextlib.suppress(ConvergenceError):
            fit = estimation.fit_gpd(x, threshold=threshold, **recording)
            row[:] = fit.gamma, *fit.confidence_interval(level, method="wald")
            moved += filter(None, [rounding_effect(fit)])
    failed = grid[np.isnan(rows[:, 0])]
    if failed.size:
        warn(
            f"the fit did not converge at {failed.size} threshold(s), the lowest {failed[0]:g}; "
            "they are left out of the plot."
        )
    if np.any(rows[:, 0] <= -0.5):
        warn("where gamma is at or below -0.5, the band is only a rough guide.")
    if len(moved) > grid.size / 3:
        effect = f"moves gamma at {len(moved)} of the {grid.size} thresholds"
        warn_of_rounding(moved[0][0], effect, "stability and fit_gpd")
    ax = axes(ax)
    line_with_band(ax, grid, rows[:, 0], rows[:, 1], rows[:, 2], None)
    ax.set(xlabel="threshold $u$", ylabel=_LABELS["gamma"])
    return ax
