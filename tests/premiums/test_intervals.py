import numpy as np
import pytest
from scipy import stats

import tailbook as tb
from tailbook import distortions as d

PH = d.proportional_hazard(1.1)


def test_the_profile_interval_by_brute_force(wiggly):
    n, k, top = 2000, 400, np.sort(wiggly)[::-1]
    gamma, scale = np.meshgrid(np.linspace(0.35, 0.85, 260), np.linspace(1.1, 2, 260))
    excess = (top[:k] - top[k])[:, None, None]
    likelihood = (-np.log(scale) - (1 + 1 / gamma) * np.log1p(gamma * excess / scale)).sum(axis=0)
    tails = (k / n) ** (1 / 1.1) * 1.1 * scale / (1 - 1.1 * gamma)
    inside = tails[2 * (likelihood.max() - likelihood) <= stats.chi2(1).ppf(0.95)]
    price = tb.premium(wiggly, PH, k=k)
    fitted = price.value - tb.premium(np.minimum(wiggly, top[k]), PH, method="empirical").value
    j = np.arange(1, n)
    steps = (j > k) * (j / n) ** (1 / 1.1 - 1) / 1.1 * -np.diff(top)
    expected = []
    for side, tail in [(-1, inside.min()), (1, inside.max())]:
        influence = [steps[i:].sum() + (i < k) * tail / 1.1 * n / k for i in range(n)]
        expected.append(price.value + side * np.hypot(tail - fitted, 1.96 * stats.sem(influence)))
    assert tuple(price.confidence_interval(0.95)) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("law", "g", "options"),
    [
        (stats.lomax(1 / 0.6), PH, {"k": 100}),
        (stats.invweibull(1 / 0.75), d.proportional_hazard(1.2), {}),
        (stats.lomax(2), d.tvar(0.99), {"k": 100}),
        (stats.lomax(2), PH, {"k": 100, "attachment": 1, "limit": 10}),
        (stats.expon(), PH, {"method": "empirical"}),
        (stats.pareto(1 / 0.6), PH, {"k": 200, "method": "hill"}),
    ],
)
def test_intervals_cover(law, g, options):
    layer = {name: options.get(name) for name in ("attachment", "limit")}
    truth = tb.premium(law, g, **layer).value
    samples = law.rvs((300, 1000), random_state=5)
    intervals = [tb.premium(x, g, **options).confidence_interval(0.9) for x in samples]
    covered = sum(low <= truth <= high for low, high in intervals)
    assert stats.binomtest(int(covered), 300, 0.9).pvalue > 0.005


def test_the_wald_interval_uses_the_corrected_variance(wiggly):
    low, high = tb.premium(wiggly, PH, k=200, method="hill").confidence_interval(0.95)
    gamma, u = 0.705034149981, np.sort(wiggly)[-201]
    x = 1.1 * gamma
    variance = 1.1 * (0.1 + x) ** 2 / ((1 - x) ** 4 * (2 * x - 0.9))
    error = 0.1 ** (1 / 1.1) * gamma * u * np.sqrt(variance / 200)
    assert (high - low) / 2 == pytest.approx(1.959964 * error, rel=1e-6)


def test_infinite_limits_are_explained(danish):
    unbounded = tb.premium(danish, d.proportional_hazard(1.5), k=100).confidence_interval()
    infinite = tb.premium(danish, d.proportional_hazard(2.5), k=100).confidence_interval()
    assert 0 < unbounded.low < unbounded.estimate < unbounded.high == np.inf
    assert 0 < infinite.low < infinite.estimate == np.inf
    assert "infinite" in unbounded.note


def test_a_remote_layer_keeps_a_non_negative_lower_limit(rng):
    for x in rng.exponential(size=(20, 500)):
        interval = tb.premium(x, d.gini(0.5), k=80, attachment=12, limit=5).confidence_interval()
        assert 0 <= interval.low <= interval.estimate <= interval.high <= 5


@pytest.mark.parametrize(
    ("g", "options", "message"),
    [
        (d.proportional_hazard(2), {}, "infinite"),
        (d.proportional_hazard(0.7), {}, "not above 1/index - 1/2"),
        (d.tvar(0.999), {}, "close to a power"),
        (PH, {"limit": 50}, "not for a layer"),
        (d.proportional_hazard(1.55), {}, "below 0"),
        (PH, {"method": "empirical"}, "normal limit only for gamma"),
        (PH, {"method": "empirical", "limit": 200}, "fewer than 10"),
    ],
)
def test_a_wald_interval_outside_its_range_says_why(danish, g, options, message):
    with pytest.raises(ValueError, match=message):
        tb.premium(danish, g, **{"k": 100, "method": "hill", **options}).confidence_interval()
