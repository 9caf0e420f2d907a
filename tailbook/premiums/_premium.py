"""The premium of a sample or of a law."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._arguments import as_level, check_choice
from .._errors import warns_once
from .._results import Interval, Result, result
from ..estimation import (
    ParetoEstimate,
    descending,
    fit_gpd,
    hill,
    matthys_beirlant,
    notice_faults,
    select_k,
)
from ..laws import as_law, is_law
from . import _intervals
from ._cover import Cover, as_cover
from ._law import law_premium
from ._threshold import fit_automatically

ESTIMATORS: dict[str, Callable[..., ParetoEstimate]] = {
    "gpd": fit_gpd,
    "hill": hill,
    "matthys-beirlant": matthys_beirlant,
}


@result
class Premium(Result):
    """A distortion premium, per loss and in the units of the losses.

    Attributes
    ----------
    value : float
        The premium. It is infinite if the tail is too heavy for the distortion.
    distortion, method : str
        What was priced, and how.
    layer : str or None
        The limit and the attachment, unless the whole loss was priced.
    k, threshold, gamma : int, float, float, or None
        The fitted tail, if one was fitted.
    note : str or None
        Why the value is infinite or zero.
    """

    value: float
    distortion: str
    layer: str | None
    method: str
    k: int | None = None
    threshold: float | None = None
    gamma: float | None = None
    note: str | None = None
    _interval: Callable[[float], Interval]

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """Return the interval that belongs to the method.

        For a GPD or a censored Hill fit it is the range of the premium over the likelihood region
        of the tail, widened by the sampling error of the body; its upper limit may be infinite. The
        others have Wald intervals, which raise ValueError outside the range where they hold.
        No interval allows for bias from too low a threshold.
        """
        return self._interval(as_level(level))


def _no_interval(level: float) -> Interval:
    raise ValueError("the premium of a law is exact, so it has no confidence interval.")


def _priced(cover: Cover, value: float, method: str, interval: Any, **fitted: Any) -> Premium:
    note = None
    if value == np.inf:
        note = (
            f"the premium is infinite, because the tail has gamma >= 1/index = "
            f"{1 / cover.g.index:.3g}; price a layer with a limit, or use a milder distortion"
        )
    elif value == 0 and np.isfinite(cover.low) and method != "exact":
        note = "the layer lies beyond the largest loss that this estimate allows"
    width = "unlimited" if np.isinf(cover.high) else f"{cover.high - cover.low:g}"
    return Premium(
        value=value,
        distortion=cover.g.name,
        layer=f"{width} in excess of {cover.low:g}" if np.isfinite(cover.low) else None,
        method=method,
        note=note,
        _interval=interval,
        **fitted,
    )


def price(cover: Cover, fit: ParetoEstimate, method: str) -> Premium:
    """Price a cover on a fitted tail, in closed form where there is one."""
    tail = cover.tail(fit.threshold, fit._rate, fit.gamma, fit.scale)
    value = cover.fitted_body(fit) + float(tail[0])
    by_likelihood = fit.method == "GPD" or fit._body is not None
    interval = partial(_intervals.profile if by_likelihood else _intervals.wald, cover, fit, value)
    return _priced(
        cover, value, method, interval, k=fit.k, threshold=fit.threshold, gamma=fit.gamma
    )


@warns_once
def premium(
    x: Any,
    g: Any,
    *,
    k: int | None = None,
    method: str = "gpd",
    attachment: float | None = None,
    limit: float | None = None,
) -> Premium:
    r"""Return the distortion premium :math:`\int_0^\infty g(P(X > x))\,dx` of a loss or a layer.

    For a sample, the tail probability is the empirical one below the (k+1)-th largest loss and a
    fitted one above it. The fitted tail is integrated against g itself, so a distortion need not
    be a power. Negative losses are gains, and lower the premium.

    Parameters
    ----------
    x : array_like, fit or law
        The losses; or a fit from `tailbook.fit_gpd`, `tailbook.hill` and their kin, which is how
        to price capped, truncated or rounded claims. For any other law, such as a
        `tailbook.Product` or a `tailbook.Compound`, the true premium is returned, with no interval.
    g : Distortion or callable
        From `tailbook.distortions`, or a function of your own.
    k : int, optional
        How many of the largest losses to fit. By default ``"hill"`` takes `tailbook.select_k`.
        The others start from :math:`1.2\,n^{2/3}`, for n positive losses, and halve it while the
        GPD's index at k and at k/3 differ by more than three standard errors.
    method : {"gpd", "hill", "matthys-beirlant", "empirical"}
        The estimator of the tail. ``"hill"`` is the estimator of Necir and Meraghni, and
        ``"matthys-beirlant"`` that of Brahimi, Meddi and Necir. ``"empirical"`` fits no tail
        and ignores k.
    attachment, limit : float, optional
        Price the layer that pays ``min(max(X - attachment, 0), limit)``.

    Returns
    -------
    Premium

    References
    ----------
    Brahimi, Meddi and Necir (2012), Afrika Statistika 7, 474-490.

    Examples
    --------
    A Pareto law with gamma = 0.5 has the premium 1 / (1 - 1.1 gamma).

    >>> import tailbook as tb
    >>> from scipy import stats
    >>> g = tb.distortions.proportional_hazard(1.1)
    >>> round(tb.premium(stats.pareto(2), g).value, 4)
    2.2222
    >>> price = tb.premium(stats.pareto(2).rvs(5000, random_state=0), g, k=500)
    >>> low, high = price.confidence_interval(0.95)
    >>> low < 2.2222 < high
    True
    """
    check_choice(method, [*ESTIMATORS, "empirical"], "method")
    cover = as_cover(g, attachment, limit)
    if isinstance(x, ParetoEstimate) and not np.ndim(x.k):  # a law whose uncertainty is known
        if k is not None or method not in ("gpd", x.method.lower()):
            raise ValueError("k and method are for samples; a fit has its own.")
        return price(cover, x, x.method.lower())
    if is_law(x) or isinstance(x, Result):
        if k is not None:
            raise ValueError("k is for samples; the premium of a law needs none.")
        return _priced(cover, law_premium(as_law(x, "x"), cover), "exact", _no_interval)
    losses = descending(x)
    if method == "empirical":
        notice_faults(losses, 0, limits=False)  # this prices the payments as they were made
        value = cover.body(losses, np.inf)
        return _priced(cover, value, method, partial(_intervals.empirical, cover, losses, value))
    if k is not None:
        if np.ndim(k):
            raise TypeError("k must be one whole number; use premium_path for several.")
    elif method == "hill":
        k = select_k(losses)
    else:
        fit = fit_automatically(losses)
        if method == "gpd":
            return price(cover, fit, method)
        k = fit.k
    return price(cover, ESTIMATORS[method](losses, k=k), method)
