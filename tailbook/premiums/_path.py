"""A premium at many values of k."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, as_level, check_choice
from .._errors import ConvergenceError, warn, warns_once
from .._results import Interval, Result, result
from ..estimation import Ranks, as_ranks, count_above, descending
from ._cover import as_cover
from ._premium import ESTIMATORS, Premium, price


@result
class PremiumPath(Result):
    """The premium ``value`` and the index ``gamma`` at each ``k``, for `tailbook.plots.path`."""

    k: Ranks
    value: Array
    gamma: Array
    method: str
    _premiums: tuple[Premium, ...]

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """Return the intervals as arrays. Where there is none they are NaN, and a note says why."""
        level = as_level(level)
        limits, note = np.full((self.k.size, 2), np.nan), None
        for row, each in zip(limits, self._premiums, strict=True):
            try:
                row[:] = tuple(each.confidence_interval(level))
            except ValueError as error:
                note = note or f"NaN marks each k without an interval. At k={each.k}, {error}"
        return Interval(
            quantity="premium",
            estimate=self.value,
            low=limits[:, 0],
            high=limits[:, 1],
            level=level,
            method="profile" if self.method == "gpd" else "wald",
            note=note,
        )


@warns_once
def premium_path(
    x: ArrayLike,
    g: Any,
    *,
    k: ArrayLike | None = None,
    method: str = "gpd",
    attachment: float | None = None,
    limit: float | None = None,
) -> PremiumPath:
    """Return `premium` at many values of k, to show how much it depends on the threshold.

    By default up to 80 values of k run in equal ratios from 20 to half the positive losses. A k at
    which the fit does not converge is left out, with a warning. The other arguments are those of
    `premium`.
    """
    check_choice(method, ESTIMATORS, "method")
    cover, losses = as_cover(g, attachment, limit), descending(x)
    if k is None:
        most = int(count_above(losses, 0.0)) // 2
        if most <= 20:
            raise ValueError("too few positive losses for a path over k; more than 41 are needed.")
        # With ties, use the counts that really exceed each threshold.
        counts = count_above(losses, losses[np.geomspace(20, most, 80).astype(int)])
        k = np.unique(counts[counts >= 10])
    ranks, premiums, failed = [], [], []
    for rank in np.atleast_1d(as_ranks(k, losses.size)):
        try:
            premiums.append(price(cover, ESTIMATORS[method](losses, k=rank), method))
            ranks.append(rank)
        except ConvergenceError:
            failed.append(int(rank))
    if not premiums:
        raise ConvergenceError("the fit did not converge at any k.")
    if failed:
        warn(f"the fit did not converge at k={failed}, which the path leaves out.")
    return PremiumPath(
        k=np.array(ranks),
        value=np.array([each.value for each in premiums]),
        gamma=np.array([each.gamma for each in premiums]),
        method=method,
        _premiums=tuple(premiums),
    )
