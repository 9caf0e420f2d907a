"""The papers' approximations to the tail of a total."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arguments import Array, Values, as_points, unwrap
from ..._errors import warn
from ..._results import Result, result
from ...laws import as_law
from ...numerics import quietly
from .._copulas import Copula, as_copula
from .._portfolio import Portfolio, as_weights


@result
class Approximation(Result):
    """An asymptotic ``probability``, with its ``log_probability`` and the ``formula`` used."""

    probability: Values
    log_probability: Values
    formula: str


def _approximation(logs: Values, formula: str) -> Approximation:
    return Approximation(
        probability=unwrap(np.exp(logs)), log_probability=unwrap(logs), formula=formula
    )


def per_risk(values: ArrayLike | None, size: int, name: str) -> Array:
    """Check one finite, non-negative number for each risk; all are 1 by default."""
    array = np.ones(size) if values is None else as_points(values, name)
    if array.shape != (size,) or array.min() < 0 or np.isinf(array).any():
        raise ValueError(f"{name} must be {size} finite numbers, none negative.")
    return array


def warn_if_tail_dependent(name: str, copula: Copula | None, weights: Array) -> None:
    """Warn that a formula for extremes that come one at a time is used where they coincide."""
    held = np.flatnonzero(weights).tolist()
    if as_copula(copula)._at_size(weights.size).select(held).tail_dependent:
        warn(
            f"{name} assumes that extremes come one at a time, but {copula} has tail dependence. "
            "Unless one tail is much heavier than the rest, expect it to be wrong however far out; "
            "Portfolio.tail and optimal_weights compute the truth."
        )


def dominant_tail(
    law: Any,
    x: ArrayLike,
    weights: ArrayLike,
    *,
    constants: ArrayLike | None = None,
    powers: ArrayLike | None = None,
    copula: Copula | None = None,
) -> Approximation:
    r"""Approximate :math:`P(\sum_i a_i X_i^{\beta_i} > x)` by its heaviest terms alone.

    Keep the terms with the highest power :math:`\beta`, and of those the ones with the highest
    weight m. With N the sum of their constants, the result is :math:`N P(X > (x/m)^{1/\beta})`.
    This covers Theorems 2.1, 4.1 and 4.4 and Corollaries 2.9 and 4.3 of Mitra and Resnick, which
    need extremes to come one at a time, and more; see `mitra_resnick_conditions`.

    Parameters
    ----------
    law : law
        The reference law, in the Gumbel domain.
    x : array_like
        The levels, above 0.
    weights : array_like
        The weights :math:`a_i`.
    constants : array_like, optional
        The limit of each risk's tail over that of `law`. By default 1. A constant may be 0 only
        if a risk with a positive one has the top weight.
    powers : array_like, optional
        The powers :math:`\beta_i`. By default 1.
    copula : Copula, optional
        It does not change the result, but draws a `TailWarning` if it has tail dependence, as a
        `StudentCopula` and a correlation of 1 do.

    Examples
    --------
    >>> import tailbook as tb
    >>> from scipy import stats
    >>> round(tb.aggregation.dominant_tail(stats.lognorm(1), 10, [1, 1]).probability, 4)
    0.0213
    """
    law, size = as_law(law, "law"), np.size(weights)
    if (law._tail is not None and law.domain != "gumbel") or np.isfinite(law.support()[1]):
        raise ValueError(f"{law} is not an unbounded law in the Gumbel domain; use single_jump.")
    amounts = as_weights(weights, size)
    ratios, exponents = per_risk(constants, size, "constants"), per_risk(powers, size, "powers")
    power = exponents[amounts > 0].max()
    top = amounts[exponents == power].max()
    count = ratios[(exponents == power) & (amounts == top)].sum()
    levels = as_points(x, "x")
    if power == 0 or np.any(levels <= 0):
        raise ValueError("x and the highest power must be positive.")
    if count == 0:
        raise ValueError(
            "the top weight falls on a risk with the constant 0. It may or may not dominate; "
            "fold the weights into the laws and compare their tails."
        )
    warn_if_tail_dependent("dominant_tail", copula, amounts)
    logs = np.log(count) + law.logsf((levels / top) ** (1 / power))
    return _approximation(
        logs, f"{count:g} P(X > (x / {top:g})" + (")" if power == 1 else f" ** (1 / {power:g}))")
    )


@quietly
def single_jump(portfolio: Portfolio, x: ArrayLike, *, order_weights: Any = None) -> Approximation:
    r"""Approximate the tail by :math:`\sum_i P(c_0 X_i > x)`: Theorem 3.1 of Hashorva and Li.

    The :math:`X_i` are the weighted risks, and :math:`c_0` is the first of the `order_weights`,
    which may be random. The theorem's other approximation, :math:`P(c_0 \max_i X_i > x)`, is
    ``portfolio.tail(x, order_weights=[c_0])``. A copula with tail dependence, such as a
    `StudentCopula` or a correlation of 1, breaks the theorem and draws a `TailWarning`.
    """
    order, levels = portfolio._order(order_weights), as_points(x, "x")
    warn_if_tail_dependent("single_jump", portfolio.copula, portfolio.weights)

    def log_sum(level: Array) -> Array:
        return np.logaddexp.reduce([portfolio._logsf_of(i, level) for i in portfolio._held])

    def averaged(level: float) -> float:
        assert order is not None
        return order.log_mean(0, lambda top: log_sum(level / top))

    logs = log_sum(levels) if order is None else np.vectorize(averaged)(levels)
    return _approximation(logs, "the sum of P(c0 X_i > x)")
