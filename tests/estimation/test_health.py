"""Data that break an assumption draw one warning with the cure; sound data draw none."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import tailbook as tb

NET = tb.distortions.net()


def grid(n):
    return (np.arange(1, n + 1) - 0.5) / n


def said(call, *arguments, **options):
    """Return the one warning of a call."""
    with pytest.warns(tb.TailWarning) as caught:
        call(*arguments, **options)
    assert len(caught) == 1, [str(each.message) for each in caught]
    assert caught[0].filename == __file__
    return str(caught[0].message)


WIND = np.round(stats.genpareto(-0.05, 10, 3).ppf(grid(4000)))
COARSE = np.round(stats.pareto(2, scale=3).ppf(grid(6000)))
LIMITED = np.minimum(
    stats.lomax(1.8, scale=2e4).ppf(grid(6000)), np.resize([1e5, 2.5e5, 1e5, 2.5e5, 1e5, 1e6], 6000)
)
RAIN = stats.gamma(0.6, scale=12).ppf(grid(8000))


@pytest.mark.parametrize(
    ("call", "x", "options"),
    [
        (tb.fit_gpd, WIND, {"k": 400}),
        (tb.fit_gpd, WIND, {"threshold": 16.9}),
        (tb.fit_gpd, WIND * 0.1, {"k": 400}),
        (tb.plots.stability, WIND, {}),
        (tb.hill, COARSE, {"k": 1300}),
        (tb.hill, COARSE, {}),
        (tb.epd, COARSE, {"k": 1300}),
        (tb.premium, COARSE, {"g": NET, "k": 1300}),
        (tb.premium_path, COARSE, {"g": NET, "k": [300, 600, 1300]}),
        (tb.fit_gev, np.round(stats.genextreme(-0.1, 20, 0.8).ppf(grid(300))), {}),
    ],
)
def test_rounding(call, x, options):
    assert "Pass resolution=" in said(call, x, **options)


@pytest.mark.parametrize(
    ("call", "options"),
    [
        (tb.fit_gpd, {"threshold": 3e4}),
        (tb.hill, {"k": 500}),
        (tb.premium, {"g": NET, "attachment": 2.5e5, "limit": 7.5e5}),
        (tb.select_k, {}),
    ],
)
def test_several_limits(call, options):
    message = said(call, LIMITED, **options)
    assert all(part in message for part in ["values at 250000", "values at 100000", "censored="])


@pytest.mark.parametrize("cap", [55, 60])
def test_a_cap_on_values_that_often_tie(cap):
    x = tb.datasets.load("rain").clip(upper=cap)
    assert f"largest values are tied at {cap}," in said(tb.fit_gpd, x, threshold=30)


def test_limits_below_the_threshold_matter_too():
    assert "at 100000" in said(tb.fit_gpd, LIMITED, threshold=1.2e5)


@pytest.mark.parametrize("code", [999.9, 999, 9999, -9999, -99.9, 1e20])
@pytest.mark.parametrize("times", [1, 40])
def test_a_code_for_missing(code, times):
    x = np.append(RAIN, [code] * times)
    cure = "censored=" if code == 1e20 and times > 1 else f"missing={code:g}"
    assert cure in said(tb.fit_gpd, x, threshold=30, per_year=365)


@pytest.mark.parametrize("x", [np.append(RAIN / 2, 99), np.append(RAIN * 2, [99] * 30)])
def test_99_above_or_among_the_values(x):
    assert "missing=99" in said(tb.fit_gpd, x, k=200)


def test_a_return_period_in_observations():
    assert "per_year=" in said(tb.fit_gpd(RAIN, threshold=30).return_level, 10)
    level = tb.fit_gpd(RAIN, threshold=30, per_year=365).return_level(100)
    assert level == pytest.approx(109, abs=1)


@pytest.mark.parametrize("join", [0.9, 0.97])
def test_a_heavy_tail_on_a_light_body(join):
    u, body = grid(5000), stats.lognorm(0.5)
    x = np.where(u < join, body.ppf(u), body.ppf(join) * ((1 - join) / (1 - u)) ** 0.6)
    assert "changes regime" in said(tb.select_k, x)
    assert "changes regime" in said(tb.premium, x, NET, method="hill")
    assert tb.hill(x, k=int(5000 * (1 - join))).gamma == pytest.approx(0.6, abs=0.01)


def test_too_few_losses_for_the_level():
    def interval(n):
        price = tb.premium(
            stats.lomax(3).ppf(grid(n)), tb.distortions.tvar(0.995), method="empirical"
        )
        return price.confidence_interval()

    with pytest.raises(ValueError, match="needs about 20000 losses"):
        interval(100)
    assert "needs about 20000 losses" in said(interval, 5000)
    assert interval(20_001).low > 0


def test_a_failed_gev_fit_says_what_to_try():
    with pytest.raises(tb.ConvergenceError, match=r"resolution=.*shorter blocks"):
        tb.fit_gev(1 - grid(20) ** 3)


def test_the_books_own_data_are_quiet(danish):
    rain = tb.datasets.load("rain")
    for x, thresholds in [(danish, [2, 5, 10, 20]), (rain, [20, 25, 30, 40])]:
        fits = [tb.fit_gpd(x, threshold=u) for u in thresholds]
        assert [tb.hill(x, k=fit.k).n for fit in fits] == [len(x)] * 4
        tb.premium(x, NET), tb.plots.stability(x), tb.hill(x), tb.select_k(x)
    tb.fit_gev(tb.datasets.load("portpirie"))


def test_threads_leave_the_warning_filters_alone(danish):
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda _: tb.premium(danish, NET).value, range(40)))
    assert len(set(values)) == 1
    assert warnings.filters == before


@pytest.mark.parametrize("declared", [0.1, 0.5, 0.7, 1.5])
def test_a_resolution_that_is_not_that_of_the_data(declared):
    assert "resolution=1 " in said(tb.fit_gpd, WIND, threshold=17, resolution=declared)


def test_maxima_coarser_than_declared_or_parted_by_arithmetic():
    x = np.round(stats.gumbel_r(30, 0.7).ppf(grid(400)))
    assert "resolution=1 " in said(tb.fit_gev, x, resolution=0.1)
    assert "resolution=1 " in said(tb.fit_gev, x + np.resize([0, 4e-15], 400))


@pytest.mark.parametrize(
    ("call", "x", "limit", "k"),
    [(tb.hill, COARSE, 40, 600), (tb.fit_gpd, COARSE, 40, 600), (tb.fit_gpd, WIND, 22, 1000)],
)
def test_rounding_among_censored_losses(call, x, limit, k):
    assert "resolution=1 " in said(call, x.clip(max=limit), k=k, censored=x > limit)


@pytest.mark.parametrize("call", [tb.fit_gpd, tb.hill])
@pytest.mark.parametrize("marked", [1e6, np.inf])
def test_limits_that_censored_misses(call, marked):
    assert "at 100000" in said(call, LIMITED, k=600, censored=marked <= LIMITED)


def test_a_declared_limit_is_no_code():
    x = stats.pareto(2, scale=1e5).ppf(grid(6000))
    fit = tb.fit_gpd(x.clip(max=999999), k=600, censored=x >= 999999)
    assert fit.gamma == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("code", ["9999999", "999999.9", "-99999999", "1234567.8"])
def test_a_long_code_is_named_in_full(code):
    assert f"missing={code} " in said(tb.fit_gpd, np.append(RAIN, float(code)), threshold=30)


def test_a_large_step_is_named_in_full():
    assert "resolution=1000 " in said(tb.fit_gpd, 1000 * WIND, k=400)
