"""The extremal index, declustering, and fits to the peaks of clusters."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import reference, row_id

import tailbook as tb

RAIN, FALLS = tb.datasets.load("rain"), -tb.datasets.load("bmw")
DATA = {"rain": RAIN, "bmw_falls": FALLS}
DAYS = pd.date_range("1914-01-01", periods=RAIN.size)
DATED = {
    "rain": RAIN.set_axis(DAYS),
    "bmw_falls": FALLS.set_axis(pd.bdate_range("1973-01-02", "1996-07-23")),
}
PEAKS = tb.decluster(RAIN, threshold=30, run=3)
YEARS = RAIN.size / 365.25


def rows():
    return [row for row in reference("dependent") if row["data"] in DATA]


def century(peaks, threshold=30, **options):
    return tb.fit_gpd(peaks, threshold=threshold, **options).return_level(100)


def autoregressive(theta, n, rng):
    decay = np.arange(n) * np.log1p(-theta)
    return np.maximum.accumulate(rng.gumbel(size=n) + np.log(theta) - decay) + decay


@pytest.mark.parametrize("source", [DATA, DATED], ids=["plain", "dated"])
@pytest.mark.parametrize("row", rows(), ids=row_id)
def test_reference(row, source):
    x = source[row["data"]]
    setting = {key: float(v) for key, v in (part.split("=") for part in row["setting"].split(";"))}
    u = setting.pop("u")
    if row["quantity"] == "extremal_index":
        found = tb.extremal_index(x, threshold=u).theta
    elif row["quantity"] == "cluster_count":
        found = len(tb.decluster(x, threshold=u, **setting))
    else:
        fit = tb.fit_gpd(tb.decluster(x, threshold=u, **setting), threshold=u)
        found = getattr(fit, row["quantity"].split("_")[-1])
    assert found == pytest.approx(row["value"], rel=1e-6)


@pytest.mark.parametrize("theta", [0.2, 0.6])
def test_theta_and_its_error_on_a_known_process(theta, rng):
    x = autoregressive(theta, 1_000_000, rng)
    found = tb.extremal_index(x, threshold=np.quantile(x, 0.99))
    low, high = found.confidence_interval(0.99)
    assert low < theta < high
    # Geometric clusters and exponential waits give this variance.
    assert found.theta_se == pytest.approx(np.sqrt(theta * (2 - theta) / found.k), rel=0.15)


def test_an_estimate_of_one_still_has_an_interval():
    low, high = tb.extremal_index(np.arange(300) % 10, threshold=8).confidence_interval()
    assert 0.5 < low < high == 1


def test_sorted_values_are_noticed():
    with pytest.warns(tb.TailWarning, match="one stretch"):
        found = tb.extremal_index(np.sort(RAIN), threshold=30)
    assert tuple(found.confidence_interval()) == (0, 1)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x[::-1],
        lambda x: x.sample(frac=1, random_state=0),
        lambda x: x.shift(12, freq="h").tz_localize("America/New_York"),
        lambda x: x.tz_localize("Etc/GMT-9").tz_convert("UTC"),
        lambda x: x.set_axis(x.index.date)[::-1],
        lambda x: x.to_period("D"),
        lambda x: x.set_axis(pd.CategoricalIndex(x.index))[::-1],
        lambda x: x.to_frame(),
    ],
)
@pytest.mark.parametrize(("name", "u"), [("rain", 20), ("bmw_falls", 0.02)])
def test_the_form_of_the_dates_changes_nothing(change, name, u):
    x, plain = change(DATED[name]), DATA[name]
    assert tb.extremal_index(x, threshold=u).theta == tb.extremal_index(plain, threshold=u).theta
    peaks = tb.decluster(x, threshold=u, run=1)
    assert peaks.tolist() == tb.decluster(plain, threshold=u, run=1).tolist()
    per_year = 365.25 * (1 if name == "rain" else 5 / 7)
    assert tb.fit_gpd(peaks, threshold=u).per_year == pytest.approx(per_year, rel=1e-3)


def test_holidays_are_no_gaps():
    falls = -np.log(tb.datasets.load("sp500")).diff().dropna()
    peaks = tb.decluster(falls, threshold=0.02, run=2)
    assert peaks.tolist() == tb.decluster(falls.to_numpy(), threshold=0.02, run=2).tolist()
    assert peaks.index[peaks.argmax()] == pd.Timestamp("1987-10-19")
    fit = tb.fit_gpd(peaks, threshold=0.02)
    assert fit.clusters_per_year == pytest.approx(len(peaks) / 66, rel=1e-3)


def test_a_gap_ends_a_cluster_if_it_is_as_long_as_the_run():
    x = pd.Series(0.0, pd.date_range("2001-01-01", periods=60))
    x.iloc[[9, 12, 29, 33]] = 6, 7, 9, 8
    x = x.drop(x.index[[10, 11, 30, 31, 32]])
    assert tb.decluster(x, threshold=5, run=3).tolist() == [7, 9, 8]


def test_missing_years_do_not_count_as_calm_ones():
    x = DATED["rain"]
    x = x[(x.index.year < 1930) | (x.index.year > 1945)]
    fit = tb.fit_gpd(tb.decluster(x, threshold=30, run=3), threshold=30)
    assert fit.clusters_per_year == pytest.approx(fit.n / (x.size / 365.25))
    joined = tb.extremal_index(x.to_numpy(), threshold=20)
    assert tb.extremal_index(x, threshold=20).theta == joined.theta


@pytest.mark.parametrize(("months", "days"), [([6, 7, 8], 92), ([11, 12, 1, 2], 120.25)])
def test_a_season_is_a_year(months, days):
    x = DATED["rain"][DAYS.month.isin(months)]
    peaks = tb.decluster(x, threshold=20, run=3)
    assert tb.fit_gpd(peaks, threshold=20).per_year == pytest.approx(days, rel=2e-3)
    with pytest.warns(tb.TailWarning, match="the dates of the series show"):
        tb.fit_gpd(peaks, threshold=20, per_year=365.25)


@pytest.mark.parametrize(("freq", "per_year"), [("h", 8766), ("W", 52.18), ("MS", 12)])
def test_other_steps(freq, per_year):
    x = RAIN[:3000].set_axis(pd.date_range("1990", periods=3000, freq=freq, tz="Europe/London"))
    peaks = tb.decluster(x, threshold=15, run=2)
    assert peaks.tolist() == tb.decluster(RAIN[:3000], threshold=15, run=2).tolist()
    assert tb.fit_gpd(peaks, threshold=15).per_year == pytest.approx(per_year, rel=1e-3)


@pytest.mark.parametrize("hours", [[9, 15], range(7, 19), range(1, 24)])
def test_hours_without_readings_do_not_count_towards_a_year(hours):
    times = pd.date_range("2001", "2003", freq="h", inclusive="left")
    times = times[times.hour.isin(hours)]
    peaks = tb.decluster(RAIN[: times.size].set_axis(times), threshold=15, run=2)
    fit = tb.fit_gpd(peaks, threshold=15)
    assert fit.clusters_per_year == pytest.approx(len(peaks) / 2, rel=3e-3)


def test_a_gauge_that_went_from_daily_to_hourly_readings():
    times = DAYS[:365].append(pd.date_range("1915", periods=RAIN.size - 365, freq="h"))
    with pytest.warns(tb.TailWarning, match="for 34% of the time"):
        tb.decluster(RAIN.set_axis(times), threshold=30, run=3)


def test_a_few_gaps_pass_and_many_are_noticed():
    heat = tb.datasets.load("clemson").dropna()
    fit = tb.fit_gpd(tb.decluster(heat, threshold=97, run=3), threshold=97, resolution=1)
    assert fit.per_year == 365.25
    with pytest.warns(tb.TailWarning, match="absent dates"):
        tb.extremal_index(DATED["rain"][lambda x: x > 0], threshold=30)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([], "empty"),
        (RAIN.mask(RAIN.index == 7), "NaN .* position 7"),
        (DATED["rain"].mask(RAIN.index == 7), "dropna"),
        (pd.concat([DATED["rain"], DATED["rain"][5:6]]), "1914-01-06.* is repeated"),
        (RAIN.set_axis(DAYS.where(RAIN.index != 7)), "NaT"),
        (RAIN.set_axis(DAYS.astype(str)), "to_datetime"),
        (RAIN.set_axis(DAYS.strftime("%d %b %Y")), "to_datetime"),
        (RAIN.set_axis(DAYS.strftime("%B %d, %Y")), "to_datetime"),
        (RAIN.set_axis(DAYS.strftime("%Y-%m")), "to_datetime"),
        (pd.concat({"gauge": DATED["rain"]}), "droplevel"),
        (RAIN.set_axis(DAYS - DAYS[0])[::-1], "sort_index"),
        (DATED["rain"][lambda x: x > 12], "not evenly spaced"),
        (RAIN / 10, "too few exceedances"),
        (RAIN + 31, "every value exceeds"),
        (PEAKS, "whole series"),
    ],
)
def test_bad_series(x, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tb.extremal_index(x, threshold=30)
    with pytest.raises((ValueError, TypeError), match=message):
        tb.decluster(x, threshold=30, run=3)


@pytest.mark.parametrize("run", [0, -1, 1.5, np.nan])
def test_bad_runs(run):
    with pytest.raises(ValueError, match="run="):
        tb.decluster(RAIN, threshold=30, run=run)


def test_peaks_are_an_ordinary_sample_with_dates():
    x = DATED["rain"]
    peaks = tb.decluster(x, threshold=30, run=3)
    assert max(peaks) == peaks.max() == x.max()
    assert type(peaks.mean()) is type(peaks[-1]) is np.float64
    assert type(peaks > 40) is type(peaks.argsort()) is np.ndarray
    twins = [pickle.loads(pickle.dumps(peaks)), copy.deepcopy(peaks), peaks[peaks.argsort()]]
    for part in [peaks, peaks[3:9], peaks[peaks > 50], 2 * peaks / 2, *twins]:
        assert x[part.index].tolist() == list(part)
    assert [century(twin) for twin in twins] == [century(peaks)] * 3
    assert not hasattr(np.sort(peaks), "index")


@pytest.mark.parametrize("options", [{"threshold": 30}, {"threshold": 36}, {"k": 80}])
def test_return_levels_use_the_rate_of_clusters(options):
    fit = tb.fit_gpd(PEAKS, per_year=365.25, **options)
    rate = np.sum(fit.threshold < PEAKS) / YEARS
    expected = stats.genpareto.isf(1 / (100 * rate), fit.gamma, fit.threshold, fit.scale)
    assert fit.return_level(100) == pytest.approx(expected)
    assert fit.clusters_per_year * fit.sf(expected) == pytest.approx(0.01)
    assert tb.fit_gpd(PEAKS, **options).return_level(36_525) == pytest.approx(expected)
    assert pickle.loads(pickle.dumps(fit)).return_level(100) == pytest.approx(expected)


@pytest.mark.parametrize("method", ["profile", "wald"])
@pytest.mark.parametrize("options", [{"threshold": 30}, {"threshold": 36}, {"resolution": 0.1}])
def test_intervals_are_those_of_a_series_with_only_the_peaks_left(options, method):
    thinned = np.zeros(RAIN.size)
    thinned[PEAKS.index] = PEAKS
    options = {"threshold": 30, "per_year": 365.25, **options}
    ours, expected = (
        tb.fit_gpd(x, **options).confidence_interval(return_period=3, method=method)
        for x in (PEAKS, thinned)
    )
    assert (ours.estimate, *ours) == pytest.approx((expected.estimate, *expected), rel=1e-6)


def test_the_profile_limit_against_a_poisson_likelihood():
    fit, y = tb.fit_gpd(PEAKS, threshold=30, per_year=365.25), np.asarray(PEAKS) - 30

    def least(level):
        def cost(v):
            scale = (level - 30) / stats.genpareto.isf(1 / (100 * v[1]), v[0])
            count = stats.poisson.logpmf(y.size, v[1] * YEARS)
            return -count - stats.genpareto.logpdf(y, v[0], 0, scale).sum()

        return optimize.minimize(cost, [0.2, 3], method="Nelder-Mead").fun

    best = least(fit.return_level(100))
    for limit in fit.confidence_interval(return_period=100):
        assert least(limit) - best == pytest.approx(1.9207, abs=0.005)


def test_the_fit_is_the_law_of_one_peak():
    fit, plain = (tb.fit_gpd(x, threshold=36) for x in (PEAKS, np.asarray(PEAKS)))
    assert fit.sf([30, 33, 70]).tolist() == plain.sf([30, 33, 70]).tolist()
    assert tuple(fit.confidence_interval(quantile=0.99)) == tuple(
        plain.confidence_interval(quantile=0.99)
    )
    assert tb.premium(fit, tb.distortions.net()).value == pytest.approx(PEAKS.mean(), rel=0.01)


def test_changes_that_keep_the_rate():
    expected = century(PEAKS, 40, per_year=365.25)
    for peaks, unit, shift in [
        (PEAKS / 25.4, 25.4, 0),
        (PEAKS - 30, 1, 30),
        (np.sort(PEAKS), 1, 0),
        (PEAKS[PEAKS > 35], 1, 0),
        (PEAKS[PEAKS > 40], 1, 0),
    ]:
        level = century(peaks, (40 - shift) / unit, per_year=365.25)
        assert shift + unit * level == pytest.approx(expected)
    assert tb.fit_gpd(PEAKS / 25.4, threshold=30 / 25.4).k == 141


@pytest.mark.parametrize("run", [1, 2, 3, 5, 10, 30])
def test_the_ties_of_the_rain_pass_quietly(run):
    assert tb.fit_gpd(tb.decluster(RAIN, threshold=30, run=run), threshold=30).gamma > 0


def test_a_capped_series():
    peaks = tb.decluster(RAIN.clip(upper=55), threshold=30, run=3)
    with pytest.warns(tb.TailWarning, match="censored="):
        tb.fit_gpd(peaks, threshold=30)
    fit = tb.fit_gpd(peaks, threshold=30, censored=peaks >= 55, per_year=365.25)
    assert fit.sf(fit.return_level(100)) == pytest.approx(YEARS / 141 / 100)


@pytest.mark.parametrize(
    ("peaks", "options", "message"),
    [
        (PEAKS, {"threshold": 25}, "below the one"),
        (PEAKS * 10, {"threshold": 30}, r"below the one .*\(300\)"),
        (PEAKS[:70], {"threshold": 30}, "left out"),
        (PEAKS[PEAKS > 40], {"threshold": 30}, "left out"),
        (PEAKS[PEAKS < 80], {"k": 50}, "left out"),
        (np.tile(PEAKS, 2), {"threshold": 30}, "changed"),
        (np.log(PEAKS), {"threshold": 3.5}, "changed"),
        (PEAKS, {"threshold": 30, "deductible": 10}, "deductible"),
    ],
)
def test_changes_that_lose_the_rate(peaks, options, message):
    with pytest.raises(ValueError, match=message):
        tb.fit_gpd(peaks, per_year=365.25, **options)


def test_peaks_that_have_forgotten_their_series():
    for threshold in (30, 40):
        with pytest.warns(tb.TailWarning, match="less than a year"):
            tb.fit_gpd(list(PEAKS), threshold=threshold, per_year=365.25)
    assert century(list(PEAKS), per_year=141 / YEARS) == pytest.approx(
        century(PEAKS, per_year=365.25)
    )


def test_more_forgotten_peaks_than_a_year_has_days():
    peaks = list(tb.decluster(RAIN, threshold=15, run=3))
    with pytest.warns(tb.TailWarning, match="exceeded every day"):
        tb.fit_gpd(peaks, threshold=15, per_year=365.25)


def test_peaks_are_no_block_maxima():
    with pytest.raises(TypeError, match="block_maxima"):
        tb.fit_gev(PEAKS)


def test_a_period_without_a_cluster():
    with pytest.raises(ValueError, match=r"124\.3 observations; for years, pass per_year"):
        century(PEAKS)
    with pytest.raises(ValueError, match=r"0\.3404 years"):
        tb.fit_gpd(PEAKS, threshold=30, per_year=365.25).confidence_interval(return_period=0.2)


def test_plots_count_years():
    fit = tb.fit_gpd(tb.decluster(DATED["rain"], threshold=30, run=3), threshold=30)
    ax = tb.plots.diagnostics(fit)[1, 1]
    assert "years" in ax.get_xlabel()
    assert ax.lines[-1].get_xdata().max() == pytest.approx(YEARS * 142 / 141)
    tb.plots.stability(PEAKS)
