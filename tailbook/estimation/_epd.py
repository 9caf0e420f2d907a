"""The extended Pareto estimator of Beirlant, Joossens and Segers."""

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from .._arguments import Array, Values, as_negative
from .._results import result
from ..numerics import bisect
from ._health import inspected
from ._running import running_excess
from ._sample import Ranks, choose_ranks, descending, log_spacings
from ._selection import by_selection
from ._tail import IndexEstimate, tail_fields

# The mean of exp(tau * excess) is analytic in log|tau| within pi/2 of the real axis, so over one
# octave of tau this many Chebyshev nodes interpolate it to rounding error.
_NODES = chebyshev.chebpts1(18)
_WEIGHTS = (-1) ** np.arange(_NODES.size) * np.sqrt(1 - _NODES**2)


@result
class EPDEstimate(IndexEstimate):
    r"""An `IndexEstimate` with an extended Pareto tail above the threshold u.

    .. math:: P(X > u y) = \frac{k}{n} \bigl(y (1 + \delta - \delta y^\tau)\bigr)^{-1/\gamma}

    Attributes
    ----------
    delta, delta_se : float or ndarray
        The size of the departure from a Pareto tail at the threshold, and its standard error.
    tau : float or ndarray
        The power of the loss at which that departure dies out.
    rho : float or ndarray
        The same rate on the scale of probabilities: tau times the Hill estimate.
    """

    delta: Values
    delta_se: Values
    tau: Values
    rho: Values
    method: str = "EPD"

    def _improper(self) -> tuple[Values, str]:
        proper = (self.gamma > 0) & (self.delta > np.maximum(-1, 1 / self.tau))
        return ~proper, "it needs gamma > 0 and delta > max(-1, 1/tau)"

    def _hazard(self, x: Array) -> Array:
        log_y = np.log(x / self.threshold)
        return (log_y + np.log1p(-self.delta * np.expm1(self.tau * log_y))) / self.gamma

    def _level(self, hazard: Array) -> Array:
        upper = np.full(hazard.shape, np.inf)
        return bisect(lambda x: self._hazard(x) >= hazard, self.threshold, upper)


def _running_means(depth: Array, ranks: Ranks, rate: float) -> Array:
    """Return the mean of exp(-rate * log-excess) at each rank; depth is log(X_1 / X_j)."""
    exponents = rate * depth[: ranks.max() + 1]
    if exponents[-1] < 600:
        terms = np.exp(exponents - exponents[-1])
        return np.cumsum(terms)[ranks - 1] / (terms[ranks] * ranks)
    return np.exp(np.logaddexp.accumulate(exponents)[ranks - 1] - exponents[ranks]) / ranks


def _power_means(depth: Array, ranks: Ranks, rates: Array) -> Array:
    """Return `_running_means` with a rate of its own for each rank, in nearly linear time."""
    if rates.min() == rates.max():
        return _running_means(depth, ranks, rates[0])
    means = np.empty(ranks.size)
    position = np.log2(rates / rates.min())
    octaves = position.astype(int)
    for octave in np.unique(octaves):
        members = np.flatnonzero(octaves == octave)
        if members.size <= _NODES.size:
            means[members] = [_running_means(depth, ranks[[i]], rates[i])[0] for i in members]
            continue
        # The barycentric formula takes one node at a time, so memory stays linear.
        within, chosen = 2 * (position[members] - octave) - 1, ranks[members]
        total, weights = np.zeros((2, members.size))
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            share = weight / (within - node + 1e-100)  # a rate may fall on a node
            rate = rates.min() * 2.0 ** (octave + (node + 1) / 2)
            total += share * _running_means(depth, chosen, rate)
            weights += share
        means[members] = total / weights
    return means


@by_selection
@inspected
def epd(
    x: ArrayLike, *, k: ArrayLike | None = None, rho: float | None = None, tau: float | None = None
) -> EPDEstimate:
    r"""Estimate a positive extreme value index, removing the leading bias of Hill's estimate.

    With :math:`H` the Hill estimate, :math:`\tau = \rho / H` and :math:`E` the mean of
    :math:`(X_{(j)} / X_{(k+1)})^\tau` over :math:`j \le k`,

    .. math:: \hat\delta = H \frac{(1 - 2\rho)(1 - \rho)^3}{\rho^4}
        \Bigl(E - \frac{1}{1 - \rho}\Bigr), \qquad
        \hat\gamma = H - \hat\delta \frac{\rho}{1 - \rho}.

    The standard error is Hill's times :math:`(1 - \rho) / |\rho|`.

    Parameters
    ----------
    x : array_like
        The losses, in any order.
    k : int or list of int, optional
        How many of the largest losses to use. By default, every k with a positive threshold.
    rho : float, optional
        The second-order index, below 0. The default is -1.
    tau : float, optional
        Fix tau, below 0, in place of rho. Then rho is tau times the Hill estimate.

    Returns
    -------
    EPDEstimate

    References
    ----------
    Beirlant, Joossens and Segers (2009), Journal of Statistical Planning and Inference 139,
    2800-2815.

    Examples
    --------
    >>> import tailbook as tb
    >>> fit = tb.epd(tb.datasets.load("danish"), k=100, rho=-1)
    >>> round(fit.gamma, 4), round(fit.delta, 4)
    (0.4853, -0.2786)
    """
    if rho is not None and tau is not None:
        raise ValueError("give rho or tau, not both: each determines the other.")
    losses = descending(x)
    ranks = choose_ranks(losses, k, least=1, positive=True)
    flat = ranks.ravel()
    spacings = log_spacings(losses, flat.max())
    mean = running_excess(spacings)[flat - 1]
    if tau is None:
        rhos = np.full(flat.size, -1.0 if rho is None else as_negative(rho, "rho"))
        taus = rhos / mean
    else:
        taus = np.full(flat.size, as_negative(tau, "tau"))
        rhos = taus * mean
    depth = np.concatenate([[0.0], np.cumsum(spacings)])
    departure = _power_means(depth, flat, -taus) - 1 / (1 - rhos)
    delta = mean * (1 - 2 * rhos) * (1 - rhos) ** 3 / rhos**4 * departure
    # Hill's estimate stands in for gamma here: it is the steadier of the two, and always positive.
    gamma_se = mean * (1 - rhos) / -rhos / np.sqrt(flat)
    fields = tail_fields(
        losses,
        ranks,
        gamma=mean - delta * rhos / (1 - rhos),
        gamma_se=gamma_se,
        delta=delta,
        delta_se=gamma_se * np.sqrt(1 - 2 * rhos) / -rhos,
        tau=taus,
        rho=rhos,
    )
    return EPDEstimate(**fields)
