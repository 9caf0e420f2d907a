"""Extremes that come in clusters: the extremal index, and the peak of each cluster."""

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, as_count, as_number
from .._errors import warn
from .._results import Interval, Result, normal_radius, result
from ._likelihood import LEAST_SIZE
from ._peaks import Origin, Peaks, refuse_peaks
from ._sample import Ranks
from ._series import as_series


@result
class ExtremalIndex(Result):
    """An estimate of the extremal index.

    Attributes
    ----------
    theta, theta_se : float
        The index, at most 1, and its standard error. A cluster holds 1 / theta exceedances on
        average.
    k, n : int
        The numbers of exceedances and of observations.
    threshold : float
        The level that they exceed.
    """

    theta: float
    theta_se: float
    k: int
    n: int
    threshold: float

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """Return the Wald interval for log theta, as one for theta that ends at 1 or below.

        It allows for variance, not for the bias of too low a threshold.
        """
        factor = float(np.exp(normal_radius(level) * self.theta_se / self.theta))
        return Interval(
            quantity="theta",
            estimate=self.theta,
            low=self.theta / factor,
            high=min(self.theta * factor, 1.0),
            level=level,
            method="wald, on the log scale",
        )


def extremal_index(x: ArrayLike, *, threshold: float) -> ExtremalIndex:
    r"""Estimate the extremal index from the times between exceedances.

    With the times :math:`T_1, \dots, T_{k-1}` between k exceedances, the intervals estimator is

    .. math:: \hat\theta = \min\Bigl\{1,
        \frac{2 \bigl(\sum_i (T_i - 1)\bigr)^2}{(k - 1) \sum_i (T_i - 1)(T_i - 2)}\Bigr\}.

    Its standard error takes the clusters, each with the wait that follows it, as independent. The
    series must be stationary: a season or a trend also bunches exceedances, and lowers theta.

    Parameters
    ----------
    x : array_like
        The whole series, in order of time. A Series with dates is read as in `decluster`. The
        times count observed values only, so a gap does not pass for a calm spell.
    threshold : float
        Exceedances are the values strictly above it. At least 10 are needed.

    Returns
    -------
    ExtremalIndex

    References
    ----------
    Ferro and Segers (2003), Journal of the Royal Statistical Society B 65, 545-556.

    Examples
    --------
    >>> import tailbook as tb
    >>> falls = tb.extremal_index(-tb.datasets.load("bmw"), threshold=0.03)
    >>> falls.k, round(falls.theta, 3)
    (136, 0.477)
    """
    refuse_peaks(x, "extremal_index")
    values, threshold = as_series(x).values, as_number(threshold, "threshold")
    places = _exceedances(values, threshold, LEAST_SIZE)
    waits = np.diff(places) - 1.0
    pairs = waits * (waits - 1)
    if pairs.any():
        theta = min(1.0, float(2 * waits.sum() ** 2 / (waits.size * pairs.sum())))
        error = theta * _relative_error(waits, pairs, theta)
    else:  # Ferro and Segers' formula for this case always exceeds 1.
        theta, error = 1.0, np.inf
        warn(
            "the exceedances form one stretch, so no time between clusters is seen and theta=1 "
            "says nothing. Pass the series in order of time, or raise the threshold."
        )
    return ExtremalIndex(
        theta=theta, theta_se=error, k=places.size, n=values.size, threshold=threshold
    )


def _relative_error(waits: Array, pairs: Array, theta: float) -> float:
    """Return the standard error of log theta, by the delta method over clusters."""
    # The longest waits, a share theta of them, are those that end a cluster.
    count = min(max(int(theta * waits.size), 1), np.count_nonzero(waits))
    ends = np.zeros(waits.size, dtype=bool)
    ends[np.argsort(-waits, kind="stable")[:count]] = True
    cluster = (np.cumsum(ends) - ends) % count
    influence = 2 * waits / waits.sum() - pairs / pairs.sum() - 1 / waits.size
    observed = np.sum(np.bincount(cluster, influence) ** 2)
    # That sum rests on a fourth moment, and is too small in most samples. Exponential waits
    # between the clusters give a steadier one, which serves as a floor.
    exponential = np.sum((np.bincount(cluster) / waits.size) ** 2)
    return float(np.sqrt(max(observed, exponential)))


def decluster(x: ArrayLike, *, threshold: float, run: int) -> Peaks:
    """Return the largest value of each cluster of exceedances, in order of time.

    A cluster ends when `run` consecutive values are at or below the threshold. The peaks remember
    the threshold and the length of the series, so that `fit_gpd` gives return levels from the
    rate of clusters.

    Parameters
    ----------
    x : array_like
        The whole series, in order of time. A Series with dates is sorted by them. They must be
        distinct and evenly spaced, apart from gaps. A missing value counts towards the run that
        ends a cluster, but not towards the length of the record. In a series of trading days,
        weekends and closures of up to a week are no gaps. Nor are the hours at which no day has a
        reading.
    threshold : float
        Exceedances are the values strictly above it.
    run : int
        How many quiet values end a cluster.

    Returns
    -------
    ndarray
        The peaks. Its attribute ``index`` holds their dates, or else their labels or positions;
        of equal values in a cluster the first is taken.

    References
    ----------
    Coles (2001), An Introduction to Statistical Modeling of Extreme Values.

    Examples
    --------
    >>> import tailbook as tb
    >>> peaks = tb.decluster([1, 7, 2, 9, 1, 3, 6, 2], threshold=5, run=2)
    >>> peaks.tolist(), peaks.index.tolist()
    ([9.0, 6.0], [3, 6])
    >>> peaks = tb.decluster(tb.datasets.load("rain"), threshold=30, run=3)
    >>> fit = tb.fit_gpd(peaks, threshold=30, per_year=365.25)
    >>> len(peaks), round(fit.clusters_per_year, 2), round(fit.return_level(100))
    (141, 2.94, 105)
    """
    refuse_peaks(x, "decluster")
    series, threshold = as_series(x), as_number(threshold, "threshold")
    run, places = as_count(run, "run"), _exceedances(series.values, threshold, 1)
    starts = np.append(True, np.diff(series.clock[places]) > run)
    tops = places[np.lexsort((-series.values[places], np.cumsum(starts)))[starts]]
    peaks = series.values[tops]
    origin = Origin(np.sort(peaks)[::-1], threshold, series.values.size, series.per_year)
    return Peaks.of(peaks, series.index[tops], origin)


def _exceedances(values: Array, threshold: float, least: int) -> Ranks:
    """Return the positions of the values above the threshold."""
    places = np.flatnonzero(values > threshold)
    if places.size < least:
        raise ValueError(
            f"threshold={threshold:g} leaves too few exceedances ({places.size}; the largest "
            f"value is {values.max():g}); choose a lower one, which at least {least} exceed."
        )
    if places.size == values.size:
        raise ValueError(
            f"every value exceeds threshold={threshold:g}, so no cluster ever ends; pass the whole "
            "series, quiet values included, or choose a higher threshold."
        )
    return places
