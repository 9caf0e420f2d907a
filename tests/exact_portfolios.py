"""Portfolios whose tails are known in closed form, for the tests and the benchmarks."""

import itertools
from typing import NamedTuple

import mpmath as mp
import numpy as np
from scipy import stats

import tailbook as tb


class Case(NamedTuple):
    portfolio: tb.Portfolio
    x: float
    truth: float
    order_weights: object = None


def exponential_sum(means, x):
    """Return P(sum of independent exponentials > x), parting equal means by a negligible amount."""
    with mp.workdps(40 * len(means)):
        means = [mp.mpf(m) * (1 + i * mp.mpf("1e-25")) for i, m in enumerate(means) if m]
        terms = (
            mp.exp(-x / m) * mp.fprod(m / (m - other) for other in means if other != m)
            for m in means
            if m > 0
        )
        return float(mp.fsum(terms))


def ordered_exponentials(size, weights, x):
    """By Renyi's representation the j-th spacing from the top is an exponential over j."""
    means = np.cumsum(np.pad(np.array(weights, float), (0, size - len(weights))))
    truth = exponential_sum(means / np.arange(1, size + 1), x)
    return Case(tb.Portfolio([stats.expon()] * size), x, truth, weights)


def weighted_exponentials(weights, x):
    portfolio = tb.Portfolio([stats.expon()] * len(weights), weights=weights)
    return Case(portfolio, x, exponential_sum(weights, x))


def normals(correlation, score):
    sigma = np.linspace(0.5, 2, len(correlation))
    portfolio = tb.Portfolio([stats.norm(1, s) for s in sigma], tb.GaussianCopula(correlation))
    x = sigma.size + score * np.sqrt(sigma @ correlation @ sigma)
    return Case(portfolio, x, stats.norm.sf(score))


def fgm_exponentials(size, terms, x):
    """The factor 1 - 2u turns a unit exponential into one of mean 1/2, less itself."""
    truth = exponential_sum([1] * size, x)
    for group, theta in terms.items():
        for halved in itertools.product([0, 1], repeat=len(group)):
            count = sum(halved)
            sign = (-1) ** (len(group) - count)
            truth += theta * sign * exponential_sum([0.5] * count + [1] * (size - count), x)
    return Case(tb.Portfolio([stats.expon()] * size, tb.FGMCopula(terms)), x, truth)


def plain(margins, x, truth):
    return Case(tb.Portfolio(margins), x, truth)


def lagged(size, r):
    return r ** abs(np.subtract.outer(np.arange(size), np.arange(size)))


def cases():
    scales = np.arange(1.0, 7)
    return {
        "10 exponentials, 1e-3": weighted_exponentials([1] * 10, 23),
        "10 exponentials, 1e-29": weighted_exponentials([1] * 10, 95),
        "30 exponentials": weighted_exponentials([1] * 30, 110),
        "unequal exponentials": weighted_exponentials(1 / np.arange(1, 11), 60),
        "nearly equal exponentials": weighted_exponentials(np.linspace(0.8, 1, 8), 70),
        "unequal gammas": plain([stats.gamma(a / 3) for a in scales], 60, stats.gamma(7).sf(60)),
        "correlated normals": normals(lagged(10, 0.7), 11),
        "opposed normals": normals(lagged(6, -0.6), 7),
        "uniforms": plain([stats.uniform()] * 6, 5.9, 0.1**6 / 720),
        "Cauchy": plain([stats.cauchy(0, s) for s in scales], 1e9, stats.cauchy(0, 21).sf(1e9)),
        "Levy": plain([stats.levy()] * 5, 1e4, stats.levy(0, 25).sf(1e4)),
        "FGM with a triple": fgm_exponentials(4, {(0, 1): 0.4, (0, 2, 3): -0.5}, 30),
        "three largest, 3e-4": ordered_exponentials(10, [1, 1, 1], 16),
        "three largest, 4e-32": ordered_exponentials(10, [1, 1, 1], 85),
        "second outweighs first": ordered_exponentials(6, [1, 3], 100),
        "ECOMOR": ordered_exponentials(8, [1, 1, -2], 40),
    }
