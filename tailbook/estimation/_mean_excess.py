"""The empirical mean excess function."""

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array
from .._results import Result, result
from ._running import running_excess, running_variance
from ._sample import Ranks, descending


@result
class MeanExcess(Result):
    """The mean excess at each distinct loss that at least two others exceed.

    Attributes
    ----------
    threshold : ndarray
        The thresholds, highest first.
    k : ndarray
        The number of losses strictly above each.
    mean, mean_se : ndarray
        Their mean excess and its standard error, which is meaningful for gamma < 1/2.
    """

    threshold: Array
    k: Ranks
    mean: Array
    mean_se: Array


def mean_excess(x: ArrayLike) -> MeanExcess:
    r"""Estimate :math:`e(u) = E(X - u \mid X > u)` at every threshold u in the sample.

    Where the tail is generalised Pareto, e is a line of slope :math:`\gamma / (1 - \gamma)`.

    Parameters
    ----------
    x : array_like
        The losses, in any order.

    Returns
    -------
    MeanExcess

    Examples
    --------
    >>> import tailbook as tb
    >>> tb.mean_excess([1, 2, 4, 8]).mean.round(2).tolist()
    [4.0, 3.67]
    """
    losses = descending(x)
    gaps = losses[:-1] - losses[1:]
    ranks = np.flatnonzero(gaps[1:] > 0) + 2
    if ranks.size == 0:
        raise ValueError("the sample has too few distinct values: no loss has two others above it.")
    means = running_excess(gaps)
    error = np.sqrt(running_variance(means)[ranks - 1] / (ranks - 1))
    return MeanExcess(threshold=losses[ranks], k=ranks, mean=means[ranks - 1], mean_se=error)
