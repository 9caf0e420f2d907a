"""Integrals against the normal density, over a few wide panels or thousands of narrow ones."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ..._arguments import Array
from ...numerics import attainable, log_integral

_LOG_ROOT = np.log(2 * np.pi) / 2
_SPLITS, _MOST_SPLIT, _MOST_HARD = 3, 1000, 8
_MANY = 50  # for fewer panels than this, a call costs more than its points


def _rule(order: int) -> tuple[Array, Array]:
    """Return the nodes and weights of Clenshaw and Curtis on (0, 1)."""
    nodes, moments = -np.cos(np.linspace(0, np.pi, order + 1)), np.zeros(order + 1)
    moments[::2] = 1 / (1 - np.arange(0, order + 1, 2) ** 2)
    weights = np.linalg.solve(chebyshev.chebvander(nodes, order).T, moments)
    return (nodes + 1) / 2, weights.astype(float)


# The widest panel on which each rule is tried, the rule, and the weights of every second node.
_RULES = [(w, *_rule(n), _rule(n // 2)[1]) for w, n in ((0.02, 4), (0.3, 12), (np.inf, 32))]


def combine(log_parts: Array, errors: Array) -> tuple[float, float]:
    """Add positive parts, and return the log of the sum with its relative error."""
    total = float(np.logaddexp.reduce(np.ravel(log_parts)))
    if total == -np.inf:
        return total, 0.0
    shares = np.exp(log_parts - total)
    return total, float(np.sum(shares * np.where(shares == 0, 0, errors)))


def _by_rule(terms: Array, fine: Array, coarse: Array) -> list[Array]:
    """Return the log of each panel's integral, its relative error, and if it may hide a peak."""
    top = np.maximum(terms.max(axis=1), -1e300)
    scaled = np.exp(terms - top[:, None])
    sums = scaled @ fine
    errors = np.where(sums == 0, 0, np.abs(scaled[:, ::2] @ coarse / sums - 1))
    peaked = (errors > 0.05) & (np.maximum(terms[:, 0], terms[:, -1]) < top)
    return [top + np.log(sums), errors, peaked & (top > -1e12)]  # further down it is rounding


def over_scores(
    log_chance: Callable[[Array], Array], cuts: Array, rtol: float, inset: float = 0.0
) -> tuple[float, float]:
    """Return the log of the integral of a chance against the normal density, and its error.

    The chance may jump at the `cuts` if it is read at an `inset` from them.
    """

    def integrand(left: Array, width: Array, u: Array) -> Array:
        edge = np.minimum(inset / width, 0.5)
        z = left + width * (np.clip(u, edge, 1 - edge) if inset else u)
        return log_chance(z) - z**2 / 2 + (np.log(width) - _LOG_ROOT)

    left, width = cuts[:-1], np.diff(cuts)
    done, count, missed = [np.array([[-np.inf], [0.0]])], width.size, np.inf
    for splits in range(_SPLITS + 1):
        found, open_ = np.full((3, width.size), -np.inf), np.ones(width.size, dtype=bool)
        before = np.logaddexp.reduce(np.hstack(done)[0])
        for widest, nodes, *weights in _RULES:
            rows = np.flatnonzero(open_ & (width <= widest))
            if rows.size < (_MANY if widest < np.inf else 1):
                continue
            found[:, rows] = _by_rule(
                integrand(left[rows, None], width[rows, None], nodes), *weights
            )
            parts, errors, peaked = found
            total = np.logaddexp.reduce(parts, initial=before)
            allowed = total + np.log(attainable(total, rtol) / count)
            # Between the nodes, a peak that they do not resolve may be of any height.
            hidden = (peaked > 0) & (-np.minimum(left**2, (left + width) ** 2) / 2 > allowed)
            open_ = ~(parts + np.log(errors) <= allowed) | hidden
        # A kink leaves one of its eight pieces open. Rounding noise leaves them all, and stays.
        before_split, missed = missed, np.logaddexp.reduce(parts + np.log(errors))
        noise = open_.mean() > 0.5 and before_split - 1 < missed < total - 3
        if noise or splits == _SPLITS or not 0 < open_.sum() < _MOST_SPLIT:
            break
        done.append(found[:2, ~open_])
        left = (left[open_, None] + width[open_, None] * np.arange(8) / 8).ravel()
        width = np.repeat(width[open_] / 8, 8)
    # What is left has a power at an end, or a very sharp edge.
    worst = np.argsort(np.maximum(np.where(hidden, allowed, -np.inf), parts + np.log(errors)))[
        -_MOST_HARD:
    ]
    worst = worst[open_[worst]]
    if worst.size and not noise:
        spare = np.where(errors < 0.05, np.nan_to_num(total - parts - 3).clip(0, 50), 0)[worst]
        found[:2, worst] = log_integral(
            lambda rows, u, _: integrand(left[worst[rows]], width[worst[rows]], u),
            worst.size,
            rtol=np.minimum(rtol * np.exp(spare), 0.01),
            summed=True,
        )
    return combine(*np.hstack([*done, found[:2]]))
