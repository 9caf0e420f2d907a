import pickle

import mpmath
import numpy as np
import pytest
from exact_compounds import SEVERITIES, convolved_tail, log_series, panjer
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from support import reference

import tailbook as tb

NET = tb.distortions.net()


def law(text):
    return eval(text, vars(stats).copy())


def assert_honest(tail, truth, rtol):
    """Every value is within rtol, and nearly all are within their stated error."""
    misses = abs(tail.probability / truth - 1)
    assert misses.max() < rtol
    assert np.mean(misses <= tail.relative_error + 1e-14) >= 0.95


@pytest.fixture(scope="module")
def fires(danish):
    return tb.fit_gpd(danish, threshold=10)


@pytest.mark.parametrize("row", reference("compound"), ids=lambda row: str(row["x"]))
def test_reference(row):
    year = tb.Compound(law(row["count"]), law(row["severity"]))
    tail = year.tail(row["x"])
    assert tail.relative_error < 1e-5
    assert_allclose(tail.probability, row["probability"], rtol=tail.relative_error + 2e-8)
    assert_allclose(year.isf(row["probability"]), row["x"], rtol=1e-6)


@pytest.mark.parametrize(
    ("count", "severity"),
    [
        ("poisson(0.01)", "gamma(400)"),
        ("poisson(1e4)", "gamma(0.1)"),
        ("poisson(3, loc=2)", "gamma(0.1)"),
        ("nbinom(0.3, 0.01)", "gamma(400)"),
        ("nbinom(n=4, p=0.5, loc=1)", "expon(loc=3)"),
        ("geom(0.2)", "gamma(2.5, scale=1e7)"),
        ("binom(3, 0.9)", "invgauss(20)"),
        ("binom(40, 1)", "levy(scale=1e-6)"),
    ],
)
def test_both_tails_match_a_series(count, severity):
    count, (severity, sum_of) = law(count), SEVERITIES[severity]
    year = tb.Compound(count, severity)
    x = year.isf(np.geomspace(0.009, 1e-25, 40))
    assert_honest(year.tail(x), np.exp(log_series(count, sum_of, x)), 2e-5)
    x = year.ppf(np.geomspace(1e-7, 0.9, 12))
    assert_allclose(year.cdf(x), np.exp(log_series(count, sum_of, x, lower=True)), rtol=2e-5)


def test_a_light_tail_is_accurate_far_out_and_warns_beyond():
    year, x = tb.Compound(stats.geom(0.1, loc=-1), stats.expon()), np.linspace(0, 3000, 61)
    assert_honest(year.tail(x), 0.9 * np.exp(-x / 10), 3e-5)
    with pytest.warns(tb.TailWarning, match="not accurate at 6000"):
        assert_allclose(year.logsf(6000), np.log(0.9) - 600, rtol=1e-3)


def test_the_big_jump_continues_a_heavy_tail():
    count, (severity, sum_of) = stats.poisson(7), SEVERITIES["levy(scale=1e-6)"]
    x = np.geomspace(1, 1e280, 50)
    assert_honest(tb.Compound(count, severity).tail(x), np.exp(log_series(count, sum_of, x)), 1e-7)


def test_a_slow_approach_to_the_big_jump_is_admitted():
    year, x = tb.Compound(stats.poisson(4), stats.lognorm(0.4)), np.array([60.0, 150.0, 400.0])
    with pytest.warns(tb.TailWarning, match="not accurate at 150"):
        tail = year.tail(x)
    truth = [convolved_tail(4, stats.lognorm(0.4), level, 1500) for level in x]
    assert np.all(abs(tail.probability / truth - 1) < tail.relative_error)
    assert np.all(tail.relative_error < [1e-5, 1, 1])


def test_a_bounded_total_is_accurate_at_its_kinks_and_near_its_end():
    year = tb.Compound(stats.binom(2, 0.5), stats.uniform())
    x = np.r_[np.linspace(0, 1.99, 200), 2 - 3e-4]
    two = np.where(x < 1, 1 - x**2 / 2, (2 - x) ** 2 / 2)
    assert_honest(year.tail(x), (1 - x).clip(0) / 2 + two / 4, 1e-6)
    assert (year.support(), year.sf(2), year.isf(0)) == ((0, 2), 0, 2)


def test_a_heavy_tail_that_is_cut_off_far_out():
    severity = stats.truncpareto(0.8, 1e6)
    year = tb.Compound(stats.binom(2, 1), severity)

    def two(x):
        def smaller(t):
            return np.exp(t) * severity.pdf(np.exp(t)) * severity.sf(x - np.exp(t))

        part = integrate.quad(
            smaller, np.log(max(x - 1e6, 1)), np.log(x / 2), epsabs=0, epsrel=1e-7, limit=200
        )
        return 2 * part[0] + severity.sf(x / 2) ** 2

    x = np.array([1e3, 9e5, 9.99e5, 1.002e6, 1.5e6])
    assert_allclose(year.sf(x), [two(level) for level in x], rtol=1e-4)


@pytest.mark.parametrize(("rate", "x"), [(1e-6, [1e-3, 0.5, 20]), (1e5, [1.003e5, 1.022e5])])
def test_counts_beyond_the_usual_range(rate, x):
    truth = stats.ncx2.sf(2 * np.array(x), 1e-300, 2 * rate)
    assert_allclose(tb.Compound(stats.poisson(rate), stats.expon()).sf(x), truth, rtol=1e-4)


def test_a_year_without_losses_is_an_atom():
    year = tb.Compound(stats.poisson(0.01), stats.lognorm(1))
    assert_allclose([year.sf(0), year.cdf(0)], [-np.expm1(-0.01), np.exp(-0.01)], rtol=1e-13)
    assert_array_equal(year.isf([1, 0.5, 0.00996, year.sf(0)]), 0)
    assert year.isf(0.00995) > 0
    assert_array_equal(year.sf([-np.inf, -1e-9, np.inf]), [1, 1, 0])


@pytest.mark.parametrize("rate", [0.5, 30])
def test_rounded_losses_and_zeros_match_panjer(rate):
    rain = np.asarray(tb.datasets.load("rain"))
    fit, tenths = tb.fit_gpd(rain, threshold=30), np.arange(600)
    small = np.bincount(np.round(10 * rain[rain <= 30]).astype(int), minlength=600) / rain.size
    # Below 60 mm there is room for at most one day above the threshold.
    excesses = stats.genpareto.cdf((tenths[:, None] - tenths) / 10, fit.gamma, 30, fit.scale)
    cdf = (np.tri(600) + rate * np.mean(rain > 30) * excesses) @ panjer(rate, small)
    year = tb.Compound(stats.poisson(rate), fit)
    assert_honest(year.tail(tenths / 10), 1 - cdf, 1e-5)
    assert_array_equal(year.isf(1 - (cdf[[2, 24, 99]] + cdf[[3, 25, 100]]) / 2), [0.3, 2.5, 10])


def two_losses(losses, fit, x):
    """P(X + Y > x), where x is below twice the threshold."""
    small = np.sort(losses[losses <= fit.threshold])
    rest, large = x[:, None] - small, stats.genpareto(fit.gamma, fit.threshold, fit.scale)
    pairs = np.searchsorted(small, rest, "right") + 2 * fit.k * large.cdf(rest)
    return 1 - pairs.sum(axis=1) / losses.size**2


def test_the_atoms_of_a_fit(danish, fires, rng):
    year, losses = tb.Compound(stats.binom(2, 0.2), fires), np.asarray(danish)
    x = np.r_[1.0, np.nextafter(1, 0), losses[losses < 10][:50], rng.uniform(0, 20, 200)]
    one = np.where(x < 10, (losses > x[:, None]).mean(axis=1), fires.sf(np.maximum(x, 10)))
    assert_honest(year.tail(x), 0.32 * one + 0.04 * two_losses(losses, fires, x), 2e-5)


def test_large_atoms_off_any_lattice_draw_a_warning(danish):
    rounded = (np.arange(len(danish)) % 3 == 0) & (danish < 4)
    losses = np.where(rounded, np.round(danish), danish)
    with pytest.warns(tb.TailWarning, match="pile up"):
        fit, x = tb.fit_gpd(losses, threshold=10), np.linspace(2.5, 19.5, 171)
    with pytest.warns(tb.TailWarning, match="atoms"):
        tail = tb.Compound(stats.binom(2, 1), fit).tail(x)
    assert_honest(tail, two_losses(losses, fit, x), 0.05)


def test_the_danish_year_matches_a_laplace_inversion(danish, fires):
    small = np.asarray(danish)[np.asarray(danish) <= 10]
    alpha, scale = 1 / fires.gamma, fires.scale / fires.gamma

    def transform(s):
        s = complex(s)
        large = complex(alpha * mpmath.exp(s * (scale - 10)) * mpmath.expint(alpha + 1, s * scale))
        return -np.expm1(197 * (np.expm1(-s * small).sum() + 109 * (large - 1)) / 2167) / s

    # The trapezoid rule on a vertical line, with Euler's mean of the last partial sums.
    x, k = 1300.0, np.arange(90)
    terms = (-1) ** k * np.array([transform((9 + 1j * np.pi * j) / x).real for j in k])
    sums = np.cumsum(terms) - terms[0] / 2
    truth = np.exp(9) / x * sums[-21:] @ stats.binom(20, 0.5).pmf(np.arange(21))
    assert_allclose(tb.Compound(stats.poisson(197), fires).sf(x), truth, rtol=1e-6)


def test_a_total_can_be_a_severity():
    # Each inner total is 0 with probability 0.2, and otherwise exponential with mean 5.
    year = tb.Compound(stats.poisson(10), tb.Compound(stats.geom(0.2, loc=-1), stats.expon()))
    x = np.linspace(0, 600, 40)
    truth = log_series(stats.poisson(8), lambda n: stats.gamma(n, scale=5), x)
    assert_honest(year.tail(x), np.exp(truth), 1e-5)


def test_a_product_can_be_a_severity():
    # A gamma(3) risk times a beta(1, 2) deflator is exponential.
    year = tb.Compound(stats.poisson(50), tb.Product(stats.gamma(3), stats.beta(1, 2)))
    x = np.linspace(20, 140, 25)
    assert_honest(year.tail(x), np.exp(log_series(stats.poisson(50), stats.gamma, x)), 1e-5)


@pytest.mark.parametrize(
    ("count", "severity"),
    [
        ("poisson(0.01)", "lomax(1.2)"),
        ("nbinom(5, 0.2)", "weibull_min(0.5)"),
        ("poisson(3)", "lognorm(0.05)"),
        ("binom(20, 0.3)", "beta(0.5, 0.5, scale=1e-9)"),
    ],
)
def test_the_net_premium_is_the_product_of_the_means(count, severity):
    count, severity = law(count), law(severity)
    price = tb.premium(tb.Compound(count, severity), NET)
    assert_allclose(price.value, count.mean() * severity.mean(), rtol=1e-6)


def test_a_stop_loss_cover():
    year = tb.Compound(stats.poisson(197), stats.expon())
    truth = integrate.quad(
        lambda x: np.exp(log_series(stats.poisson(197), stats.gamma, [x])[0]), 260, 450, epsabs=0
    )[0]
    assert_allclose(tb.premium(year, NET, attachment=260).value, truth, rtol=1e-6)
    assert tb.premium(tb.Compound(stats.poisson(2), stats.lomax(1)), NET).value == np.inf


@pytest.mark.parametrize(
    ("count", "severity", "gamma"),
    [
        ("poisson(2)", "lomax(4)", 0.25),
        ("poisson(2)", "lognorm(1)", 0),
        ("poisson(2)", "uniform()", 0),
        ("binom(4, 0.5)", "uniform()", -0.25),
    ],
)
def test_the_extreme_value_index(count, severity, gamma):
    assert tb.laws.Law(tb.Compound(law(count), law(severity))).gamma == gamma


@pytest.mark.parametrize("severity", ["lomax(0.5)", "lognorm(0.05)", "lognorm(1)", "gamma(0.3)"])
def test_as_a_law_it_is_monotone_and_invertible_everywhere(severity):
    total = tb.Compound(stats.geom(0.3), law(severity))._as_law()
    x = np.sort(np.r_[np.geomspace(1e-300, 1e300, 3000), np.linspace(0, 50, 20001)])
    log_tail = total._logsf(x)
    assert np.all(log_tail[1:] <= log_tail[:-1] * (1 - 1e-14))
    log_p = -np.geomspace(1e-9, 340, 2000)
    assert_allclose(total._logsf(total._ilogsf(log_p)), log_p, rtol=1e-9)


def test_no_result_depends_on_other_calls_or_points(fires):
    first, second = (tb.Compound(stats.poisson(20), fires) for _ in range(2))
    x = np.array([[30.0, 1e9], [0.0, 200.0]])
    together = first.sf(x)
    assert second.isf(0.01) == first.isf([[0.9], [0.01]])[1, 0]
    assert [second.sf(level) for level in x.flat[::-1]] == list(together.flat[::-1])
    assert_array_equal(pickle.loads(pickle.dumps(first)).sf(x), together)
    assert first.tail(x).relative_error.shape == (2, 2)
    assert first.sf([]).shape == first.isf([]).shape == (0,)


@pytest.mark.parametrize("count", ["poisson(0.3)", "nbinom(2, 0.1, loc=1)", "binom(700, 0.9)"])
def test_simulated_years_follow_the_law(count):
    year = tb.Compound(law(count), stats.lomax(1.5))
    totals, p = year.rvs((50, 80), rng=1), np.array([0.2, 0.1, 0.02])
    assert totals.shape == (50, 80)
    assert_array_equal(totals, year.rvs((50, 80), rng=1))
    shares = np.mean(totals.reshape(-1, 1) > year.isf(p), axis=0)
    assert np.all(abs(shares - p) < 4 * np.sqrt(p * (1 - p) / 4000))


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs scipy 1.16")
def test_the_new_binomial():
    new, old = stats.Binomial(n=9, p=0.4), stats.binom(9, 0.4)
    assert tb.Compound(new, stats.lomax(2)).sf(7) == tb.Compound(old, stats.lomax(2)).sf(7)


@pytest.mark.parametrize(
    ("count", "severity", "error", "message"),
    [
        ("zipf(3)", "expon()", TypeError, "not zipf"),
        ("197", "expon()", TypeError, r"such as stats.poisson\(197\), not int"),
        ("poisson", "expon()", TypeError, "frozen"),
        ("poisson([1, 2])", "expon()", ValueError, "array"),
        ("poisson(-1)", "expon()", ValueError, "invalid"),
        ("poisson(0)", "expon()", ValueError, "always 0"),
        ("poisson(2, loc=-1)", "expon()", ValueError, "starts at -1"),
        ("poisson(2, loc=0.5)", "expon()", ValueError, "starts at 0.5"),
        ("poisson(2)", "norm()", ValueError, "negative values"),
        ("poisson(1e4)", "lomax(0.01)", ValueError, "too large"),
    ],
)
def test_refusals(count, severity, error, message):
    with pytest.raises(error, match=message):
        tb.Compound(law(count), law(severity))
