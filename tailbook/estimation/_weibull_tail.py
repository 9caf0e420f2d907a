"""The bias-reduced estimator of the Weibull tail coefficient."""

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, Values
from .._results import Interval, result, wald_interval
from ..numerics import bisect
from ._health import inspected
from ._sample import choose_ranks, descending, log_spacings
from ._tail import TailEstimate, tail_fields


@result
class WeibullTailEstimate(TailEstimate):
    r"""A `TailEstimate` for a light tail of Weibull type, above the threshold u.

    With :math:`r = \log(1/p) / \log(n/k)`, the loss exceeded with probability p is
    :math:`u\, r^\theta \exp(b (1 - 1/r))`. Tail probabilities invert this exactly.

    Attributes
    ----------
    theta, theta_se : float or ndarray
        The Weibull tail coefficient (1/2 for a normal tail, 1 for an exponential one), and its
        standard error.
    b : float or ndarray
        The second-order term at the threshold.
    """

    theta: Values
    theta_se: Values
    b: Values
    method: str = "Weibull tail"

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """Return the Wald interval for theta. It allows for variance, not for bias."""
        return wald_interval("theta", self.theta, self.theta_se, level)

    def _improper(self) -> tuple[Values, str]:
        return np.minimum(self.theta, self.theta + self.b) <= 0, "theta or theta + b is negative"

    def _level(self, hazard: Array) -> Array:
        log_r = np.log1p(hazard / np.log(self.n / self.k))
        return self.threshold * np.exp(self.theta * log_r - self.b * np.expm1(-log_r))

    def _hazard(self, x: Array) -> Array:
        return bisect(lambda hazard: self._level(hazard) >= x, 0.0, np.full(x.shape, np.inf))


@inspected
def weibull_tail(x: ArrayLike, *, k: ArrayLike | None = None) -> WeibullTailEstimate:
    r"""Estimate theta in a light tail that behaves like :math:`\exp(-x^{1/\theta})`.

    The estimates of :math:`\theta` and :math:`b` are the least-squares intercept and slope in

    .. math:: j \log\frac{n}{j} \, \log\frac{X_{(j)}}{X_{(j+1)}}
        \approx \theta + b \, \frac{\log(n/k)}{\log(n/j)}, \qquad j = 1, \dots, k,

    which takes the second-order index to be -1. The standard error is that for an exact Weibull
    law, to first order in the spacings, with the mean response in place of theta.

    Parameters
    ----------
    x : array_like
        The losses, in any order.
    k : int or list of int, optional
        How many of the largest losses to use. By default, every k from 2 on with a positive
        threshold.

    Returns
    -------
    WeibullTailEstimate

    References
    ----------
    Diebolt, Gardes, Girard and Guillou (2008), Journal of Statistical Planning and Inference
    138, 1389-1401.

    Examples
    --------
    >>> import numpy as np, tailbook as tb
    >>> x = np.random.default_rng(0).weibull(2, 100_000)
    >>> round(tb.weibull_tail(x, k=50_000).theta, 1)
    0.5
    """
    losses = descending(x)
    ranks = choose_ranks(losses, k, least=2, positive=True)
    j = np.arange(1, ranks.max() + 1)
    depth = np.log(losses.size / j)
    response = j * depth * log_spacings(losses, ranks.max())
    # Measuring the regressor from its first value keeps the running variance from cancelling.
    offset = 1 / depth - 1 / depth[0]

    def mean(terms: Array) -> Array:
        return np.cumsum(terms)[ranks - 1] / ranks

    level, centre = mean(response), mean(offset)
    spread = mean(offset**2) - centre**2
    slope = (mean(offset * response) - centre * level) / spread
    regressor = centre + 1 / depth[0]
    # To first order a response varies with its own exponential spacing and, through the level
    # at which it is read, with every lower one. These are the weights of the spacings in theta.
    own = 1 - np.cumsum(1 / depth) / j
    tilted = offset - np.cumsum(offset / depth) / j
    b = regressor / spread
    a = 1 + b * centre
    variance = a**2 * mean(own**2) - 2 * a * b * mean(own * tilted) + b**2 * mean(tilted**2)
    fields = tail_fields(
        losses,
        ranks,
        theta=level - slope * regressor,
        theta_se=level * np.sqrt(variance / ranks),
        b=slope / depth[ranks - 1],
    )
    return WeibullTailEstimate(**fields)
