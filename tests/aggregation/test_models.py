"""Sampling, and models that must be refused."""

import numpy as np
import pytest
from scipy import stats

import tailbook as tb

LAW = stats.expon()


def test_samples_have_their_margins_weights_and_dependence():
    risks = tb.Portfolio([stats.gamma(0.5), stats.t(3)], tb.GaussianCopula(0.6), [1, 3])
    sample = risks.rvs(20_000, rng=0)
    assert stats.kstest(sample[:, 0], stats.gamma(0.5).cdf).pvalue > 0.01
    assert stats.kstest(sample[:, 1], stats.t(3, scale=3).cdf).pvalue > 0.01
    assert stats.spearmanr(sample).statistic == pytest.approx(6 / np.pi * np.arcsin(0.3), abs=0.015)
    opposed = tb.Portfolio([stats.uniform()] * 2, tb.CountermonotoneCopula()).rvs(9, rng=0)
    assert opposed.sum(axis=1) == pytest.approx(1, abs=1e-6)


def test_fgm_samples_have_their_mixed_moments():
    copula = tb.FGMCopula({(0, 2): 0.4, (0, 1, 2): -0.6})
    a, b, c = 1 - 2 * tb.Portfolio([stats.uniform()] * 3, copula).rvs(400_000, rng=1).T
    moments = [9 * np.mean(a * c), 9 * np.mean(a * b), 27 * np.mean(a * b * c)]
    assert moments == pytest.approx([0.4, 0, -0.6], abs=0.025)


@pytest.mark.parametrize(
    "law",
    [
        stats.t(3),
        stats.cauchy(),
        stats.laplace(),
        stats.triang(0.3),
        stats.beta(0.5, 4),
        stats.levy(),
    ],
    ids=lambda law: law.dist.name,
)
def test_tabulated_quantiles(law):
    z = np.linspace(-5, 5, 999)
    losses = tb.Portfolio([law])._tables[0].loss(z)
    assert stats.norm.isf(law.sf(losses)) == pytest.approx(z, abs=3e-6)


def tail(**options):
    return tb.Portfolio([LAW] * 3).tail(9, **options)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tb.GaussianCopula(1.2), "from -1 to 1"),
        (lambda: tb.GaussianCopula(np.nan), "NaN"),
        (lambda: tb.GaussianCopula([[1, 0.5], [0.4, 1]]), "not symmetric"),
        (lambda: tb.GaussianCopula([[0.9, 0.5], [0.5, 1]]), "diagonal"),
        (lambda: tb.GaussianCopula([[1, 0.9, 0.9], [0.9, 1, 0], [0.9, 0, 1]]), "positive definite"),
        (lambda: tb.GaussianCopula([[1, 1, 0], [1, 1, 0], [0, 0, 1]]), "singular"),
        (lambda: tb.Portfolio([LAW] * 4, tb.GaussianCopula(-0.5)), "more than -1/3"),
        (lambda: tb.Portfolio([LAW] * 3, tb.GaussianCopula(np.eye(2))), "for 2 risks"),
        (lambda: tb.Portfolio([LAW] * 3, tb.CountermonotoneCopula()), "for 2 risks"),
        (lambda: tb.StudentCopula(1.2, 4), "from -1 to 1"),
        (lambda: tb.StudentCopula(0.5, 0), "df=0 must be positive"),
        (lambda: tb.StudentCopula(0.5, np.inf), "use GaussianCopula"),
        (lambda: tb.Portfolio([LAW] * 4, tb.StudentCopula(-0.5, 4)), "more than -1/3"),
        (lambda: tb.Portfolio([LAW, tb.Portfolio([LAW])]), "not one law"),
        (lambda: tb.Product(tb.Portfolio([LAW]), stats.uniform()), "not one law"),
        (lambda: tb.Portfolio([LAW] * 2).sf([1, np.nan]), "NaN"),
        (lambda: tb.Portfolio([LAW] * 2).isf([0.5, 1]), "strictly between"),
        (lambda: tb.Portfolio([stats.lomax(0.01)] * 2).isf(1e-9), "is beyond"),
        (lambda: tb.FGMCopula(1.5), "no copula"),
        (lambda: tb.Portfolio([LAW] * 10, tb.FGMCopula(0.5)), "no copula for 10"),
        (lambda: tb.FGMCopula({(0, 1): 0.8, (0, 1, 2): 0.8}), "no copula for 3"),
        (lambda: tb.FGMCopula({(1, 1): 0.1}), "different risks"),
        (lambda: tb.Portfolio([LAW] * 2, tb.FGMCopula({(0, 2): 0.1})), "for 3 risks"),
        (lambda: tb.Portfolio([LAW] * 100_000), "from 1 to 50"),
        (lambda: tb.Portfolio([]), "from 1 to 50"),
        (lambda: tb.Portfolio(LAW), "list of laws"),
        (lambda: tb.Portfolio([LAW, stats.poisson(1)]), "margin 1 is the discrete"),
        (lambda: tb.Portfolio([LAW] * 2, weights=[1]), "2 risks"),
        (lambda: tb.Portfolio([LAW] * 2, weights=[1, -1]), "not negative"),
        (lambda: tail(order_weights=[0, 1]), "must be positive"),
        (lambda: tail(order_weights=[stats.norm()]), "must be positive"),
        (lambda: tail(order_weights=[1] * 4), "4 entries"),
        (lambda: tail(order_weights=[1, -1], method="line"), "not negative"),
        (lambda: tail(method="magic"), "not known"),
        (lambda: tb.Scenarios([[1], [2]], [0.5, 0.6]), "add up to 1"),
        (lambda: tb.aggregation.RandomVarianceLognormal([0], [1], LAW), "finite upper"),
    ],
)
def test_refusals(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
