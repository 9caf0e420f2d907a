"""Moments of the k largest values for every k at once, from the gaps between neighbours."""

import numpy as np

from .._arguments import Array


def running_excess(gaps: Array) -> Array:
    """Return the mean excess over the next value at k = 1, 2, ..., along the last axis.

    On log-spacings this is the Hill path.
    """
    j = np.arange(1.0, gaps.shape[-1] + 1)
    sums = j * gaps
    np.cumsum(sums, axis=-1, out=sums)
    sums /= j
    return sums


def running_variance(excess: Array) -> Array:
    """Return the variance of the k largest values at k = 1, 2, ..., from `running_excess`.

    Welford's update adds only positive terms, so nothing cancels: the k-th largest value lies
    below the mean of the larger ones by exactly the mean excess at k - 1.
    """
    j = np.arange(1.0, excess.shape[-1] + 1)
    updates = np.zeros_like(excess)
    updates[..., 1:] = excess[..., :-1] ** 2 * (j[:-1] / j[1:])
    return np.cumsum(updates, axis=-1) / j
