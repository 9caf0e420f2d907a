"""The total of a random number of independent losses."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, Seed, Values, as_generator, as_points
from .._results import TailProbability, tail_probability
from ..laws import Law, LawLike, Placed, make_law
from ..numerics import quietly
from ._count import as_claim_count
from ._discrete import as_severity
from ._total import Total

_LOSSES_AT_ONCE = 2**20


class Compound(LawLike):
    r"""The total :math:`S = X_1 + \dots + X_N` of a random number of independent losses.

    The tail is found from :math:`E z^S = P_N(E z^X)` by a tilted Fourier transform, on grids that
    are chosen automatically. Far out, a heavy tail is continued by the single big jump. The
    relative error is usually below 1e-5, and one that may exceed 1e-4 draws a `TailWarning`.
    Expect that below about 1e-140 for a light tail, below 1e-10 at worst for a heavy one, and
    where a few losses of a small sample add up to an atom.

    A year without losses is an atom at 0. The total is itself a law, which `premium`, `Product`
    and `Portfolio` accept.

    Parameters
    ----------
    count : frozen scipy.stats law
        The law of N: ``poisson``, ``nbinom``, ``binom`` or ``geom``. scipy's ``geom`` starts at 1,
        unless it has ``loc=-1``.
    severity : law
        The law of one loss, with no negative values. It may be a fit, and its mean may be infinite.
        A discrete scipy law must lie on 32,768 whole numbers, or have a power tail beyond them,
        or be a list made by ``rv_discrete(values=...)``.

    References
    ----------
    Böcker and Klüppelberg (2005), Operational VaR: a closed-form approximation.

    Examples
    --------
    >>> import tailbook as tb
    >>> from scipy import stats
    >>> year = tb.Compound(stats.poisson(100), stats.lognorm(2))
    >>> round(year.isf(0.001), 2)
    5853.06
    """

    def __init__(self, count: Any, severity: Any) -> None:
        self._given, self._count = count, as_claim_count(count)
        self._severity = as_severity(severity)
        self._law = make_law(Placed(Total(self._count, self._severity)), repr(self))

    @property
    def count(self) -> Any:
        """The law of N, as it was given."""
        return self._given

    @property
    def severity(self) -> Law:
        """The law of one loss."""
        return self._severity

    def __repr__(self) -> str:
        return f"Compound({self._count.name}, {self.severity})"

    def _as_law(self) -> Law:
        return self._law

    @quietly
    def tail(self, x: ArrayLike) -> TailProbability:
        """Return P(S > x), with an estimate of its error from a grid half as fine."""
        points = as_points(x, "x")
        value, doubt = np.asarray(self._law.logsf(points)), self._law._log_doubt(points)
        return tail_probability(
            value, np.where(doubt > -np.inf, np.exp(doubt - value), 0), "transform"
        )

    def cdf(self, x: ArrayLike) -> Values:
        """Return P(S <= x), with a warning if this lower tail is not accurate."""
        return self._law.cdf(x)

    def ppf(self, q: ArrayLike) -> Values:
        """Return the quantile at level q, even where 1 - q would round."""
        return self._law.ppf(q)

    def rvs(self, size: int | tuple[int, ...], *, rng: Seed = None) -> Array:
        """Draw a sample by adding up simulated losses, independently of the transform."""
        generator = as_generator(rng)
        counts = self._count.draw(size, generator)
        ends, totals = np.cumsum(counts), np.zeros(counts.size)
        for first in range(0, counts.sum(), _LOSSES_AT_ONCE):
            losses = np.arange(first, min(first + _LOSSES_AT_ONCE, ends[-1]))
            years = np.searchsorted(ends, losses, "right")
            np.add.at(totals, years, self.severity.rvs(losses.size, rng=generator))
        return totals.reshape(counts.shape)
