"""The exponential regression estimator of Matthys and Beirlant."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._arguments import Array
from .._errors import ConvergenceError, warn
from ..numerics import root_of_increasing
from ._health import inspected
from ._sample import Ranks, choose_ranks, descending, runs
from ._selection import by_selection
from ._tail import ParetoEstimate, tail_fields

_GAMMA_LIMIT = 30.0
_EVERY_K_UP_TO = 2500
_GRID_RATIO = 1.01


def _spread_ties(values: Array, counts: Ranks) -> Array:
    """Spread each run of equal values over the interval that rounds to it."""
    gaps = -np.diff(values)
    widths = np.minimum(np.append(gaps, np.inf), np.insert(gaps, 0, np.inf))
    edge, size = np.repeat(np.cumsum(counts) - counts, counts) + 0.5, np.repeat(counts, counts)
    down = np.log(np.arange(1, size.size + 1) / edge) / np.log1p(size / edge)
    return np.repeat(values, counts) + np.repeat(widths * (counts > 1), counts) * (0.5 - down)


def _rates(gamma: float, depth: Array) -> tuple[Array, Array]:
    """Return w = (1 - t^gamma) / gamma at t = exp(-depth), and d(log w)/d(gamma)."""
    z = gamma * depth
    ratio = special.exprel(-z)
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.where(np.abs(z) < 1e-3, z / 12 - 0.5, (1 / ratio - 1) / z - 1)
    return depth * ratio, depth * slope


def _variance(gamma: float, depth: Array) -> float:
    """Return the variance of the estimate, from Renyi's representation of the order statistics.

    The Y_j share the threshold, so the inverse information is not the variance. To first order
    the score is a weighted sum of independent exponentials, with the weights found here.
    """
    rate, slope = _rates(gamma, depth)
    j = np.arange(1, depth.size + 1)
    steps = np.diff(j * rate * slope, prepend=0.0)
    weights = np.cumsum(steps / rate) / j
    return float(np.sum(weights**2) / np.sum(slope**2) ** 2)


def _fit(top: Array, start: float) -> tuple[float, float, float]:
    """Return gamma, its standard error and the scale from k + 1 descending values."""
    k = top.size - 1
    j = np.arange(1, k + 1)
    depth = np.log((k + 1) / j)
    gaps = top[:-1] - top[1:]
    y = j[:-1] * np.log1p(gaps[:-1] / (top[1:-1] - top[-1]))

    def minus_score(gamma: float) -> float:
        rate, slope = _rates(gamma, depth[:-1])
        return float(slope @ (rate * y - 1))

    gamma = root_of_increasing(minus_score, start, -_GAMMA_LIMIT, _GAMMA_LIMIT)
    if abs(gamma) == _GAMMA_LIMIT:
        return np.nan, np.nan, np.nan
    scale = float(np.mean(j * gaps * np.exp(-gamma * depth)))
    return gamma, np.sqrt(_variance(gamma, depth[:-1])), scale


def _thinned(ranks: Ranks) -> Ranks:
    if ranks[-1] <= _EVERY_K_UP_TO:
        return ranks
    first = max(ranks[0], _EVERY_K_UP_TO)
    count = int(np.log(ranks[-1] / first) / np.log(_GRID_RATIO)) + 2
    grid = np.rint(np.geomspace(first, ranks[-1], count)).astype(np.intp)
    return np.union1d(ranks[ranks <= _EVERY_K_UP_TO], grid)


@by_selection
@inspected
def matthys_beirlant(x: ArrayLike, *, k: ArrayLike | None = None) -> ParetoEstimate:
    r"""Estimate an extreme value index of any sign, unaffected by a shift of the losses.

    For :math:`j < k` and :math:`t_j = j / (k + 1)`, the scaled log-ratios of the excesses,

    .. math:: Y_j = j \log \frac{X_{(j)} - X_{(k+1)}}{X_{(j+1)} - X_{(k+1)}},

    are nearly exponential with mean :math:`\gamma / (1 - t_j^\gamma)`. The estimate maximises
    that likelihood, and the scale is the mean of :math:`j (X_{(j)} - X_{(j+1)}) t_j^\gamma`.

    Parameters
    ----------
    x : array_like
        The losses, in any order.
    k : int or list of int, optional
        How many of the largest losses to use, at least 3. Each k needs a fit of its own, so the
        default path has every k up to 2500 and then steps of 1%. Pass a list for any others.

    Returns
    -------
    ParetoEstimate

    Notes
    -----
    A loss equal to the threshold makes a :math:`Y_j` infinite. So when the threshold's value
    occurs more than once, the data are taken as rounded: each run of equal values is spread
    across a cell centred on it, as wide as the gap to the nearest other value. Within the cell
    the values are linear in the logarithm of their rank, as in an exponential tail. No loss is
    dropped, k is unchanged, and ``threshold`` is the spread value. When the threshold is not
    tied, the formulas are used as they stand.

    References
    ----------
    Matthys and Beirlant (2003), Statistica Sinica 13, 853-880.

    Examples
    --------
    >>> import numpy as np, tailbook as tb
    >>> i = np.arange(1, 2001)
    >>> x = ((i / 2001) ** -0.6 - 1) * (1 + 0.1 * np.sin(i))
    >>> fit = tb.matthys_beirlant(x, k=100)
    >>> round(fit.gamma, 4), round(fit.scale, 4)
    (0.5451, 3.7016)
    """
    losses = descending(x)
    ranks = choose_ranks(losses, k, least=3, positive=False, spare=1)
    if k is None:
        ranks = _thinned(ranks)
    values, counts = runs(losses)
    if values.size == 1:
        raise ValueError("the sample is constant up to rounding error, so it has no tail.")
    spread, tied = _spread_ties(values, counts), np.repeat(counts > 1, counts)
    rows, gamma = [], 0.5
    for rank in ranks.flat:
        top = (spread if tied[rank] else losses)[: rank + 1]
        rows.append((*_fit(top, gamma), top[-1]))
        gamma = np.nan_to_num(rows[-1][0], nan=0.5)
    table = np.array(rows)
    failed = np.isnan(table[:, 0])
    if failed.any():
        message = (
            f"the Matthys-Beirlant likelihood has no maximum with |gamma| < {_GAMMA_LIMIT:g} at "
            f"k={ranks.ravel()[failed][0]}"
        )
        if k is not None or failed.all():
            raise ConvergenceError(f"{message}, so the fit did not converge; choose a larger k.")
        warn(f"{message}. The path leaves out {failed.sum()} such value(s) of k.")
        ranks, table = ranks[~failed], table[~failed]
    estimates = dict(zip(("gamma", "gamma_se", "scale", "threshold"), table.T, strict=True))
    return ParetoEstimate(method="Matthys-Beirlant", **tail_fields(losses, ranks, **estimates))
