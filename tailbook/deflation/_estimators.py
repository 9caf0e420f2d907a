"""Estimators of P(RS > x) from data: section 4.2 of Hashorva, Ling and Peng."""

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, Values, as_negative, as_positive, check_choice, unwrap
from .._errors import warn
from .._results import Result, result
from ..estimation import descending, epd, weibull_tail
from ._expansions import weibull_type_terms

_TAILS = ("heavy", "weibull-type")


@result
class DeflatedEstimate(Result):
    """An estimate of a tail probability, at one k or at several.

    Attributes
    ----------
    k : int or ndarray
        The number of largest values used.
    probability : float or ndarray
        The estimate.
    first_order, correction : float or ndarray or None
        From the factors: the leading term and its relative correction.
    """

    k: Values
    probability: Values
    first_order: Values = None
    correction: Values = None


def _mean_power(s: Array, power: Values) -> Array:
    return np.reshape([np.mean(s**each) for each in np.ravel(power)], np.shape(power))


def _heavy(r: ArrayLike, s: Array, x: float, k: ArrayLike, tau: float) -> tuple[Values, Values]:
    fit = epd(r, k=k, tau=tau)
    tail, alpha = fit.sf(x), 1 / np.asarray(fit.gamma)
    lead = _mean_power(s, alpha)
    # The fitted delta belongs to the threshold; (4.5) needs it at x. rho / tau is Hill's estimate.
    departure = fit.delta * (x / fit.threshold) ** tau * tau / fit.rho
    return tail * lead, (_mean_power(s, alpha - tau) / lead - 1) * departure


def _light(r: ArrayLike, s: Array, x: float, k: ArrayLike, tau: float) -> tuple[Values, Values]:
    fit, near = weibull_tail(r, k=k), epd(1 / (1 - s), k=k, tau=tau)
    depth, alpha = -np.asarray(fit.logsf(x)), 1 / np.asarray(near.gamma)
    known = np.isfinite(depth)
    deflator_tail = near._logsf(np.where(known, depth, np.inf))
    constant, correction = weibull_type_terms(
        depth,
        fit.theta,
        fit.b * np.log(fit.n / fit.k) / depth,
        alpha,
        tau,
        alpha * tau * near.delta * (depth / near.threshold) ** tau,
    )
    return np.exp(constant - depth + deflator_tail), correction


def estimate_from_factors(
    risks: ArrayLike,
    deflators: ArrayLike,
    x: float,
    *,
    k: ArrayLike,
    tail: str = "heavy",
    tau: float = -1.0,
    form: str = "exponential",
) -> DeflatedEstimate:
    """Estimate P(RS > x) from samples of R and of S, by fitting each piece of the expansion.

    For a heavy tail this is the paper's (4.7), with its second-order term carried from the
    threshold to x. For a Weibull-type tail it is (4.14). A fit that is no survival function
    raises an error at one k; among several it gives NaN there, with a warning.

    Parameters
    ----------
    risks, deflators : array_like
        The samples. Deflators lie strictly between 0 and 1. The two need not be paired.
    x : float
        The level.
    k : int or list of int
        How many of the largest values to use, in each sample.
    tail : {"heavy", "weibull-type"}
        The kind of tail that R has.
    tau : float
        The second-order index of the tail of a heavy R, or else of S at 1.
    form : {"exponential", "linear"}
        Multiply the leading term by exp(correction), or as in the paper by 1 + correction, which
        can be negative and then draws a warning.

    Returns
    -------
    DeflatedEstimate

    Examples
    --------
    The truth here is 0.0130.

    >>> import numpy as np, tailbook as tb
    >>> rng = np.random.default_rng(0)
    >>> r, s = rng.pareto(2, 50_000), rng.beta(1, 2, 50_000)
    >>> round(tb.deflation.estimate_from_factors(r, s, 3.0, k=5000).probability, 3)
    0.013
    """
    check_choice(tail, _TAILS, "tail")
    check_choice(form, ("exponential", "linear"), "form")
    s = descending(deflators)
    if s[-1] <= 0 or s[0] >= 1:
        raise ValueError(
            f"the deflators run from {s[-1]:g} to {s[0]:g}, but must lie strictly within (0, 1)."
        )
    terms = _heavy if tail == "heavy" else _light
    with np.errstate(all="ignore"):
        first, correction = terms(risks, s, as_positive(x, "x"), k, as_negative(tau, "tau"))
        estimate = first * (np.exp(correction) if form == "exponential" else 1 + correction)
    if not np.all((estimate >= 0) & (estimate <= 1)):
        warn("the estimate is not a probability at some k: the expansion has broken down there.")
    return DeflatedEstimate(
        k=unwrap(np.array(k, dtype=int)),
        probability=unwrap(estimate),
        first_order=unwrap(first),
        correction=unwrap(correction),
    )


def estimate_from_products(
    losses: ArrayLike, x: float, *, k: ArrayLike, tail: str = "heavy", tau: float = -1.0
) -> DeflatedEstimate:
    """Estimate P(X > x) from the deflated losses alone: the paper's (4.9) or (4.15).

    X inherits the kind of tail that R has, so this is `tailbook.epd` or `tailbook.weibull_tail`
    applied to X. The arguments are those of `estimate_from_factors`.
    """
    check_choice(tail, _TAILS, "tail")
    fit = epd(losses, k=k, tau=tau) if tail == "heavy" else weibull_tail(losses, k=k)
    return DeflatedEstimate(k=fit.k, probability=fit.sf(as_positive(x, "x")))
