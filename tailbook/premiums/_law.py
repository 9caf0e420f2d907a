"""The true premium of a law."""

from collections.abc import Callable

import numpy as np

from .._arguments import Array
from .._errors import warn
from ..laws._law import Law, quietly
from ..numerics.quadrature import log_integral
from ..numerics.special import log1mexp
from ._cover import Cover

_FAR = 1e280


def _outwards(log_f: Callable[[Array], Array], length: float, unit: float) -> tuple[float, float]:
    """Integrate exp(log_f) over distances from 0 to `length`; return that and its error.

    The variable is log(1 + distance / unit), in which a power tail decays exponentially.
    """
    if not length > 0:
        return 0.0, 0.0
    reach = min(length, _FAR * min(unit, 1))
    span = np.log1p(reach / unit)

    def integrand(_: np.ndarray, u: Array, __: Array) -> Array:
        return log_f(unit * np.expm1(span * u)) + span * u + np.log(span * unit)

    log_value, error = log_integral(integrand, 1)
    value = float(np.exp(log_value[0]))
    miss = value * float(error[0])
    heights = (
        log_f(reach * np.array([1e-40, 1e-20, 1])) if np.isinf(length) else np.array([-np.inf])
    )
    if heights[-1] > -np.inf:
        # Beyond the range of doubles, continue the integrand as the power that it has become.
        earlier, power = -np.diff(heights) / np.log(1e20)
        if power < 1 + 1e-11:
            return np.inf, 0.0
        rest = float(np.exp(heights[-1] + np.log(reach)) / (power - 1))
        value, miss = value + rest, miss + rest * abs(earlier - power) / (power - 1)
    return value, miss


@quietly
def law_premium(law: Law, cover: Cover) -> float:
    """Integrate outwards from the median, so that each side is a decaying integrand."""
    low, high = law.support()
    if np.isinf(cover.high) and law._tail is not None and law.gamma * cover.g.index > 1 - 1e-14:
        return np.inf
    upper, median, lower = law.isf([0.25, 0.5, 0.75])
    centre, unit = float(np.clip(median, cover.low, cover.high)), upper - lower

    def log_g(x: Array) -> Array:
        return np.minimum(cover.g._log(law._logsf(x)), 0)

    above, error = _outwards(lambda d: log_g(centre + d), min(high, cover.high) - centre, unit)
    below, more = _outwards(
        lambda d: log1mexp(log_g(centre - d)), centre - max(low, cover.low), unit
    )
    value = float(cover.payment(centre)) + above - below
    if not error + more <= 1e-8 * max(abs(value), above):
        warn(f"the premium of {law} may be off by {error + more:.1g}.")
    return value
