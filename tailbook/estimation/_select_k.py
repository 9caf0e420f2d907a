"""Rules that choose how many of the largest losses to use."""

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, Seed, as_count, as_generator, check_choice
from .._errors import ConvergenceError
from ._health import notice_faults, notice_regime
from ._running import running_excess, running_variance
from ._sample import count_above, count_at_top, descending, log_spacings

_LEAST_SAMPLE = 30
_LEAST_K = 10
_REISS_THOMAS_POWER = 0.3
_CANDIDATES = 400
_BATCH_VALUES = 2**16


def _reiss_thomas(path: Array, least: int) -> int:
    """Return the k, from `least` on, up to which the Hill path is steadiest."""
    counts = np.arange(least, path.size + 1)
    if counts.size > _CANDIDATES:
        counts = np.unique(np.rint(np.geomspace(least, path.size, _CANDIDATES)).astype(int))
    weights = np.arange(1, path.size + 1) ** _REISS_THOMAS_POWER
    scores = [weights[:m] @ np.abs(path[:m] - np.median(path[:m])) / m for m in counts]
    return int(counts[np.argmin(scores)])


def _second_order(losses: Array) -> tuple[float, float]:
    """Estimate rho and beta in A(t) = gamma beta t^rho from nearly the whole positive sample."""
    n = losses.size
    candidates = []
    for k in (int(n**0.995), int(n**0.999)):
        excess = np.log(losses[:k] / losses[k])
        # For a Pareto tail all three estimate gamma; the way they differ reveals rho.
        roots = np.array([np.mean(excess**r / f) ** (1 / r) for r, f in ((1, 1), (2, 2), (3, 6))])
        steps = np.diff([np.log(roots), roots])
        ratio = steps[:, 0] / steps[:, 1]
        candidates.append(-np.abs(3 * (ratio - 1) / (ratio - 3)))
    # Of the logarithmic and the linear form, trust the one that moves less with k.
    rho = candidates[1][np.argmin(np.abs(candidates[1] - candidates[0]))]
    j = np.arange(1, k + 1)
    scaled, weight = j * log_spacings(losses, k), (j / k) ** -rho
    beta = (k / n) ** rho * np.mean((weight - weight.mean()) * scaled)
    return rho, beta / np.mean((weight - weight.mean()) * weight * scaled)


def _amse(losses: Array) -> float:
    with np.errstate(all="ignore"):
        rho, beta = _second_order(losses)
        log_k = np.log((1 - rho) ** 2 / (-2 * rho * beta**2)) - 2 * rho * np.log(losses.size)
        k = np.exp(log_k / (1 - 2 * rho))
    if np.isnan(k):
        raise ConvergenceError(
            "the second-order parameters cannot be estimated from this sample; try "
            'method="reiss-thomas", or choose k from a plot.'
        )
    return float(k)


def _bootstrap_optimum(logs: Array, size: int, resamples: int, rng: np.random.Generator) -> int:
    """Return the k that minimises the mean of (M_2 - 2 M_1^2)^2 over resamples of this size."""
    total = np.zeros(size - 1)
    batch = max(1, _BATCH_VALUES // size)
    for done in range(0, resamples, batch):
        # Sums of exponentials, over their total, are uniform variables that are already in order.
        sums = rng.standard_exponential((min(batch, resamples - done), size + 1)).cumsum(axis=1)
        top = logs.take((sums[:, :-1] * (logs.size / sums[:, -1:])).astype(np.intp), mode="clip")
        means = running_excess(top[:, :-1] - top[:, 1:])
        statistic = running_variance(means) - means**2
        total += np.einsum("ij,ij->j", statistic, statistic)
    # Resamples repeat the few largest losses, which makes a false minimum at the smallest k.
    skip = min(_LEAST_K, size // 4) + int(np.count_nonzero(logs == logs[0]) * size / logs.size)
    skip = min(skip, size - 2)
    return skip + int(np.argmin(total[skip:])) + 1


def _double_bootstrap(losses: Array, resamples: int, rng: np.random.Generator) -> float:
    n = losses.size
    logs = np.log(losses / losses[0])
    n1 = int(n**0.9)
    n2 = n1**2 // n
    k1, k2 = (_bootstrap_optimum(logs, size, resamples, rng) for size in (n1, n2))
    # The best k grows with the sample and the best k / n falls; noise must not reverse either.
    k2 = np.clip(k2, k1 * n2 / n1, k1)
    rho = np.log(k1) / (2 * np.log(k1 / n1))
    return float(k1**2 / k2 * (rho / (rho - 1)) ** (2 / (1 - 2 * rho)))


def select_k(x: ArrayLike, *, method: str = "amse", resamples: int = 500, rng: Seed = None) -> int:
    r"""Choose k for Hill's estimator on a heavy tail.

    ``"amse"``
        Estimates the second-order parameters in :math:`A(t) = \gamma B t^\rho` and returns
        the k that minimises the asymptotic mean squared error,
        :math:`((1-\rho)^2 n^{-2\rho} / (-2 \rho B^2))^{1/(1-2\rho)}`.
    ``"reiss-thomas"``
        Minimises the mean over :math:`i \le k` of :math:`i^{0.3}` times the distance of the
        Hill estimate :math:`H_i` from the median of :math:`H_1, \dots, H_k`. The criterion is
        near zero for the first few k by chance alone, so the search starts at
        :math:`2 \sqrt n`. It tries at most 400 values, in equal ratios.
    ``"double-bootstrap"``
        Finds the best k for an auxiliary statistic in resamples of sizes :math:`n^{0.9}` and
        :math:`n^{0.8}`, and extrapolates to n.

    Only positive losses enter, and n is their number. The result lies between 10 (or the count
    of values tied at the top, plus one) and n - 1. A chosen k is a starting point for a look at
    `tailbook.plots.path`, not a verdict. The rules can be misled by a heavy tail on a lighter
    body; a warning then says where the tail seems to begin.

    Parameters
    ----------
    x : array_like
        The losses, of which at least 30 must be positive.
    method : {"amse", "reiss-thomas", "double-bootstrap"}
        The rule. The book's page on the choice of k shows the simulation behind the default.
    resamples : int
        The number of resamples of each size in the double bootstrap.
    rng : int or numpy.random.Generator, optional
        The seed of the double bootstrap. The other rules are deterministic.

    Returns
    -------
    int

    References
    ----------
    Caeiro and Gomes (2016), in Extreme Value Modeling and Risk Analysis, 69-86; Reiss and Thomas
    (2007), Statistical Analysis of Extreme Values; Danielsson, de Haan, Peng and de Vries (2001),
    Journal of Multivariate Analysis, 226-248.

    Examples
    --------
    >>> import tailbook as tb
    >>> tb.select_k(tb.datasets.load("danish"), method="amse")
    546
    """
    check_choice(method, ("amse", "reiss-thomas", "double-bootstrap"), "method")
    resamples = as_count(resamples, "resamples")
    losses = descending(x)
    least = max(_LEAST_K, count_at_top(losses) + 1)
    n = int(count_above(losses, 0.0))
    if n < max(_LEAST_SAMPLE, least + 1):
        raise ValueError(
            f"the sample has too few distinct positive losses to choose k from ({n} are "
            f"positive, and at least {max(_LEAST_SAMPLE, least + 1)} are needed); set k yourself."
        )
    losses = losses[:n]
    if method == "amse":
        k = _amse(losses)
    elif method == "double-bootstrap":
        k = _double_bootstrap(losses, resamples, as_generator(rng))
    else:
        path = running_excess(log_spacings(losses, n - 1))
        k = _reiss_thomas(path, max(least, int(2 * np.sqrt(n))))
    k = int(min(max(k, least), n - 1))
    notice_faults(losses, k)
    notice_regime(losses, k, evidence=12)
    return k
