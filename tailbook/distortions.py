r"""Distortion functions: increasing maps g of [0, 1] onto itself, applied to tail probabilities.

Each knows its ``index`` :math:`\beta` and ``constant`` :math:`\ell`, where
:math:`g(s) \sim \ell\, s^{1/\beta}` as s tends to 0. The premium of a tail with index gamma is
finite when :math:`\beta\gamma < 1`.

Examples
--------
>>> import tailbook as tb
>>> g = tb.distortions.proportional_hazard(2)
>>> round(g(0.01), 3), g.index
(0.1, 2.0)
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ._arguments import Array, Values, as_level, as_number, as_points, as_positive, unwrap
from ._errors import warn
from .laws import log_beta_cdf
from .numerics import log1mexp

__all__ = [
    "Distortion",
    "beta",
    "custom",
    "dual_power",
    "gini",
    "minmaxvar2",
    "net",
    "proportional_hazard",
    "tvar",
    "wang",
]

_LOG_TINY = -600.0


@dataclass(frozen=True, repr=False, eq=False)
class Distortion:
    """A distortion function, made by one of the functions of this module. Call it to evaluate it.

    Attributes
    ----------
    index : float
        One over the power of g at 0.
    constant : float
        The limit of g(s) over that power of s; infinite for Wang's transform.
    """

    name: str
    index: float
    constant: float
    # Maps log s to log g(s), so that tails beyond the range of doubles can be distorted.
    _log: Callable[[Array], Array]
    # If set, g(s) is exactly min(s / _saturation, 1) ** (1 / index).
    _saturation: float | None = None

    def __call__(self, s: ArrayLike) -> Values:
        points = as_points(s, "s")
        if np.any((points < 0) | (points > 1)):
            raise ValueError("a distortion takes probabilities, from 0 to 1.")
        with np.errstate(all="ignore"):
            return unwrap(np.exp(self._log(np.log(np.atleast_1d(points)))).reshape(points.shape))

    def __repr__(self) -> str:
        return self.name


# The formulas are functions of the module, bound by `partial`, so that a distortion pickles.
def _log_power(index: float, saturation: float, log_s: Array) -> Array:
    return np.minimum(log_s - np.log(saturation), 0) / index


def _log_continued(
    log_g: Callable[[Array], Array], index: float, floor: float, log_s: Array
) -> Array:
    return log_g(np.maximum(log_s, floor)) + np.minimum(log_s - floor, 0) / index


def _log_dual(index: float, power: float, log_s: Array) -> Array:
    return log1mexp(power * log1mexp(log_s / index))


def _log_gini(alpha: float, log_s: Array) -> Array:
    return log_s + np.log1p(-alpha * np.expm1(log_s))


def _log_beta(a: float, b: float, log_s: Array) -> Array:
    return log_beta_cdf(a, b, np.exp(log_s), -np.expm1(log_s))


def _log_wang(shift: float, log_s: Array) -> Array:
    return special.log_ndtr(special.ndtri_exp(log_s) + shift)


def _log_custom(g: Callable[[Array], Array], log_s: Array) -> Array:
    return np.log(np.clip(g(np.exp(log_s)), 0, 1))


def _power(name: str, index: float, saturation: float) -> Distortion:
    log_g = partial(_log_power, index, saturation)
    return Distortion(name, index, saturation ** (-1 / index), log_g, saturation)


def _with_power_limit(
    name: str, index: float, constant: float, log_g: Callable[[Array], Array], floor: float
) -> Distortion:
    """Use `log_g` down to log s = floor, and continue it as a pure power from there."""
    return Distortion(name, index, constant, partial(_log_continued, log_g, index, floor))


def net() -> Distortion:
    """No distortion, g(s) = s: the premium is the mean."""
    return _power("net", 1.0, 1.0)


def tvar(level: float) -> Distortion:
    """The tail value at risk at a level such as 0.99: g(s) = min(s / (1 - level), 1)."""
    if as_level(level) < 0.5:
        warn(f"level={level:g} averages the worst {1 - level:.0%}; did you mean {1 - level:g}?")
    return _power(f"tvar({level:g})", 1.0, 1 - level)


def proportional_hazard(index: float) -> Distortion:
    """The proportional hazard transform, g(s) = s ** (1 / index). An index above 1 loads."""
    return _power(f"proportional_hazard({index:g})", as_positive(index, "index"), 1.0)


def _dual(name: str, index: float, power: float) -> Distortion:
    log_g = partial(_log_dual, index, power)
    return _with_power_limit(name, index, power, log_g, _LOG_TINY * index)


def dual_power(alpha: float) -> Distortion:
    """g(s) = 1 - (1 - s) ** alpha, which is concave for alpha >= 1."""
    return _dual(f"dual_power({alpha:g})", 1.0, as_positive(alpha, "alpha"))


def gini(alpha: float) -> Distortion:
    """g(s) = (1 + alpha) s - alpha s ** 2, for alpha from 0 to 1."""
    if not 0 <= as_number(alpha, "alpha") <= 1:
        raise ValueError(f"alpha={alpha:g} must lie from 0 to 1.")
    return Distortion(f"gini({alpha:g})", 1.0, 1 + alpha, partial(_log_gini, alpha))


def beta(a: float, b: float) -> Distortion:
    """The distribution function of a beta(a, b) law, which is concave for a <= 1 <= b.

    Brahimi, Meddi and Necir write a and b for our a - 1 and b - 1.
    """
    a, b = as_positive(a, "a"), as_positive(b, "b")
    log_g = partial(_log_beta, a, b)
    constant = float(1 / (a * special.beta(a, b)))
    return _with_power_limit(f"beta({a:g}, {b:g})", 1 / a, constant, log_g, _LOG_TINY)


def minmaxvar2(lam: float, tau: float) -> Distortion:
    """g(s) = 1 - (1 - s ** (1 / (1 + lam))) ** (1 + tau), for lam and tau of 0 or more."""
    if min(as_number(lam, "lam"), as_number(tau, "tau")) < 0:
        raise ValueError("lam and tau must not be negative.")
    return _dual(f"minmaxvar2({lam:g}, {tau:g})", 1.0 + lam, 1.0 + tau)


def wang(shift: float) -> Distortion:
    """Wang's transform, which adds a positive shift to the normal score of the probability."""
    shift = as_positive(shift, "shift")
    return Distortion(f"wang({shift:g})", 1.0, np.inf, partial(_log_wang, shift))


def _on_array(function: Callable[[Any], Any], s: Array) -> Array:
    return np.asarray(function(s), dtype=float)


def _one_by_one(function: Callable[[Any], Any], s: Array) -> Array:
    return np.vectorize(function, otypes=[float])(s)


def _vectorised(function: Callable[[Any], Any]) -> Callable[[Array], Array]:
    try:
        if np.shape(function(np.array([0.25, 0.5]))) == (2,):
            return partial(_on_array, function)
    except (TypeError, ValueError):  # a function written for one number at a time
        pass
    return partial(_one_by_one, function)


def _check_shape(g: Callable[[Array], Array]) -> None:
    grid = np.union1d(np.linspace(0, 1, 2001), np.logspace(-12, -3, 91))
    values = g(grid)
    if not np.isfinite(values).all():
        raise ValueError(f"g({grid[~np.isfinite(values)][0]:g}) is not a finite number.")
    if values[0] != 0 or abs(values[-1] - 1) > 1e-12:
        raise ValueError(
            f"a distortion has g(0) = 0 and g(1) = 1, not {values[0]:g} and {values[-1]:g}."
        )
    falls = np.diff(values) < -1e-14
    if falls.any():
        raise ValueError(f"a distortion never decreases, but this does at {grid[:-1][falls][0]:g}.")


@np.errstate(all="ignore")
def custom(function: Callable[[Any], Any], *, index: float | None = None) -> Distortion:
    """Make a distortion of your own function, after checking on a grid that it is one.

    The index is measured from the function's values near 0 unless it is given. Below the point
    where those values are lost to rounding, the function is continued as that power.
    """
    g = _vectorised(function)
    _check_shape(g)
    probes = np.logspace(-1, -280, 280)
    values = g(probes)
    alive = values > 1e-280
    name = getattr(function, "__name__", "custom")
    log_g = partial(_log_custom, g)
    least = values[alive].min(initial=1)
    if not alive.all() and least > 1e-12:  # g is truly 0 near 0, and ignores the far tail
        return Distortion(name, 0.0, 0.0, log_g)
    if not alive.all() and least > 1e-200:  # as 1 - (1 - s) ** 2 does, g has cancelled to 0
        alive = (values > 1e-8) & (probes >= 1e-8)
    last = max(int(alive.sum()) - 1, 1)
    power = np.log10(values[last - 1] / values[last])
    if not power > 1e-3:
        raise ValueError("this function jumps at 0, so it prices the largest conceivable loss.")
    # Rounding the measured index lets beta * gamma = 1 be recognised.
    index = float(f"{1 / power:.6g}") if index is None else as_positive(index, "index")
    constant = float(values[last] / probes[last] ** (1 / index))
    return _with_power_limit(name, index, constant, log_g, np.log(probes[last]))
