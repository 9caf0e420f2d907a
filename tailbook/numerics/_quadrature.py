"""Many integrals over (0, 1) at once, computed as logarithms.

The substitution u = expit(pi sinh t) crowds the nodes towards both ends, and hands the integrand
1 - u as well as u, each to full precision. scipy's rules pass u alone, which rounds to 1 just
where the mass of a tail lies. The trapezoid rule in t settles smooth integrands; the rest, with
kinks or narrow peaks, go to adaptive Gauss-Lobatto panels.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from .._arguments import Array, Values

# Takes the indices of p integrals as a column, then u and 1 - u with 1 or p rows.
LogIntegrand = Callable[[np.ndarray, Array, Array], Array]

_REACH = 6.0  # u runs down to 1e-275
_FIRST_STEP = 1 / 8
_HALVINGS = 4
_NEGLIGIBLE = 50.0
_ROWS = 128
_DEPTH = 52
_MOST_PANELS = 2000

# Lobatto's rule samples the ends of a panel, so a jump cannot hide beside them.
_ORDER = 11
_EDGE = legendre.Legendre.basis(_ORDER - 1)
_NODES = np.concatenate([[-1.0], np.sort(_EDGE.deriv().roots().real), [1.0]])
_WEIGHTS = 2 / (_ORDER * (_ORDER - 1) * _EDGE(_NODES) ** 2)


def _terms(f: LogIntegrand, rows: np.ndarray, t: Array) -> Array:
    stretched = np.pi * np.sinh(t)
    u, v = special.expit(stretched), special.expit(-stretched)
    with np.errstate(all="ignore"):
        terms = f(rows[:, None], u, v) + np.log(np.pi * np.cosh(t) * u * v)
    return np.broadcast_to(terms, (rows.size, t.shape[1]))


def _log_sum(terms: Array, weights: Array | None = None) -> Array:
    top = np.nan_to_num(terms.max(axis=1), posinf=0, neginf=0)
    with np.errstate(all="ignore"):
        scaled = np.exp(terms - top[:, None])
        return top + np.log(scaled.sum(axis=1) if weights is None else scaled @ weights)


def log_panels(f: Callable[[Array], Array], widths: Array) -> Array:
    """Integrate exp(f) by one rule over each panel. f takes the share of the way across them."""
    return _log_sum(f((_NODES + 1) / 2), _WEIGHTS) + np.log(widths / 2)


def attainable(log_value: Array, rtol: Values) -> Array:
    """Return rtol, or the rounding error of a logarithm so large that rtol is beyond it."""
    return np.maximum(rtol, 16 * np.finfo(float).eps * np.nan_to_num(np.abs(log_value), posinf=0))


def _adapt(f: LogIntegrand, rows: np.ndarray, edges: Array, rtol: Array) -> tuple[Array, Array]:
    """Halve panels in t until, for each integral, the halves agree with the whole."""

    def panel(owner: np.ndarray, left: Array, width: Array) -> Array:
        t = left[:, None] + width[:, None] * (_NODES + 1) / 2
        return _log_sum(_terms(f, rows[owner], t), _WEIGHTS) + np.log(width / 2)

    def halves(owner: np.ndarray, left: Array, width: Array) -> list[Array]:
        return [panel(owner, left, width / 2), panel(owner, left + width / 2, width / 2)]

    owner = np.repeat(np.arange(rows.size), edges.size - 1)
    left, width = np.tile(edges[:-1], rows.size), np.tile(np.diff(edges), rows.size)
    table = np.array([left, width, panel(owner, left, width), *halves(owner, left, width)])
    for _ in range(_DEPTH):
        left, width, whole, first, second = table
        total = np.full(rows.size, -np.inf)
        with np.errstate(all="ignore"):
            parts = np.logaddexp(first, second)
            np.logaddexp.at(total, owner, parts)
            unit = np.nan_to_num(total, neginf=0)[owner]
            misses = np.abs(np.exp(parts - unit) - np.exp(whole - unit))
        error, count = np.bincount(owner, misses), np.bincount(owner)
        # At a kink the halves can agree with the whole by luck, so aim well below rtol.
        goal = attainable(total, rtol / 30)
        split = ((error > goal) & (count < _MOST_PANELS))[owner] & (misses > (goal / count)[owner])
        if not split.any():
            break
        born = np.tile(owner[split], 2)
        width = np.tile(width[split] / 2, 2)
        left = np.concatenate([left[split], left[split] + width[: split.sum()]])
        whole = np.concatenate([first[split], second[split]])
        children = np.array([left, width, whole, *halves(born, left, width)])
        owner, table = (
            np.concatenate([owner[~split], born]),
            np.hstack([table[:, ~split], children]),
        )
    return total, error.astype(float)


@np.errstate(invalid="ignore")
def _integrate(f: LogIntegrand, rows: np.ndarray, rtol: Array, summed: bool) -> tuple[Array, Array]:
    step = _FIRST_STEP
    t = np.arange(-_REACH, _REACH + step / 2, step)
    terms = _terms(f, rows, t[None])
    total, error = _log_sum(terms) + np.log(step), np.full(rows.size, np.inf)
    matters = np.flatnonzero(~(terms < terms.max(axis=1)[:, None] - _NEGLIGIBLE).all(axis=0))
    low, high = t[max(matters[0] - 1, 0)], t[min(matters[-1] + 1, t.size - 1)]
    open_, asked = np.arange(rows.size), rtol
    for halving in range(_HALVINGS):
        fresh = _terms(f, rows[open_], np.arange(low + step / 2, high, step)[None])
        step /= 2
        with np.errstate(all="ignore"):
            finer = np.logaddexp(total[open_] - np.log(2), _log_sum(fresh) + np.log(step))
            error[open_] = np.abs(finer - total[open_])
        total[open_] = finer
        if halving > 0:
            if summed:  # A small piece of a sum needs fewer digits of its own.
                spare = np.nan_to_num(total.max() - total - 3, posinf=50).clip(0, 50)
                rtol = np.minimum(asked * np.exp(spare), 0.1)
            open_ = open_[~(error[open_] <= attainable(finer, rtol[open_]))]
        if open_.size == 0:
            break
    else:
        edges = np.linspace(low, high, int(np.ceil((high - low) * 2)) + 2)
        total[open_], error[open_] = _adapt(f, rows[open_], edges, rtol[open_])
    with np.errstate(all="ignore"):
        # An integrand that still matters at the last node has mass beyond it.
        beyond = np.exp(np.maximum(terms[:, 0], terms[:, -1]) - np.nan_to_num(total, neginf=0))
    return total, np.nan_to_num(error + beyond, nan=np.inf, posinf=np.inf)


def log_integral(
    f: LogIntegrand, count: int, *, rtol: Values = 1e-11, summed: bool = False
) -> tuple[Array, Array]:
    """Return the logarithms of `count` integrals of exp(f), and their relative errors.

    Set `summed` if they are pieces of one integral.
    The error is infinite where the integrand gave NaN. The caller decides whether to warn.
    """
    total, error = np.empty(count), np.empty(count)
    for start in range(0, count, _ROWS):
        rows = np.arange(start, min(start + _ROWS, count))
        total[rows], error[rows] = _integrate(f, rows, np.broadcast_to(rtol, count)[rows], summed)
    return total, error
