"""The choice of k for a premium that needs an honest interval."""

import numpy as np

from .._arguments import Array
from .._errors import ConvergenceError, silenced
from ..estimation import GPDFit, count_above, fit_gpd

_LEAST_K = 20
_CRITICAL_SCORE = 3.0


def _drifts(losses: Array, fit: GPDFit) -> bool:
    """Test whether the top third of the exceedances has another index than all of them."""
    if fit.k < 3 * _LEAST_K or count_above(losses, losses[fit.k // 3]) < _LEAST_K:
        return False
    try:
        with silenced():
            higher = fit_gpd(losses, k=fit.k // 3)
    except ConvergenceError:
        return False
    # The fit at k is efficient, so the variance of the difference is the difference of variances.
    error = (1 + max(fit.gamma, higher.gamma)) * np.sqrt(1 / higher.k - 1 / fit.k)
    return bool(abs(higher.gamma - fit.gamma) > _CRITICAL_SCORE * error)


def starting_k(losses: Array) -> int:
    """Return a k that depends only on the number of positive losses."""
    n = int(count_above(losses, 0.0))
    if n < 2 * _LEAST_K:
        raise ValueError(
            f"too few positive losses ({n}) to choose k; at least {2 * _LEAST_K} are needed, or "
            "set k yourself."
        )
    return max(round(1.2 * n ** (2 / 3)), _LEAST_K)


def fit_automatically(losses: Array) -> GPDFit:
    """Fit a GPD at a k set by the sample size, halving k only on strong evidence of drift.

    A rule that hunts for the steadiest stretch picks the samples' lucky runs, and the interval
    then covers too rarely. This one leaves k independent of the data unless the model fails.
    """
    fit = fit_gpd(losses, k=starting_k(losses))
    while _drifts(losses, fit):  # k halves each time, so this ends
        fit = fit_gpd(losses, k=fit.k // 2)
    return fit
