"""Asymptotic variances of the premium estimators, corrected from Brahimi, Meddi and Necir."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._arguments import Array, Values, as_positive, as_probabilities, unwrap
from .._results import Result, result

# In h = -log t, every expectation over a uniform t is a smooth integral against exp(-h).
_DEPTHS, _WEIGHTS = special.roots_laguerre(120)


@result
class Kernels(Result):
    r"""The kernels ``k1``, ``k2`` and ``k3``, and the ``information`` :math:`a_\gamma` of (10)."""

    k1: Values
    k2: Values
    k3: Values
    information: float


def _first_kernel(depth: Array, gamma: float) -> Array:
    # scipy's spence(z) is the dilogarithm of 1 - z.
    return -depth / gamma + (1 + gamma) * special.spence(np.exp(-gamma * depth)) / gamma**2


def _information(gamma: float) -> float:
    return float(_WEIGHTS @ (1 - 1 / special.exprel(gamma * _DEPTHS)) ** 2) / gamma**2


def _loading(gamma: float, index: float) -> float:
    if as_positive(gamma, "gamma") * as_positive(index, "index") >= 1:
        raise ValueError(
            f"index * gamma = {index * gamma:.3g} is 1 or more, so the premium is infinite and "
            "has no normal limit."
        )
    return index / (1 - index * gamma)


def kernels(t: ArrayLike, gamma: float, index: float = 1.0) -> Kernels:
    r"""Return the influence of an excess at tail fraction t on the Matthys-Beirlant estimates.

    .. math:: K_1 = \frac{\log t}{\gamma} + \frac{1 + \gamma}{\gamma^2} \mathrm{Li}_2(1 - t^\gamma),
        \quad K_2 = (1 + \gamma) \log t - \frac{K_1}{a_\gamma},
        \quad K_3 = p^2 \frac{K_1}{a_\gamma} + p K_2,

    with :math:`p = \beta / (1 - \beta\gamma)` for a distortion of index :math:`\beta`. Up to a
    common sign, :math:`K_1 / a_\gamma`, :math:`K_2` and :math:`K_3` are the influence functions of
    the index, the relative scale and the premium.
    """
    p, depth = _loading(gamma, index), -np.log(as_probabilities(t, "t"))
    first, information = _first_kernel(depth, gamma), _information(gamma)
    second = -(1 + gamma) * depth - first / information
    third = p**2 * first / information + p * second
    return Kernels(k1=unwrap(first), k2=unwrap(second), k3=unwrap(third), information=information)


def matthys_beirlant_covariance(gamma: float) -> Array:
    """Return k times the limiting covariance of the index and of the scale over its true value."""
    first = _first_kernel(_DEPTHS, as_positive(gamma, "gamma"))
    spread = _WEIGHTS @ (first - _WEIGHTS @ first) ** 2 / _information(gamma) ** 2
    cross = gamma * (1 + gamma) - spread
    return np.array([[spread, cross], [cross, 1 + spread]])


def _body_variance(gamma: float, index: float) -> float:
    margin = index + 2 * index * gamma - 2
    if margin <= 0:
        raise ValueError(
            f"gamma={gamma:.3g} is not above 1/index - 1/2 = {1 / index - 0.5:.3g}. For so light "
            "a tail the body of the sample, not the tail, sets the error."
        )
    return index / ((1 - index * gamma) ** 2 * margin)


def hill_variance(gamma: float, index: float) -> float:
    r"""Return V, the limiting variance of the Hill premium, for 1/index - 1/2 < gamma < 1/index.

    The standard error is :math:`g(k/n)\, \gamma\, U(n/k) \sqrt{V / k}`. With
    :math:`x = \beta\gamma`,

    .. math:: V = \frac{\beta^2}{(1 - x)^4} + \frac{\beta}{(1 - x)^2 (\beta + 2x - 2)}.

    Examples
    --------
    >>> import tailbook as tb
    >>> round(tb.premiums.hill_variance(0.6, 1.1), 1)
    113.2
    """
    return _loading(gamma, index) ** 4 / index**2 + _body_variance(gamma, index)


def matthys_beirlant_variance(gamma: float, index: float) -> float:
    """Return V for the Matthys-Beirlant premium, on the scale and range of `hill_variance`.

    It is the variance of the third of the `kernels`, plus the second term of `hill_variance`.
    """
    p = _loading(gamma, index)
    gradient = np.array([p**2, p])
    # The threshold's share of the scale's variance is counted with the body.
    from_excesses = gradient @ matthys_beirlant_covariance(gamma) @ gradient - (p * gamma) ** 2
    return float(from_excesses + _body_variance(gamma, index))
