import numpy as np
import pytest
from scipy import optimize, stats

import tailbook as tb

BOUND = stats.chi2(1).ppf(0.95) / 2


def maximum(log_likelihood, start):
    options = {"xatol": 1e-7, "fatol": 1e-9}
    found = optimize.minimize(
        lambda p: min(-log_likelihood(*p), 1e30), start, method="Nelder-Mead", options=options
    )
    return -found.fun


@pytest.mark.parametrize("gamma", [-0.3, 0, 1e-9, 0.7, 3])
def test_gpd_maximises_scipys_likelihood(rng, gamma):
    y = stats.genpareto(gamma).rvs(300, random_state=rng)
    fit = tb.fit_gpd(y, threshold=0)
    best = maximum(lambda g, s: stats.genpareto.logpdf(y, g, 0, s).sum(), [gamma + 0.1, 1.2])
    assert fit.log_likelihood == pytest.approx(best, abs=1e-7)
    assert stats.genpareto.logpdf(y, fit.gamma, 0, fit.scale).sum() == pytest.approx(best, abs=1e-7)


@pytest.mark.parametrize("gamma", [-0.3, 0, 0.7, 2])
def test_gev_maximises_scipys_likelihood(rng, gamma):
    x = stats.genextreme(-gamma).rvs(200, random_state=rng)
    fit = tb.fit_gev(x)
    best = maximum(lambda g, m, s: stats.genextreme.logpdf(x, -g, m, s).sum(), [gamma, 0, 1])
    assert fit.log_likelihood == pytest.approx(best, abs=1e-7)
    law = stats.genextreme(-fit.gamma, fit.loc, fit.scale)
    assert fit.return_level([2, 100]) == pytest.approx(law.isf([0.5, 0.01]))
    assert fit.sf([-50, 0, 3, 1e30]) == pytest.approx(law.sf([-50, 0, 3, 1e30]), rel=1e-9, abs=0)


@pytest.mark.parametrize("q", [0.96, 0.999, 0.99999])
def test_gpd_quantile_limits_lie_on_the_likelihood_contour(danish, q):
    fit, y = tb.fit_gpd(danish, threshold=10), danish[danish > 10].to_numpy() - 10
    top = fit.log_likelihood + stats.binom.logpmf(109, 2167, 109 / 2167)
    for limit in fit.confidence_interval(0.95, quantile=q):

        def constrained(g, rate, limit=limit):
            if rate <= 1 - q:
                return -np.inf
            scale = (limit - 10) * g / ((rate / (1 - q)) ** g - 1)
            return stats.genpareto.logpdf(y, g, 0, scale).sum() + stats.binom.logpmf(
                109, 2167, rate
            )

        assert top - maximum(constrained, [0.5, 0.05]) == pytest.approx(BOUND, abs=1e-5)


@pytest.mark.parametrize("period", [1.01, 2, 100, 10_000])
def test_gev_return_level_limits_lie_on_the_likelihood_contour(period):
    sea = tb.datasets.load("portpirie").to_numpy()
    fit = tb.fit_gev(sea)
    for limit in fit.confidence_interval(0.95, return_period=period):

        def constrained(g, s, limit=limit):
            loc = limit - abs(s) * stats.genextreme.isf(1 / period, -g)
            return stats.genextreme.logpdf(sea, -g, loc, abs(s)).sum()

        drop = fit.log_likelihood - maximum(constrained, [0.05, 0.25])
        assert drop == pytest.approx(BOUND, abs=1e-5)


def test_wald_and_profile_agree_in_a_large_sample(rng):
    x = stats.genextreme(-0.2).rvs(20_000, random_state=rng)
    for fit in (tb.fit_gev(x), tb.fit_gpd(x, k=4000)):
        for named in ({}, {"quantile": 0.9}, {"return_period": 500}):
            wald = fit.confidence_interval(method="wald", **named)
            profile = fit.confidence_interval(**named)
            assert wald.high - wald.low == pytest.approx(profile.high - profile.low, rel=0.01)


def test_gpd_quantile_interval_covers():
    law = stats.lomax(2)
    samples = law.rvs((200, 1000), random_state=3)
    intervals = [tb.fit_gpd(x, k=100).confidence_interval(0.9, quantile=0.995) for x in samples]
    covered = sum(low < law.isf(0.005) < high for low, high in intervals)
    assert stats.binomtest(int(covered), 200, 0.9).pvalue > 0.01


@pytest.mark.filterwarnings("ignore:gamma=.*at or below")
@pytest.mark.parametrize("gamma", [-0.45, 0.1, 1.5])
def test_small_samples_give_ordered_intervals_or_say_why(gamma):
    fitted = 0
    for x in stats.genextreme(-gamma).rvs((10, 14), random_state=4):
        for attempt in (tb.fit_gev, lambda x: tb.fit_gpd(x, k=12)):
            try:
                fit = attempt(x)
            except tb.ConvergenceError:
                continue
            fitted += 1
            for named in ({}, {"quantile": 0.5}, {"quantile": 0.999}):
                interval = fit.confidence_interval(**named)
                assert interval.low < interval.estimate < interval.high
                assert np.isfinite(tuple(interval)).all() or interval.note
    assert fitted >= 6


def test_the_bootstrap_refits_each_resample(danish):
    found = tb.fit_gpd(danish, threshold=10).bootstrap(20, rng=3)
    excesses = np.sort(danish[danish > 10])[::-1] - 10
    for row, gamma, scale in zip(
        np.random.default_rng(3).choice(excesses, (20, 109)), found.gamma, found.scale, strict=True
    ):
        best = maximum(lambda g, s, y=row: stats.genpareto.logpdf(y, g, 0, s).sum(), [0.5, 7])
        assert stats.genpareto.logpdf(row, gamma, 0, scale).sum() == pytest.approx(best, abs=1e-7)


def test_resamples_without_a_maximum_are_counted(danish):
    with pytest.warns(tb.TailWarning, match="of 300 resamples did not converge"):
        found = tb.fit_gpd(danish, k=10).bootstrap(300, rng=0)
    assert np.isfinite([found.gamma, found.scale]).all()


def test_return_periods_in_years():
    rain = tb.datasets.load("rain")
    yearly = tb.fit_gpd(rain, threshold=30, per_year=365)
    expected = 30 + stats.genpareto.isf(17531 / 152 / 36500, 0.184499044802512, 0, 7.44026896810509)
    assert yearly.return_level(100) == pytest.approx(expected, rel=1e-6)
    assert tb.fit_gpd(rain, threshold=30).return_level(36500) == pytest.approx(expected, rel=1e-6)


def test_a_likelihood_without_a_maximum_says_so():
    piled_up = 1 - np.linspace(0, 0.99, 40) ** 3
    with pytest.raises(tb.ConvergenceError, match="did not converge"):
        tb.fit_gpd(piled_up, threshold=0)
    with pytest.raises(tb.ConvergenceError, match="did not converge"):
        tb.fit_gev(piled_up)


def test_an_irregular_index_warns(rng):
    with pytest.warns(tb.TailWarning, match="-0.5"):
        tb.fit_gpd(stats.genpareto(-0.7).rvs(2000, random_state=rng), threshold=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 95}, "between 0 and 1"),
        ({"quantile": 0.5}, "below the threshold"),
        ({"return_period": 0.5}, "longer than"),
        ({"quantile": 0.99, "return_period": 10}, "not both"),
        ({"method": "bayes"}, "not known"),
    ],
)
def test_bad_interval_requests(danish, options, message):
    with pytest.raises(ValueError, match=message):
        tb.fit_gpd(danish, threshold=10).confidence_interval(**options)
