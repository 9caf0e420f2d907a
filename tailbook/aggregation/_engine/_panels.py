"""Integrals against the normal density, over a few wide panels or thousands of narrow ones."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ..._arguments import Array
from ...numerics import attainable, log_integral

_LOG_ROOT = np.log(2 * np.pi) / 2


def _rule(order: int) -> tuple[Array, Array]:
    """Return the nodes and weights of Clenshaw and Curtis on (0, 1)."""
    nodes, moments = -np.cos(np.linspace(0, np.pi, order + 1)), np.zeros(order + 1)
    moments[::2] = 1 / (1 - np.arange(0, order + 1, 2) ** 2)
    return (nodes + 1) / 2, np.linalg.solve(chebyshev.chebvander(nodes, order).T, moments)


# The widest panel on which each rule is tried, the rule, and the weights of every second node.
_RULES = [(w, *_rule(n), _rule(n // 2)[1]) for w, n in ((0.02, 4), (0.3, 12), (np.inf, 32))]


def combine(log_parts: Array, errors: Array) -> tuple[float, float]:
    """Add positive parts, and return the log of the sum with its relative error."""
    total = float(np.logaddexp.reduce(np.ravel(log_parts)))
    if total == -np.inf:
        return total, 0.0
    shares = np.exp(log_parts - total)
    return total, float(np.sum(shares * np.where(shares == 0, 0, errors)))


def over_scores(
    log_chance: Callable[[Array], Array], cuts: Array, rtol: float, inset: float = 0.0
) -> tuple[float, float]:
    """Return the log of the integral of a chance against the normal density, and its error.

    The chance may jump at the `cuts` if it is read at an `inset` from them.
    """
    left, width = cuts[:-1], np.diff(cuts)
    edge = np.minimum(inset / width, 0.5)

    def integrand(rows: np.ndarray, u: Array) -> Array:
        z = left[rows] + width[rows] * (np.clip(u, edge[rows], 1 - edge[rows]) if inset else u)
        return log_chance(z) - z**2 / 2 + (np.log(width[rows]) - _LOG_ROOT)

    parts, errors = np.full(width.size, -np.inf), np.full(width.size, np.inf)
    open_, peaked = np.ones(width.size, dtype=bool), np.zeros(width.size, dtype=bool)
    for widest, nodes, fine, coarse in _RULES:
        rows = np.flatnonzero(open_ & (width <= widest))
        if rows.size == 0 or (rows.size < 10 and widest < np.inf):
            continue
        terms = integrand(rows[:, None], nodes)
        top = np.maximum(terms.max(axis=1), -1e300)
        scaled = np.exp(terms - top[:, None])
        sums = scaled @ fine
        parts[rows] = top + np.log(sums)
        errors[rows] = np.where(sums == 0, 0, np.abs(scaled[:, ::2] @ coarse / sums - 1))
        # Between the nodes, a peak that they do not resolve may be of any height.
        peaked[rows] = (errors[rows] > 0.05) & (np.maximum(terms[:, 0], terms[:, -1]) < top)
        total = np.logaddexp.reduce(parts)
        allowed = total + np.log(attainable(total, rtol) / width.size)
        open_ = ~(parts + np.log(errors) <= allowed) | (peaked & (-(left**2) / 2 > allowed))
    rows = np.flatnonzero(open_)
    if rows.size:  # kinks, and powers at the ends
        spare = np.nan_to_num(np.logaddexp.reduce(parts) - parts[rows] - 3).clip(0, 50)
        asked = np.minimum(rtol * np.exp(np.where(errors[rows] < 0.05, spare, 0)), 0.01)
        parts[rows], errors[rows] = log_integral(
            lambda some, u, _: integrand(rows[some], u), rows.size, rtol=asked, summed=True
        )
    return combine(parts, errors)
