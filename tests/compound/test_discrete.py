"""Severities that are discrete laws of scipy."""

import numpy as np
import pytest
from exact_compounds import panjer
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import tailbook as tb

NET = tb.distortions.net()
LISTED = stats.rv_discrete(values=([0, 1, 2, 5, 40], [0.2, 0.4, 0.2, 0.19, 0.01]))


@pytest.mark.parametrize("rate", [0.01, 2, 60])
@pytest.mark.parametrize(
    "severity",
    [stats.poisson(2), stats.geom(0.1), stats.randint(3, 9), stats.zipf(2.5), LISTED],
    ids=["poisson", "geom", "randint", "zipf", "listed"],
)
def test_whole_numbers_match_panjer(rate, severity):
    x = np.arange(1500)
    tail = 1 - np.cumsum(panjer(rate, severity.pmf(x)))
    x, tail = x[tail > 1e-8], tail[tail > 1e-8]
    year = tb.Compound(stats.poisson(rate), severity)
    assert_allclose(year.sf(x), tail, rtol=1e-4)
    assert_allclose(year.sf(x + 0.7), tail, rtol=1e-4)
    for p in [0.004, 1e-3]:
        if tail[-1] < p:
            assert year.isf(p) == x[tail <= p][0]


def test_a_fixed_sum_insured_gives_the_count_itself():
    count = stats.nbinom(5, 0.2)
    year, n = tb.Compound(count, stats.rv_discrete(values=([2500], [1]))), np.arange(110)
    assert_allclose(year.sf(2500 * n), count.sf(n), rtol=1e-4)
    assert_array_equal(year.ppf([0.1, 0.5, 0.995]), 2500 * count.ppf([0.1, 0.5, 0.995]))
    stop_loss = 2500 * count.sf(np.arange(30, 400)).sum()
    assert_allclose(tb.premium(year, NET, attachment=75_000).value, stop_loss, rtol=1e-4)


def test_a_discrete_power_tail_obeys_the_big_jump():
    year, x = tb.Compound(stats.poisson(3), stats.zipf(1.5)), 1e14
    assert_allclose(year.sf(x), 3 * 2 * x**-0.5 / 2.612375348685488, rtol=1e-4)  # zeta(1.5)
    assert tb.premium(year, NET).value == np.inf


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs scipy 1.16")
def test_a_newer_discrete_variable():
    year = tb.Compound(stats.binom(4, 1), stats.Binomial(n=5, p=0.3))
    assert_allclose(year.sf(np.arange(19)), stats.binom(20, 0.3).sf(np.arange(19)), rtol=1e-4)


@pytest.mark.parametrize(
    ("severity", "error", "message"),
    [
        (stats.poisson, TypeError, r"lacks its parameters; write stats.poisson\(mu\)"),
        (stats.poisson([1, 2]), ValueError, "one law at a time"),
        (stats.poisson(-1), ValueError, "invalid parameters"),
        (stats.skellam(1, 2), ValueError, "negative values"),
        (stats.poisson(1e6), ValueError, "larger unit"),
        (stats.geom(1e-5), ValueError, "larger unit"),
    ],
    ids=["family", "array", "invalid", "negative", "far", "wide"],
)
def test_refusals(severity, error, message):
    with pytest.raises(error, match=message):
        tb.Compound(stats.poisson(2), severity)
