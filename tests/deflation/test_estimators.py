"""Perfect samples, made of quantiles, leave only the estimators' own bias."""

import numpy as np
import pytest
from scipy import stats

import tailbook as tb
from tailbook.deflation import estimate_from_factors, estimate_from_products

GRID = (np.arange(400_000) + 0.5) / 400_000


def test_heavy_factors_recover_both_terms():
    r, s = stats.lomax(2).isf(GRID), stats.beta(1, 2).isf(GRID[::10] + 4.5 / 400_000)
    estimate = estimate_from_factors(r, s, 100, k=1000)
    # Example 3.1: E S^2 = 1/6, and the correction is 4 / (5x).
    assert estimate.first_order == pytest.approx(101.0**-2 / 6, rel=0.03)
    assert estimate.correction == pytest.approx(0.8 / 100, rel=0.15)


def test_light_factors_recover_both_terms():
    r, s = stats.weibull_min(2).isf(GRID), stats.beta(2, 3).isf(GRID)
    estimate = estimate_from_factors(
        r, s, 4, k=[20_000, 40_000], tail="weibull-type", form="linear"
    )
    # Corollary 2.5 with the true constants, at V(x) = 16.
    first = np.exp(-16) * stats.beta(2, 3).sf(15 / 16) * 6 / 8
    assert estimate.first_order == pytest.approx([first] * 2, rel=0.1)
    assert estimate.correction == pytest.approx([-9.75 / 16] * 2, rel=0.15)


def test_products_alone():
    heavy = estimate_from_products(stats.pareto(2).isf(GRID), 1000, k=20_000)
    light = estimate_from_products(stats.expon.isf(GRID), 15, k=200_000, tail="weibull-type")
    assert [heavy.probability, light.probability] == pytest.approx([1e-6, np.exp(-15)], rel=0.01)


def test_a_negative_estimate_warns_and_bad_deflators_are_refused():
    r, s = stats.weibull_min(2).isf(GRID), stats.beta(2, 3).isf(GRID)
    with pytest.warns(tb.TailWarning, match="not a probability"):
        estimate_from_factors(r, s, 2, k=20_000, tail="weibull-type", form="linear")
    with pytest.raises(ValueError, match=r"strictly within \(0, 1\)"):
        estimate_from_factors(r, 2 * s, 3, k=100)
