"""First- and second-order approximations to the tail and the quantiles of a product.

Numbers in brackets are those of Hashorva, Ling and Peng. The paper takes the upper endpoint of S,
and any finite one of R, to be 1; other endpoints are scaled to 1 here.
"""

import numpy as np
from scipy import special

from .._arguments import Array, Values, unwrap
from .._errors import warn
from .._results import Result, result
from ..laws import GumbelTail, Law, PowerTail
from ..numerics import bisect
from ._exact import log_moment

Terms = tuple[Array, Array]  # the log of the first order, and the relative correction


@result
class Expansion(Result):
    """An approximation of the form ``first_order * (1 + correction)``.

    Attributes
    ----------
    theorem : str
        The result that was applied.
    first_order, log_first_order : float or ndarray
        The leading term, and its logarithm for where it underflows.
    correction : float or ndarray
        The relative second-order term. It is also a guide to the error of the first order;
        unless it is well below 1 in size, neither order can be trusted.
    """

    theorem: str
    first_order: Values
    log_first_order: Values
    correction: Values

    @property
    def second_order(self) -> Values:
        """``first_order * (1 + correction)``, with a warning if that is not positive."""
        if np.any(self.correction <= -1):
            warn(
                f"1 + correction is as low as {1 + np.min(self.correction):.3g}, so the second "
                "order is not positive; use .exponential, or the true value."
            )
        return self.first_order * (1 + self.correction)

    @property
    def exponential(self) -> Values:
        """``first_order * exp(correction)``: as accurate in the limit, and always positive."""
        return unwrap(np.exp(self.log_first_order + self.correction))


def expansion(theorem: str, terms: Terms) -> Expansion:
    """Package the terms of a theorem."""
    log_first, correction = np.broadcast_arrays(*terms)
    if not (np.isfinite(log_first).all() and np.isfinite(correction).all()):
        raise ValueError(f"{theorem} is undefined at a level this low; go further into the tail.")
    return Expansion(
        theorem=theorem,
        first_order=unwrap(np.exp(log_first)),
        log_first_order=unwrap(log_first.copy()),
        correction=unwrap(correction.copy()),
    )


def _power_tail(law: Law) -> PowerTail:
    if not isinstance(law.tail, PowerTail):
        raise ValueError(
            f"the expansion needs a deflator whose tail is a power of the distance to its "
            f"endpoint, but {law} lies in the Gumbel domain."
        )
    return law.tail


def _moments(factor: Law, tail: PowerTail) -> tuple[float, float]:
    """Return log E S^alpha, and the mean of (S^-tau - 1) / tau under weights S^alpha."""
    lead, error = log_moment(factor, tail.alpha)
    other, more = log_moment(factor, tail.alpha - tail.tau, times_log=tail.tau == 0)
    if max(error, more) > 1e-10:
        warn(f"the moments of {factor} have a relative error of {max(error, more):.1g}.")
    if tail.tau == 0:
        return lead, np.exp(other - lead) - 1 / tail.alpha
    return lead, np.expm1(other - lead) / tail.tau


def frechet_tail(risk: Law, factor: Law, x: Array) -> Terms:
    """Theorem 2.1."""
    tail = _power_tail(risk)
    lead, mean = _moments(factor, tail)
    return risk.logsf(x) + lead, mean * tail.auxiliary(x)


def frechet_quantile(risk: Law, factor: Law, p: Array) -> Terms:
    """(4.3), with its limit at tau = 0."""
    tail, level = _power_tail(risk), risk.isf(p)
    lead, mean = _moments(factor, tail)
    log_shrink = lead / tail.alpha
    mean = mean * np.exp(tail.tau * log_shrink) + log_shrink * special.exprel(tail.tau * log_shrink)
    return np.log(level) + log_shrink, mean * tail.auxiliary(level) / tail.alpha


def _gamma_mean(alpha: Values, tau: float, theta: Values = 1.0) -> Values:
    """Return the mean of ((theta E)^-tau - 1) / tau, where E is gamma with shape alpha + 1."""
    if tau == 0:
        return -special.digamma(alpha + 1) - np.log(theta)
    return (special.poch(alpha + 1, -tau) * theta**-tau - 1) / tau


def _gumbel_lead(risk: Law, factor: Law, level: Array) -> tuple[Array, Array]:
    """Return eta, and the log of the factor by which deflation thins the tail of R."""
    assert isinstance(risk.tail, GumbelTail)
    eta = level * (risk.tail.rate or risk.hazard(level))
    alpha = _power_tail(factor).alpha
    return eta, special.gammaln(alpha + 1) + factor._logsf_gap(factor.support()[1] / eta)


def gumbel_tail(risk: Law, factor: Law, x: Array) -> Terms:
    """Theorem 2.3, with the hazard rate as w and K from (5.3)."""
    assert isinstance(risk.tail, GumbelTail)
    top, near, rho = factor.support()[1], _power_tail(factor), risk.tail.rho
    alpha, log_tail = near.alpha, risk.logsf(x / top)
    eta, thinning = _gumbel_lead(risk, factor, x / top)
    curvature = ((1 - rho) ** -alpha - 1) / rho if rho else alpha * (alpha + 1) / 2
    correction = (
        _gamma_mean(alpha, near.tau) * near.auxiliary(eta / top)
        - alpha * (alpha + 1) / eta
        + curvature * risk.tail.auxiliary(-np.asarray(log_tail))
    )
    return log_tail + thinning, correction


def gumbel_quantile(risk: Law, factor: Law, p: Array) -> Terms:
    """Theorem 2.3 inverted: thinning the tail by a factor c moves a quantile by log(c) / w."""
    level = np.asarray(risk.isf(p))
    eta, thinning = _gumbel_lead(risk, factor, level)
    return np.log(level * factor.support()[1]), thinning / eta


def weibull_type_terms(
    depth: Values, theta: Values, b: Values, alpha: Values, tau: float, auxiliary: Values
) -> Terms:
    """Corollary 2.5 as in (5.15), less the tails of R and S; `depth` is V(x)."""
    correction = (
        alpha * b / theta
        + _gamma_mean(alpha, tau, theta) * auxiliary
        - alpha * (alpha + 1) * (theta + 1) / (2 * depth)
    )
    return special.gammaln(alpha + 1) + alpha * np.log(theta), correction


def weibull_type_tail(risk: Law, factor: Law, x: Array) -> Terms:
    """Corollary 2.5."""
    top, near, kind = factor.support()[1], _power_tail(factor), risk.weibull_type
    depth = -np.asarray(risk.logsf(x / top))
    constant, correction = weibull_type_terms(
        depth, kind.theta, kind.auxiliary(depth), near.alpha, near.tau, near.auxiliary(depth / top)
    )
    return constant - depth + factor._logsf_gap(top / depth), correction


def weibull_type_quantile(risk: Law, factor: Law, p: Array) -> Terms:
    """(4.4)."""
    depth, size = -np.log(p), risk.weibull_type.theta * _power_tail(factor).alpha
    return np.log(risk.isf(p) * factor.support()[1]), -size * np.log(depth) / depth


def _beta_mean(own: PowerTail, other: PowerTail) -> float:
    """Return the mean of (B^-tau - 1) / tau, where B is beta(own.alpha + 1, other.alpha)."""
    a, total = own.alpha + 1, own.alpha + other.alpha + 1
    if own.tau == 0:
        return special.digamma(total) - special.digamma(a)
    return (special.poch(a, -own.tau) / special.poch(total, -own.tau) - 1) / own.tau


def _near_endpoint(risk: Law, factor: Law, share: Array) -> Terms:
    """Theorem 2.6 as in Remark 2.7, at this share of the endpoint below it."""
    first, second = _power_tail(risk), _power_tail(factor)
    a, b = first.alpha, second.alpha
    lead, correction = np.log(a) + special.betaln(a, b + 1), a * b / (a + b + 1) * share
    for law, own, other in ((risk, first, second), (factor, second, first)):
        gap = share * law.support()[1]
        lead = lead + law._logsf_gap(gap)
        correction = correction + _beta_mean(own, other) * own.auxiliary(1 / gap)
    return lead, correction


def weibull_tail(risk: Law, factor: Law, x: Array) -> Terms:
    """Theorem 2.6."""
    top = risk.support()[1] * factor.support()[1]
    return _near_endpoint(risk, factor, (top - x) / top)


def weibull_quantile(risk: Law, factor: Law, p: Array) -> Terms:
    """Theorem 2.6 inverted: the tail is a power of the gap, so correct the gap by that root."""
    share = bisect(lambda s: _near_endpoint(risk, factor, s)[0] >= np.log(p), 0, np.ones(p.shape))
    power = _power_tail(risk).alpha + _power_tail(factor).alpha
    closer = share * _near_endpoint(risk, factor, share)[1] / power
    return np.log(risk.support()[1] * factor.support()[1]) + np.log1p(-share), closer / (1 - share)


THEOREMS = {
    "frechet": ("Theorem 2.1", frechet_tail, frechet_quantile),
    "gumbel": ("Theorem 2.3", gumbel_tail, gumbel_quantile),
    "weibull-type": ("Corollary 2.5", weibull_type_tail, weibull_type_quantile),
    "weibull": ("Theorem 2.6", weibull_tail, weibull_quantile),
}
