import numpy as np
import pytest
from scipy import optimize, stats

import tailbook as tb


def epd_by_definition(x, k, rho):
    top = np.sort(x)[::-1]
    ratios = top[:k] / top[k]
    h = np.log(ratios).mean()
    delta = h * (1 - 2 * rho) * (1 - rho) ** 3 / rho**4
    delta *= np.mean(ratios ** (rho / h)) - 1 / (1 - rho)
    return h - delta * rho / (1 - rho)


@pytest.mark.parametrize("rho", [-0.25, -1, -5])
@pytest.mark.parametrize("outlier", [1, 1e250])
def test_epd_path_equals_its_definition(rng, rho, outlier):
    x = np.append(stats.lomax(2).rvs(3000, random_state=rng), outlier)
    path = tb.epd(x, rho=rho)
    expected = [epd_by_definition(x, k, rho) for k in path.k]
    assert path.gamma == pytest.approx(expected, rel=1e-9, abs=1e-10)


def test_epd_with_fixed_tau(danish):
    fit = tb.epd(danish, k=200, tau=-1)
    assert fit.gamma == pytest.approx(epd_by_definition(danish, 200, -tb.hill(danish, k=200).gamma))


def test_epd_tail_equals_its_formula(danish):
    fit = tb.epd(danish, k=200)
    y = 50 / fit.threshold
    expected = 200 / 2167 * (y * (1 + fit.delta - fit.delta * y**fit.tau)) ** (-1 / fit.gamma)
    assert fit.sf(50) == pytest.approx(expected, rel=1e-12)


def test_an_improper_epd_gives_no_silent_probability(danish):
    with pytest.raises(ValueError, match="not decreasing"):
        tb.epd(danish, k=1).sf(1000)
    with pytest.warns(tb.TailWarning, match="NaN"):
        assert np.isnan(tb.epd(danish).sf(1000)[0])


def test_weibull_tail_is_the_least_squares_line(rng):
    x = rng.weibull(2, 2000)
    top, j = np.sort(x)[::-1], np.arange(1, 501)
    z = j * np.log(2000 / j) * np.log(top[:500] / top[1:501])
    fit = tb.weibull_tail(x, k=500)
    assert [fit.b, fit.theta] == pytest.approx(np.polyfit(np.log(4) / np.log(2000 / j), z, 1))


@pytest.mark.parametrize("gamma", [-0.7, 0, 1.5])
def test_matthys_beirlant_maximises_its_likelihood(rng, gamma):
    top = np.sort(stats.genpareto(gamma).rvs(1000, random_state=rng))[::-1]
    j = np.arange(1, 300)
    y = j * np.log((top[:299] - top[300]) / (top[1:300] - top[300]))

    def cost(g):
        return -stats.expon(scale=g / (1 - (j / 301) ** g)).logpdf(y).sum()

    best = optimize.minimize_scalar(cost, bracket=(-1, 2), tol=1e-10).x
    assert tb.matthys_beirlant(top - 77, k=300).gamma == pytest.approx(best, abs=1e-6)


def test_matthys_beirlant_variance_has_the_kernel_limit():
    # Var K1 / a^2 at gamma = 0.6, from Corollary 1 of Brahimi, Meddi and Necir.
    fit = tb.matthys_beirlant((np.arange(1, 200_001) / 200_001) ** -0.6, k=100_000)
    assert fit.k * fit.gamma_se**2 == pytest.approx(2.61531, rel=1e-3)


@pytest.mark.parametrize("unit", [0.1, 0.5, 1])
def test_rounding_barely_moves_matthys_beirlant(unit):
    samples = stats.pareto(1 / 0.6).rvs((60, 3000), random_state=1)
    moves = [
        tb.matthys_beirlant(np.round(x / unit) * unit, k=300).gamma
        - tb.matthys_beirlant(x, k=300).gamma
        for x in samples
    ]
    # The estimate's own standard error is 0.093.
    assert abs(np.mean(moves)) < 0.015
    assert np.std(moves) < 0.03


def test_ties_hidden_by_floating_point_noise_are_ties(danish, rng):
    rounded = danish.round().to_numpy()
    noisy = rounded * (1 + 2e-16 * rng.integers(-1, 2, rounded.size))
    expected = tb.matthys_beirlant(rounded, k=300).gamma
    assert tb.matthys_beirlant(noisy, k=300).gamma == pytest.approx(expected, abs=1e-9)


def test_a_long_matthys_beirlant_path_is_thinned_but_exact():
    rain = tb.datasets.load("rain")
    path = tb.matthys_beirlant(rain)
    assert path.k[:2498].tolist() == list(range(3, 2501))
    assert path.k[-1] == len(rain) - 1
    assert path.gamma[2550] == pytest.approx(tb.matthys_beirlant(rain, k=path.k[2550]).gamma)


@pytest.mark.parametrize(
    ("estimator", "law", "name", "truth"),
    [
        (tb.hill, stats.pareto(2), "gamma", 0.5),
        (tb.moment, stats.pareto(2), "gamma", 0.5),
        (tb.moment, stats.genpareto(-0.4, loc=1000), "gamma", -0.4),
        (tb.epd, stats.pareto(2), "gamma", 0.5),
        (tb.epd, stats.pareto(2), "delta", 0),
        (tb.matthys_beirlant, stats.lomax(2), "gamma", 0.5),
        (tb.matthys_beirlant, stats.genpareto(-0.4), "gamma", -0.4),
        (tb.weibull_tail, stats.weibull_min(2), "theta", 0.5),
    ],
)
def test_standard_errors_and_quantiles_match_simulation(rng, estimator, law, name, truth):
    fits = [estimator(x, k=1000) for x in law.rvs((400, 4000), random_state=rng)]
    scores = [(getattr(fit, name) - truth) / getattr(fit, f"{name}_se") for fit in fits]
    assert abs(np.mean(scores)) < 0.25
    assert np.std(scores) == pytest.approx(1, abs=0.11)
    assert np.median([law.sf(fit.isf(1e-3)) for fit in fits]) == pytest.approx(1e-3, rel=0.1)


def test_below_the_threshold_the_sample_speaks():
    fit = tb.hill([-1, 0, 1, 2, 3, 4, 5, 6, 7, 8], k=3)
    assert fit.sf([-2, 0, 2.5, 5]) == pytest.approx([1, 0.8, 0.6, 0.3])
    assert fit.quantile([0.05, 0.3, 0.5, 0.7]) == pytest.approx([-1, 1, 3, 5])
    assert fit.sf(np.inf) == 0


def test_weissman_along_a_path(danish):
    path = tb.hill(danish, k=[100, 200])
    p = np.array([[1e-3], [1e-4], [1e-5]])
    expected = path.threshold * (path.k / 2167 / p) ** path.gamma
    assert path.isf(p.ravel()) == pytest.approx(expected)


def test_mean_excess_with_ties():
    rain = tb.datasets.load("rain").to_numpy()
    excess = tb.mean_excess(rain)
    above = [rain[rain > u] - u for u in excess.threshold]
    assert excess.mean == pytest.approx([values.mean() for values in above])
    assert excess.mean_se == pytest.approx([stats.sem(values) for values in above])
