"""Portfolios under a Student copula whose tails are known, for the tests and the benchmarks."""

import numpy as np
from exact_portfolios import Case, lagged
from scipy import special, stats

import tailbook as tb


def students(correlation, df):
    """Return a portfolio of t margins, the law of its total, and each risk's share of that."""
    weights = np.linspace(0.5, 2, len(correlation))
    covariances = weights * (correlation @ weights)
    risks = tb.Portfolio([stats.t(df)] * weights.size, tb.StudentCopula(correlation, df), weights)
    return risks, stats.t(df, scale=np.sqrt(covariances.sum())), covariances / covariances.sum()


def student_sum(correlation, df, p):
    risks, total, _ = students(correlation, df)
    return Case(risks, total.isf(p), p)


def maximum(law, size, r, df, p):
    """Given the chi-square variable and the common factor, the risks are independent."""
    t, factor = stats.t(df).isf(p), np.linspace(-14, 14, 561)
    logs = np.arange(-np.log1p(t * t / df) - 60 / df - 2, 5, 0.02)
    squares = df * np.exp(logs)
    start = (t * np.exp(logs / 2)[:, None] - np.sqrt(r) * factor) / np.sqrt(1 - r)
    given = -np.expm1(size * special.log_ndtr(start)) @ stats.norm.pdf(factor) * 0.05
    truth = given @ (stats.chi2.pdf(squares, df) * squares) * 0.02
    return Case(tb.Portfolio([law] * size, tb.StudentCopula(r, df)), law.isf(p), truth, [1])


def padded_pair(laws, r, df, p):
    """A third risk of negligible weight forces a simulation of what quadrature knows."""
    copula = tb.StudentCopula(r, df)
    x = tb.Portfolio(laws, copula).isf(p)
    return Case(tb.Portfolio([*laws, stats.uniform()], copula, [1, 1, 1e-13]), x, p)


def cases():
    return {
        "t margins, df 1, opposed": student_sum(lagged(6, -0.6), 1, 1e-12),
        "t margins, df 2.5": student_sum(lagged(3, 0.3), 2.5, 1e-3),
        "50 t margins, df 4": student_sum(lagged(50, 0.7), 4, 1e-12),
        "t margins, df 30": student_sum(lagged(10, 0.9), 30, 1e-30),
        "t margins, df 1000": student_sum(lagged(5, 0.2), 1000, 1e-12),
        "largest of 10 lognormals": maximum(stats.lognorm(1), 10, 0.5, 2.5, 1e-12),
        "largest of 20 Lomax": maximum(stats.lomax(1), 20, 0, 30, 1e-12),
        "light pair, df 1": padded_pair([stats.expon(), stats.gamma(2)], -0.3, 1, 1e-12),
        "bounded pair": padded_pair([stats.beta(2, 3), stats.beta(1, 4)], 0.4, 2.5, 1e-12),
        "power and normal": padded_pair([stats.lomax(3), stats.norm(0, 500)], 0.2, 4, 1e-12),
        "lognormal pair, df 0.05": padded_pair([stats.lognorm(1)] * 2, 0.2, 0.05, 1e-12),
    }
