"""The papers' assumptions on the dependence, as numbers along a grid of levels.

A grid cannot prove a limit. It shows how far a model is from one at the levels that matter.
"""

import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..._arguments import Array, as_points, as_positive
from ..._errors import warn
from ..._results import Result, result
from ...numerics import quietly
from .._portfolio import Portfolio


@result
class MitraResnickConditions(Result):
    """Assumptions 1 to 5 at the levels ``x``, for a first risk X and a second risk Y.

    Attributes
    ----------
    gumbel : ndarray
        P(X > x + f) / (P(X > x) / e), where f is 1 / hazard. It should tend to 1.
    tail_ratio : ndarray
        P(Y > x) / P(X > x). It should have a finite limit.
    second_given_first, first_given_second : ndarray
        P(abs(Y) > t f given X > x), and the reverse. They should tend to 0.
    both_large : ndarray
        P(X > L f, Y > L f) / P(X > x). It should tend to 0.
    """

    x: Array
    gumbel: Array
    tail_ratio: Array
    second_given_first: Array
    first_given_second: Array
    both_large: Array


@result
class HashorvaLiConditions(Result):
    """Three ratios to the tail of the maximum at the levels ``x``, each for the worst pair.

    All should tend to 0.

    Attributes
    ----------
    others_small : ndarray
        (3.1), with the numerator P(abs(X_i) > t h, X_j > x).
    both_large : ndarray
        (3.2), with P(X_i > L h, X_j > L h).
    both_extreme : ndarray
        (4.1), with P(X_i > x, X_j > x).
    """

    x: Array
    others_small: Array
    both_large: Array
    both_extreme: Array


def _joint(
    portfolio: Portfolio, i: int, j: int, levels: Array, others: Array, *, either: bool = False
) -> Array:
    """Return log P(X_i > level, X_j > other), or with `either` abs(X_j) > other."""
    outcomes = portfolio._outcomes(sorted((i, j)))
    if outcomes is None:
        raise ValueError("the diagnostics need scales that are numbers or at most 200 Scenarios.")
    logs = []
    for level, other in zip(levels, others, strict=True):
        parts = [np.log(p) + exact.joint(int(i > j), level, other) for p, exact in outcomes]
        if either:
            parts += [
                np.log(p) + e.joint(int(i > j), level, -other, below=True) for p, e in outcomes
            ]
        logs.append(np.logaddexp.reduce(parts))
    return np.array(logs)


def _levels(portfolio: Portfolio, x: ArrayLike) -> Array:
    if len(portfolio._held) < 2:
        raise ValueError("the conditions concern pairs, so they need two or more risks.")
    levels = np.atleast_1d(as_points(x, "x")).copy()
    if levels.ndim > 1 or any(portfolio._log_tails(level).max() == -np.inf for level in levels):
        raise ValueError("x must be a list of levels that some risk can exceed.")
    return levels


def _warn_if_student(name: str, portfolio: Portfolio, risks: list[int]) -> None:
    """With many degrees of freedom the numbers fall at first, and a grid would mislead."""
    dependence = portfolio._dependence.select(sorted(risks))
    if dependence.tail_dependent and dependence.signs is None:
        warn(
            f"{name}: {portfolio.copula} has tail dependence, so for risks with comparable tails "
            "the conditions fail in the limit, even if these numbers are small or falling."
        )


@quietly
def mitra_resnick_conditions(
    portfolio: Portfolio,
    x: ArrayLike,
    *,
    t: float = 1.0,
    multiple: float = 1.0,
    pair: tuple[int, int] = (0, 1),
) -> MitraResnickConditions:
    """Evaluate Assumptions 1 to 5 of Mitra and Resnick for a `pair` of weighted risks.

    Assumptions 3 and 4 must hold for every `t`, and Assumption 5 for some `multiple` L. Under a
    `StudentCopula` they fail for comparable tails; the numbers are then given with a `TailWarning`.
    """
    levels, (i, j) = _levels(portfolio, x), pair
    if i == j or not {i, j} <= set(portfolio._held):
        raise ValueError(f"pair={pair} must name two different risks with positive weights.")
    first, second = portfolio._logsf_of(i, levels), portfolio._logsf_of(j, levels)
    if np.isinf(first).any():
        raise ValueError(f"risk {i} cannot exceed every x; put the heavier risk first in pair.")
    step = 1e-5 * np.abs(levels)
    f = 2 * step / (portfolio._logsf_of(i, levels - step) - portfolio._logsf_of(i, levels + step))
    atoms = portfolio.weights[i] * portfolio.margins[i]._atoms[0]
    if not np.all(f < np.inf) or np.any(abs(levels[:, None] - atoms) <= step[:, None]):
        raise ValueError(
            f"risk {i} has no hazard rate at some x; choose levels in the continuous part of its "
            "tail, such as above the threshold of a fit."
        )
    _warn_if_student("mitra_resnick_conditions", portfolio, [i, j])
    near, far = as_positive(t, "t") * f, as_positive(multiple, "multiple") * f
    reverse = _joint(portfolio, j, i, levels, near, either=True)
    return MitraResnickConditions(
        x=levels,
        gumbel=np.exp(portfolio._logsf_of(i, levels + f) - first + 1),
        tail_ratio=np.exp(second - first),
        second_given_first=np.exp(_joint(portfolio, i, j, levels, near, either=True) - first),
        first_given_second=np.where(np.isinf(second), 0.0, np.exp(reverse - second)),
        both_large=np.exp(_joint(portfolio, i, j, far, far) - first),
    )


@quietly
def hashorva_li_conditions(
    portfolio: Portfolio,
    x: ArrayLike,
    h: Callable[[Array], ArrayLike],
    *,
    t: float = 1.0,
    multiple: float = 1.0,
) -> HashorvaLiConditions:
    """Evaluate (3.1), (3.2) and (4.1) of Hashorva and Li for the scale function `h`.

    For more than two risks the tail of the maximum is replaced by a lower bound, the best of
    Bonferroni's and the largest single tail, so the ratios err on the large side. Under a
    `StudentCopula` they come with a `TailWarning`, since for comparable tails they cannot vanish.
    """
    levels = _levels(portfolio, x)
    scale = np.broadcast_to(as_points(h(levels), "h(x)"), levels.shape)
    if np.any(scale <= 0):
        raise ValueError("h must be positive at every x.")
    near, far = as_positive(t, "t") * scale, as_positive(multiple, "multiple") * scale
    _warn_if_student("hashorva_li_conditions", portfolio, portfolio._held)
    pairs = list(itertools.combinations(portfolio._held, 2))
    singles = np.array([portfolio._log_tails(level) for level in levels]).T
    extreme = np.array([_joint(portfolio, i, j, levels, levels) for i, j in pairs])
    top = singles.max(axis=0)
    maximum = top + np.log(
        np.maximum(np.exp(singles - top).sum(axis=0) - np.exp(extreme - top).sum(axis=0), 1)
    )
    ordered = itertools.permutations(portfolio._held, 2)
    small = [_joint(portfolio, i, j, levels, near, either=True) for i, j in ordered]
    large = [_joint(portfolio, i, j, far, far) for i, j in pairs]
    return HashorvaLiConditions(
        x=levels,
        others_small=np.exp(np.max(small, axis=0) - maximum),
        both_large=np.exp(np.max(large, axis=0) - maximum),
        both_extreme=np.exp(extreme.max(axis=0) - maximum),
    )
