"""From what a user passes to a checked, sorted sample and its values of k."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arguments import Array, Values

Ranks = NDArray[np.intp]


def as_floats(x: ArrayLike) -> Array:
    """Return a sample as an array of floats, in its own order."""
    if np.ma.is_masked(x):
        raise ValueError("the sample has masked (missing) values; pass x.compressed().")
    raw = np.asarray(x)
    if raw.ndim == 2 and raw.shape[1] == 1:
        raw = raw[:, 0]
    if raw.ndim != 1:
        found = f"an array of shape {raw.shape}" if raw.ndim else f"a {type(x).__name__}"
        raise ValueError(
            f"the sample must be one-dimensional, but it is {found}; pass a list, an array or "
            "one column of a table."
        )
    if raw.dtype.kind in "iuf":
        return np.asarray(raw, dtype=float)
    if raw.dtype.kind != "O":
        raise TypeError(f"the sample must hold real numbers, not values of type {raw.dtype}.")
    values = np.empty(raw.size)
    for position, item in enumerate(raw):
        if isinstance(item, str | bytes) or not hasattr(item, "__float__"):
            raise ValueError(
                f"the sample holds {item!r} at position {position}, which is missing or not a "
                "number; correct or remove it."
            )
        values[position] = item
    return values


def as_finite(x: ArrayLike, name: str, cure: str) -> Array:
    """Return a sample in its own order, unless it is empty or has values that are not finite."""
    values = as_floats(x)
    if values.size == 0:
        raise ValueError(f"{name} is empty; pass at least a few values.")
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        raise ValueError(
            f"{name} has {bad.size} NaN (missing) or infinite value(s), the first at position "
            f"{bad[0]}. {cure}"
        )
    return values


def descending(x: ArrayLike) -> Array:
    """Check a sample and return a copy of it, largest value first."""
    values = as_floats(x)
    if values.size == 0:
        raise ValueError("the sample is empty; pass at least a few losses.")
    losses = np.sort(values)[::-1]
    if not (np.isfinite(losses[0]) and np.isfinite(losses[-1])):
        kind, test = ("NaN", np.isnan) if np.isnan(losses[0]) else ("infinite", np.isinf)
        where = np.flatnonzero(test(values))
        raise ValueError(
            f"the sample has {where.size} {kind} value(s), the first at position {where[0]}; "
            "correct or remove them."
        )
    if losses[0] == losses[-1]:
        raise ValueError(
            f"the sample is constant (all {losses.size} value(s) equal {losses[0]:g}), so it has "
            "no tail to estimate."
        )
    return losses


def count_above(losses: Array, x: ArrayLike, *, inclusive: bool = False) -> Values:
    """Count the descending `losses` that exceed x."""
    return losses.size - np.searchsorted(losses[::-1], x, side="left" if inclusive else "right")


def count_at_top(losses: Array) -> int:
    """Count the losses equal to the largest."""
    return int(count_above(losses, losses[0], inclusive=True))


def runs(losses: Array) -> tuple[Array, Ranks]:
    """Return the distinct values of descending losses, and how often each occurs.

    Values that differ only by floating-point noise, such as 0.1 + 0.2 and 0.3, count as one.
    """
    new = losses[:-1] - losses[1:] > 16 * np.spacing(np.abs(losses[1:]))
    starts = np.flatnonzero(np.append(True, new))
    return losses[starts], np.diff(starts, append=losses.size)


def as_ranks(k: ArrayLike, n: int, *, least: int = 1) -> Ranks:
    """Check that k is a whole number, or a list of them, from `least` to n - 1."""
    ranks = np.asarray(k)
    if ranks.dtype.kind not in "iuf" or ranks.ndim > 1 or ranks.size == 0:
        raise TypeError(f"k={k!r} must be a whole number or a list of whole numbers.")
    fractional = ranks != np.floor(ranks)
    if fractional.any():
        raise ValueError(f"k={ranks[fractional].flat[0]} must be a whole number of losses.")
    _check_size(n, least)
    outside = (ranks < least) | (ranks >= n)
    if outside.any():
        raise ValueError(
            f"k={ranks[outside].flat[0]} is out of range for {n} values; choose k from {least} "
            f"to {n - 1}."
        )
    return ranks.astype(np.intp)


def _check_size(n: int, least: int) -> None:
    if n <= least:
        raise ValueError(f"the sample has too few values ({n}); at least {least + 1} are needed.")


def choose_ranks(
    losses: Array, k: ArrayLike | None, *, least: int, positive: bool, spare: int = 0
) -> Ranks:
    """Return the k that was asked for, checked, or else every k at which an estimator exists.

    `positive` demands a threshold above 0, for estimators that take logarithms. The top
    k + 1 - `spare` values must not all be equal.
    """
    n = losses.size
    first = max(least, count_at_top(losses) + spare)
    last = int(count_above(losses, 0.0)) - 1 if positive else n - 1
    ranks = None if k is None else as_ranks(k, n, least=least)
    _check_size(n, least)
    if first > last:
        kind = "distinct positive" if positive else "distinct"
        raise ValueError(
            f"the sample has too few {kind} values for this estimator. If losses are recorded "
            "as negative numbers, pass -x."
        )
    if ranks is None:
        return np.arange(first, last + 1)
    if ranks.max() > last:
        raise ValueError(
            f"k={ranks.max()} puts the threshold at {losses[ranks.max()]:g}, but this estimator "
            f"takes logarithms and needs a positive threshold; choose k of at most {last}."
        )
    if ranks.min() < first:
        raise ValueError(
            f"k={ranks.min()} reaches only values tied at {losses[0]:g}; choose k of at least "
            f"{first}."
        )
    return ranks


def log_spacings(losses: Array, count: int) -> Array:
    """Return log(X_j / X_{j+1}) for j = 1, ..., count, where X_1 is the largest loss."""
    lower = losses[1 : count + 1]
    # Subtracting first keeps the digits of neighbours that nearly agree.
    gaps = losses[:count] - lower
    gaps /= lower
    return np.log1p(gaps, out=gaps)
