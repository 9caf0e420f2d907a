"""The GEV fit with a fixed shape or a trend, against references and scipy's own law."""

import datetime
import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import reference, row_id

import tailbook as tb

DROP = stats.chi2(1).ppf(0.95) / 2
YEARS = np.arange(1971, 2017)
NAMES = ["gamma", "loc", "scale", "slope"]
OPTIONS = [{}, {"gamma": 0.1}, {"resolution": 1}, {"gamma": 0, "resolution": 1}]


@pytest.fixture(scope="module")
def heat():
    return tb.datasets.load("maxtemp")


@pytest.fixture(scope="module")
def warming(heat):
    return tb.fit_gev(heat, trend=heat.index)


def cost(x, t, resolution, gamma, loc, scale, slope):
    z = np.asarray(x) - loc - slope * t
    if resolution is None:
        return min(-stats.genextreme.logpdf(z, -gamma, 0, abs(scale)).sum(), 1e30)
    high, low = stats.genextreme.cdf(
        [z + resolution / 2, z - resolution / 2], -gamma, 0, abs(scale)
    )
    return -np.log(np.maximum(high - low, 1e-300)).sum()


def least(f, start):
    """Minimise a function of the named values, from these."""
    return optimize.minimize(
        lambda p: f(**dict(zip(start, p, strict=True))),
        list(start.values()),
        method="Nelder-Mead",
        options={"xatol": 1e-5, "fatol": 1e-8, "maxfev": 3000},
    ).fun


def fitted(heat, options):
    """Return a fit with a trend, its free parameters, and scipy's cost as a function of them."""
    x = heat.round() if "resolution" in options else heat
    fit = tb.fit_gev(x, trend=YEARS, **options)
    free = {name: getattr(fit, name) for name in NAMES if name not in options}

    def given(**values):
        return cost(x, YEARS - 1971, fit.resolution, **{"gamma": fit.gamma} | values)

    return fit, free, given


@pytest.mark.parametrize(
    "row", [row for row in reference("maxima") if "annual" not in row["quantity"]], ids=row_id
)
def test_agrees_with_the_reference(row):
    x, words = tb.datasets.load(row["data"]), row["quantity"].split("_")
    fit = tb.fit_gev(x, **{"trend": {"trend": x.index}, "gumbel": {"gamma": 0}}.get(words[0], {}))
    if words[0] == "gev":
        found = tuple(fit.confidence_interval(0.95, parameter=words[1]))[words[2] == "upper"]
    elif words[-1] == "lr":
        found = 2 * (fit.log_likelihood - tb.fit_gev(x).log_likelihood)
    else:
        found = getattr(fit, {"loc0": "loc", "loglik": "log_likelihood"}.get(words[-1], words[-1]))
    assert found == pytest.approx(row["value"], rel=1e-6)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_the_maximum_and_its_curvature_are_scipys(heat, options):
    fit, free, given = fitted(heat, options)
    assert -fit.log_likelihood == pytest.approx(given(**free), abs=1e-9)
    assert -fit.log_likelihood == pytest.approx(least(given, free), abs=1e-8)
    errors = np.array([getattr(fit, f"{name}_se") for name in free])

    def moved(steps):
        return given(**dict(zip(free, list(free.values()) + steps * errors, strict=True)))

    axes = 1e-3 * np.eye(len(free))
    hessian = [
        [(moved(a + b) - moved(a - b) - moved(b - a) + moved(-a - b)) / 4e-6 for a in axes]
        for b in axes
    ]
    assert np.linalg.inv(hessian).diagonal() == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("options", [OPTIONS[0], OPTIONS[3]], ids=str)
def test_limits_of_each_parameter_lie_on_the_likelihood_contour(heat, options):
    fit, free, given = fitted(heat, options)
    for name in free:
        start = {key: value for key, value in free.items() if key != name}
        start |= {"scale": 6.0} if name != "scale" else {"loc": 40.0}
        interval = fit.confidence_interval(parameter=name)
        assert interval.low < interval.estimate == free[name] < interval.high
        for limit in interval:
            held = {name: limit}
            drop = least(lambda held=held, **p: given(**held, **p), start) + fit.log_likelihood
            assert drop == pytest.approx(DROP, abs=1e-5)


@pytest.mark.parametrize(("options", "year"), [({}, 2016), ({}, 2060), (OPTIONS[3], 1980)], ids=str)
def test_limits_of_a_return_level_lie_on_the_likelihood_contour(heat, options, year):
    fit, free, given = fitted(heat, options)
    start = {"scale": 3.0, "slope": fit.slope} | ({"gamma": 0.01} if "gamma" in free else {})
    for limit in fit.confidence_interval(return_period=50, at=year):

        def constrained(scale, slope, gamma=fit.gamma, limit=limit):
            loc = limit - stats.genextreme.isf(0.02, -gamma, 0, abs(scale)) - slope * (year - 1971)
            return given(gamma=gamma, loc=loc, scale=scale, slope=slope)

        drop = least(constrained, start) + fit.log_likelihood
        assert drop == pytest.approx(DROP, abs=1e-5)


def test_the_curvature_for_rounded_maxima_with_a_very_heavy_tail():
    x = np.round(stats.genextreme(-4, 10, 2).rvs(100, random_state=0), 1)
    fit = tb.fit_gev(x, resolution=0.1)

    def exact(gamma, loc, scale):
        def cdf(edge):
            base = 1 + gamma * (edge - loc) / scale
            return mpmath.exp(-(base ** (-1 / gamma))) if base > 0 else 0

        cells = map(mpmath.mpf, x)
        return -sum(mpmath.log(cdf(middle + 0.05) - cdf(middle - 0.05)) for middle in cells)

    with mpmath.workdps(30):
        axes, best = np.eye(3, dtype=int), (fit.gamma, fit.loc, fit.scale)
        hessian = [[float(mpmath.diff(exact, best, (a + b).tolist())) for a in axes] for b in axes]
    errors = np.sqrt(np.linalg.inv(hessian).diagonal())
    assert [fit.gamma_se, fit.loc_se, fit.scale_se] == pytest.approx(errors, rel=2e-3)


def test_wald_and_profile_agree_in_a_long_record(rng):
    t = rng.uniform(1900, 2000, 3000)
    fit = tb.fit_gev(stats.genextreme(-0.2, 0.03 * t).rvs(random_state=rng), trend=t)
    for named in [*({"parameter": name} for name in NAMES), {"return_period": 5, "at": 2030}]:
        wald, profile = (fit.confidence_interval(method=m, **named) for m in ("wald", "profile"))
        assert wald.estimate == pytest.approx(profile.estimate)
        assert wald.high - wald.low == pytest.approx(profile.high - profile.low, rel=0.01)


@pytest.mark.filterwarnings("ignore::tailbook.TailWarning")
@pytest.mark.parametrize("gamma", [-0.8, -0.01, 1, 3])
def test_a_steep_trend_only_adds_to_the_slope(rng, gamma):
    t = np.arange(400.0)
    x = stats.genextreme(-gamma).rvs(400, random_state=rng)
    level, steep = tb.fit_gev(x, trend=t), tb.fit_gev(1e4 + x - 50 * t, trend=t)
    assert steep.slope + 50 == pytest.approx(level.slope, abs=1e-3 * level.slope_se)
    assert steep.log_likelihood == pytest.approx(level.log_likelihood, abs=1e-6)
    assert level.log_likelihood >= tb.fit_gev(x).log_likelihood >= -cost(x, t, None, gamma, 0, 1, 0)


@pytest.mark.parametrize("gamma", [-0.4, 0, 0.5, 2])
def test_a_fixed_shape_far_from_the_truth(rng, gamma):
    x = stats.genextreme(-0.7).rvs(200, random_state=rng)
    fit = tb.fit_gev(x, gamma=gamma)
    assert (fit.gamma, fit.gamma_se) == (gamma, 0)
    best = least(lambda **p: cost(x, 0, None, gamma, slope=0, **p), {"loc": 2, "scale": 30})
    assert -fit.log_likelihood == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize(
    "years",
    [
        YEARS.tolist(),
        pd.Series(YEARS),
        pd.Series(YEARS, dtype="Int64"),
        YEARS + 1e12,
        YEARS.astype(str),
        [datetime.date(year, 1, 1) for year in YEARS],
        pd.to_datetime(YEARS.astype(str)).tz_localize("Australia/Melbourne"),
        pd.period_range("1971", "2016", freq="Y"),
    ],
    ids=lambda years: type(years).__name__,
)
def test_times_in_any_form(heat, warming, years):
    fit = tb.fit_gev(heat, trend=years)
    assert [fit.loc, fit.slope] == pytest.approx([warming.loc, warming.slope], rel=1e-7)
    last = list(years)[-1]
    assert fit.return_level(20, at=last) == pytest.approx(warming.return_level(20, at=2016))


def test_the_location_is_that_of_the_first_entry(heat, warming):
    fit = tb.fit_gev(heat[::-1], trend=heat.index[::-1])
    assert (fit.origin, fit._reference_time) == (2016, 2016)
    assert fit.loc == pytest.approx(warming.loc + 45 * warming.slope)
    ours, theirs = (f.confidence_interval(parameter="loc", at=2016) for f in (fit, warming))
    assert tuple(ours) == pytest.approx(tuple(theirs))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trend": YEARS[1:]}, "one time for each of the 46"),
        ({"trend": True}, "one time for each"),
        ({"trend": [np.nan, *YEARS[1:]]}, "NaN.*position 0"),
        ({"trend": [*YEARS[1:], None]}, "missing.*position 45"),
        ({"trend": ["1971-01-01"] * 45 + ["1/2/16"]}, "not a date"),
        ({"trend": pd.to_datetime(["1971-01-01"] * 45 + [None])}, "NaT"),
        ({"trend": np.full(46, 2000)}, "constant"),
        ({"trend": pd.Series(YEARS, YEARS)[::-1]}, "different orders"),
        ({"gamma": -1}, "above -1"),
        ({"gamma": 100}, "at gamma=100"),
        ({"gamma": np.nan}, "finite"),
    ],
)
def test_bad_options(heat, options, message):
    with pytest.raises(ValueError, match=message):
        tb.fit_gev(heat, **options)


def test_maxima_as_their_own_trend(heat):
    with pytest.raises(ValueError, match="straight line"):
        tb.fit_gev(heat, trend=heat)


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ({}, "fixed at 0"),
        ({"parameter": "slope"}, "no slope"),
        ({"parameter": "shape"}, "not known"),
        ({"parameter": "loc", "quantile": 0.9}, "only one"),
    ],
)
def test_bad_interval_requests(heat, named, message):
    with pytest.raises(ValueError, match=message):
        tb.fit_gev(heat, gamma=0).confidence_interval(**named)


def test_a_trend_needs_a_time(warming):
    for method in ("sf", "logsf", "isf", "quantile", "return_level", "rvs"):
        with pytest.raises(ValueError, match="at=2016"):
            getattr(warming, method)(0.5 if method in ("isf", "quantile") else 40)
    with pytest.raises(ValueError, match="at=2016"):
        warming.confidence_interval(return_period=10)
    with pytest.raises(ValueError, match="one time"):
        warming.confidence_interval(return_period=10, at=[2000, 2001])
    with pytest.raises(TypeError, match="not one law"):
        tb.laws.Law(warming)
    with pytest.warns(tb.TailWarning, match="far outside"):
        warming.return_level(10, at=45)


def test_each_time_has_its_law(warming):
    fit, years = pickle.loads(pickle.dumps(warming)), np.array([1971, 2016, 2050])
    law = stats.genextreme(-fit.gamma, fit.loc + fit.slope * (years - 1971), fit.scale)
    assert fit.sf(44, at=years) == pytest.approx(law.sf(44))
    assert fit.quantile(0.9, at=years) == pytest.approx(law.ppf(0.9))
    draws = fit.rvs((2000, 3), at=years, rng=1)
    assert stats.kstest(law.cdf(draws).ravel(), "uniform").pvalue > 0.01


def test_a_fit_without_a_trend_is_a_law(heat):
    fit = tb.fit_gev(heat)
    assert fit._stationary() is fit
    assert tb.laws.Law(fit).sf([38, 44]) == pytest.approx(fit.sf([38, 44]))
    assert stats.kstest(fit.sf(fit.rvs(2000, rng=2)), "uniform").pvalue > 0.01


def test_the_data_move_to_the_last_time(heat, warming):
    still = warming._stationary()
    moved = heat + warming.slope * (2016 - heat.index)
    assert still._observed()[0] == pytest.approx(np.sort(moved)[::-1])
    assert tuple(still.confidence_interval(return_period=10)) == tuple(
        warming.confidence_interval(return_period=10, at=2016)
    )


def test_the_spike_at_tied_least_maxima_is_no_fit():
    x = np.array([-1, -1, -1, -1, 0, 0, 0, 0, 1, 1, 1, 1, 3, 8])
    assert 3 < tb.fit_gev(x).confidence_interval(return_period=100).low < 8
