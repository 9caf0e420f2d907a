"""Whether two risks are large together: chi and eta from the ranks of paired data."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._arguments import Array, as_level, check_choice
from .._errors import warn
from .._results import Interval, Result, normal_radius, result
from ._likelihood import LEAST_SIZE
from ._peaks import refuse_peaks
from ._sample import as_finite

# A product such as n (1 - q) may miss the whole number that it stands for by this share of n.
_ROUNDING = 1e-14


@result
class TailDependence(Result):
    """Two measures of how large values of a pair coincide.

    Attributes
    ----------
    chi, chi_se : float
        The chance that one risk exceeds its q-quantile given that the other does, and its
        standard error. It is 1 - q for independent risks.
    eta, eta_se : float
        The coefficient of Ledford and Tawn, and its standard error. It is 1/2 for independent
        risks, and 1 if chi has a positive limit. The estimate may exceed 1.
    q : float
        The level.
    both, k, n : int
        How many pairs are above the level in both risks, how many give eta, and how many there are.
    """

    chi: float
    chi_se: float
    eta: float
    eta_se: float
    q: float
    both: int
    k: int
    n: int

    def confidence_interval(self, level: float = 0.95, *, parameter: str = "chi") -> Interval:
        """Return an interval for ``"chi"`` or ``"eta"`` at the level q.

        Both allow for the ranks being estimated, and take the pairs as independent of each other.
        Neither allows for the distance from q to the limit: chi is positive at every q for most
        asymptotically independent pairs, so an interval that excludes 0 proves nothing.
        """
        check_choice(parameter, ("chi", "eta"), "parameter")
        z = normal_radius(level)
        if parameter == "eta":
            # The standard error is itself noisy. These degrees of freedom, chosen by simulation,
            # keep the coverage down to k = 12.
            factor = np.exp(stats.t.ppf(0.5 + level / 2, self.k / 2) * self.eta_se / self.eta)
            low, high, method = self.eta / factor, self.eta * factor, "wald, on the log scale"
        else:
            # Wilson's interval, for the number of trials that has this standard error.
            chi, method = min(self.chi, 1.0), "wilson"
            inside = 0 < self.both < self.k
            pull = z**2 * (self.chi_se**2 / (chi * (1 - chi)) if inside else 1 / self.k)
            radius = np.sqrt(pull * chi * (1 - chi) + pull**2 / 4)
            low, high = ((chi + pull / 2 + side * radius) / (1 + pull) for side in (-1, 1))
        estimate = getattr(self, parameter)
        return Interval(
            quantity=parameter,
            estimate=estimate,
            low=max(float(low), 0.0),
            high=max(float(high), estimate),
            level=level,
            method=method,
        )


def tail_dependence(x: ArrayLike, y: ArrayLike, *, q: float = 0.95) -> TailDependence:
    r"""Estimate how strongly the large values of two risks coincide.

    Let U and V be the ranks of x and y divided by n + 1, with the average rank for ties. Then

    .. math:: \hat\chi = \frac{\#\{U > q,\ V > q\}}{n (1 - q)},

    and :math:`\hat\eta` is Hill's estimate from the :math:`k = \lfloor n (1 - q) \rfloor` largest
    values of :math:`\min\{1 / (1 - U), 1 / (1 - V)\}`. Look at both for several q.

    Parameters
    ----------
    x, y : array_like
        The two risks, observed in pairs; large values are the bad ones. Two Series are paired by
        their indexes, which must hold the same labels.
    q : float
        The level. At least 10 values of each risk must lie above it.

    Returns
    -------
    TailDependence

    References
    ----------
    Ledford and Tawn (1996), Biometrika 83, 169-187.

    Examples
    --------
    >>> import tailbook as tb
    >>> falls = -tb.datasets.load("returns")
    >>> joint = tb.tail_dependence(falls["bmw"], falls["siemens"], q=0.95)
    >>> round(joint.chi, 3), round(joint.eta, 3)
    (0.433, 0.894)
    """
    pair, q = _as_pairs(x, y), as_level(q, "q")
    n = pair.shape[1]
    k = min(int(n * (1 - q + _ROUNDING)), n - 1)
    if k < LEAST_SIZE:
        raise ValueError(
            f"q={q:g} leaves too few exceedances ({k} of {n} pairs); choose a lower q or use more "
            f"data, so that there are at least {LEAST_SIZE}."
        )
    # Each value is replaced by 1 - U, so the large ones lie near 0.
    shares = stats.rankdata(-pair, axis=1) / (n + 1)
    above = shares < 1 - q - _ROUNDING
    for name, values, count in zip("xy", pair, above.sum(axis=1), strict=True):
        _check_ties(name, values, count, k)
    both = above.all(axis=0)
    chi = float(both.sum() / (n * (1 - q)))
    eta, influence, sides = _hill_of_minimum(shares, k)
    # A rank moves the count by the slope of the copula, which for a power law is chi / eta in all.
    counts = both - np.minimum(sides * chi / eta, 1) @ above
    return TailDependence(
        chi=chi,
        chi_se=float(counts.std() / (np.sqrt(n) * (1 - q))),
        eta=eta,
        eta_se=float(influence.std() * np.sqrt(n) / k),
        q=q,
        both=int(both.sum()),
        k=k,
        n=n,
    )


def _hill_of_minimum(shares: Array, k: int) -> tuple[float, Array, Array]:
    """Return eta; k times each pair's influence on it; and how often each risk is the minimum."""
    n, larger = shares.shape[1], shares.max(axis=0)
    edge = np.partition(larger, k)[k]
    top = larger < edge
    if not top.any():
        raise ValueError("the largest pairs are all tied, so eta has no estimate; lower q.")
    logs = np.log(edge / larger) * top
    eta = float(logs.sum() / k)
    decides = (shares == larger) * top
    decides = decides / np.maximum(decides.sum(axis=0), 1)
    sides = decides.sum(axis=1) / top.sum()
    influence = logs - eta * top
    for share, weight, side in zip(shares, decides, sides, strict=True):
        # A value also pushes down the rank of each smaller one, and the edge with them.
        order = np.argsort(-share)
        pushed = np.cumsum((weight / larger)[order])
        influence -= pushed[np.searchsorted(-share[order], -share, "right") - 1] / n
        influence += side * k / (n * edge) * (share < edge)
    return eta, influence, sides


def _as_pairs(x: Any, y: Any) -> Array:
    """Return the two risks as the rows of an array."""
    cure = "Drop those rows from both x and y, as with table.dropna()."
    for values in (x, y):
        refuse_peaks(values, "tail_dependence")
    first, second = as_finite(x, "x", cure), as_finite(y, "y", cure)
    if hasattr(x, "iloc") and hasattr(y, "iloc") and not x.index.equals(y.index):
        matched = first.size == second.size and x.index.is_unique and y.index.is_unique
        rows = y.index.get_indexer(x.index) if matched else np.array([-1])
        if rows.min() < 0:
            raise ValueError(
                f"x and y have different indexes (of lengths {first.size} and {second.size}), so "
                'it is not clear which values are pairs. Use x, y = x.align(y, join="inner") to '
                "keep the labels that they share, or .to_numpy() to pair them by position."
            )
        second = second[rows]
    if first.size != second.size:
        raise ValueError(
            f"x and y must have the same length, but have {first.size} and {second.size} values; "
            "pass the two columns of one table."
        )
    return np.array([first, second])


def _check_ties(name: str, values: Array, above: int, k: int) -> None:
    """Refuse ties that leave the tail without ranks, and warn of those that distort it."""
    distinct, counts = np.unique(values[values >= np.partition(values, -k)[-k]], return_counts=True)
    tied = f"{counts.max()} values of {name} are tied at {distinct[counts.argmax()]:g}"
    if counts[-1] >= k or not k / 2 <= above <= 2 * k:
        raise ValueError(
            f"{tied}, so its largest {k} cannot be told from the rest; choose a q at which few "
            "values are tied, or use values that are not rounded or capped."
        )
    if abs(above - k) > max(0.1 * k, np.sqrt(k)) or counts[1:].max(initial=0) > k / 2:
        warn(
            f"{tied}, and {above} lie above the level where {k} should. Such ties distort chi and "
            "eta; choose a q at which few values are tied."
        )
