"""Totals of losses whose sums of n have a closed form, as series over the count."""

import numpy as np
from scipy import special, stats

# Each gives the severity, and the law of the sum of n such losses.
SEVERITIES = {
    "gamma(0.1)": (stats.gamma(0.1), lambda n: stats.gamma(0.1 * n)),
    "gamma(2.5, scale=1e7)": (
        stats.gamma(2.5, scale=1e7),
        lambda n: stats.gamma(2.5 * n, scale=1e7),
    ),
    "gamma(400)": (stats.gamma(400), lambda n: stats.gamma(400 * n)),
    "expon(loc=3)": (stats.expon(3), lambda n: stats.gamma(n, 3 * n)),
    "levy(scale=1e-6)": (stats.levy(scale=1e-6), lambda n: stats.levy(scale=1e-6 * n**2.0)),
    "invgauss(20)": (stats.invgauss(20), lambda n: stats.invgauss(20 / n, scale=n**2.0)),
}


def log_series(count, sum_of, x, *, lower=False):
    """Return log P(S > x), or log P(S <= x), at each x."""
    n = np.arange(1, count.mean() + 250 * count.std() + 200)
    weights = count.logpmf(n)
    n, weights = n[weights > -150], weights[weights > -150]
    sums, x = sum_of(n), np.asarray(x)[:, None]
    with np.errstate(divide="ignore"):
        total = special.logsumexp(weights + np.log(sums.cdf(x) if lower else sums.sf(x)), axis=1)
    return np.logaddexp(total, count.logpmf(0)) if lower else total


def panjer(rate, masses):
    """Return the masses of a compound Poisson total on a lattice. No term is negative."""
    total, weighted = np.zeros(masses.size), rate * masses * np.arange(masses.size)
    total[0] = np.exp(rate * (masses[0] - 1))
    for k in range(1, masses.size):
        total[k] = weighted[1 : k + 1] @ total[k - 1 :: -1] / k
    return total


def convolved_tail(rate, severity, x, cells=3000):
    """Return P(S > x) from losses rounded to two grids, extrapolated to a step of 0."""

    def rounded(cells):
        tails = severity.sf((np.arange(cells + 1) + 0.5) * x / (cells + 0.5))
        masses = -np.diff(np.r_[1, tails])
        # Add up the chances that the n-th loss takes the sum over x; 1 - cdf would cancel.
        n, power, tail, total = 0, np.r_[1.0, np.zeros(cells)], 0.0, 0.0
        while n < rate or stats.poisson.sf(n, rate) > 1e-9 * total:
            n, tail = n + 1, tail + power @ tails[::-1]
            power = np.convolve(power, masses)[: cells + 1]
            total += stats.poisson.pmf(n, rate) * tail
        return total

    ratio = ((2 * cells + 0.5) / (cells + 0.5)) ** 2
    return (ratio * rounded(2 * cells) - rounded(cells)) / (ratio - 1)
