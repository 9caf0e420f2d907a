"""Calendar maxima: the right year for each value, and a warning only where one is due."""

import numpy as np
import pandas as pd
import pytest
from support import reference, row_id

import tailbook as tb

DAYS = pd.date_range("2001-01-01", "2008-12-31")


def series(index, seed=0):
    return pd.Series(np.random.default_rng(seed).gumbel(size=len(index)), index, name="x")


def events(per_year, seed):
    rng = np.random.default_rng(seed)
    return series(DAYS[rng.integers(DAYS.size, size=8 * per_year)])


def said(data):
    with pytest.warns(tb.TailWarning) as caught:
        maxima = tb.block_maxima(data)
    assert len(caught) == 1
    return maxima, str(caught[0].message)


@pytest.mark.parametrize(
    "row", [row for row in reference("maxima") if "annual" in row["quantity"]], ids=row_id
)
def test_agrees_with_the_reference(row):
    falls = -tb.datasets.load("bmw").set_axis(pd.bdate_range("1973-01-02", "1996-07-23"))
    maxima, message = said(falls)
    assert "part year(s): 1996 (nothing from 1996-07-24 to 1996-12-31)." in message
    maxima = maxima.loc[: int(row["setting"][-4:])]
    found = {"count": len(maxima), "sum": maxima.sum(), "gamma": tb.fit_gev(maxima).gamma}
    assert found[row["quantity"].split("_")[-1]] == pytest.approx(row["value"], rel=1e-6)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x.sample(frac=1, random_state=0),
        lambda x: pd.concat([x - 1, x]),
        lambda x: x.to_frame(),
        lambda x: x.astype("Float64"),
        lambda x: x.to_period("D"),
        lambda x: x.to_period("M"),
        lambda x: x.set_axis(x.index.date),
        lambda x: x.set_axis(x.index.strftime("%Y-%m-%d")),
        lambda x: x.set_axis(x.index.strftime("%Y-%m")),
        lambda x: x.tz_localize("Pacific/Auckland"),
    ],
)
def test_the_form_of_the_series_does_not_matter(change):
    x = series(DAYS)
    x["2004-01-01"] = 99
    maxima = tb.block_maxima(change(x))
    assert maxima.to_dict() == {year: x[str(year)].max() for year in range(2001, 2009)}
    assert (maxima.name, maxima.index.name) == ("x", "year")


@pytest.mark.parametrize("parse", [str, pd.Timestamp])
def test_mixed_offsets_count_in_the_local_year(parse):
    stamps = [f"{day}T12:00Z" for day in DAYS.date]
    x = series([parse(s) for s in [*stamps, "2003-12-31T23:30-08:00", "2004-01-01T00:30+09:00"]])
    x.iloc[-2:] = [50, 60]
    assert tb.block_maxima(x).loc[[2003, 2004]].tolist() == [50, 60]


@pytest.mark.parametrize("step", ["h", "B", "W", "SME", "MS", "ME", "QS", "QE", "YS", "YE"])
def test_regular_readings_fill_their_years(step):
    assert len(tb.block_maxima(series(pd.date_range("2001", "2008-12-31 23:00", freq=step)))) == 8


def test_irregular_and_seasonal_records_fill_their_years():
    for per_year in (15, 50, 200, 500):
        assert [len(tb.block_maxima(events(per_year, seed))) for seed in range(10)] == [8] * 10
    assert len(tb.block_maxima(series(DAYS[DAYS.month.isin([6, 7, 8])]))) == 8
    assert len(tb.block_maxima(tb.datasets.load("sp500"))) == 66


@pytest.mark.parametrize(
    ("x", "years"),
    [
        (series(DAYS)["2001-03":"2008-10"], [2001, 2008]),
        (series(DAYS)["2001-07":"2002-06"], [2001, 2002]),
        (series(DAYS[:1]), [2001]),
        (series(DAYS).drop(pd.date_range("2004-06-01", "2004-07-15")), [2004]),
        (series(DAYS[(DAYS.year != 2005) | (DAYS.day % 2 == 0)]), [2005]),
        (series(pd.date_range("2001-02", "2008-11", freq="MS")), [2001, 2008]),
        (series(DAYS[DAYS.month.isin([6, 7, 8])])[:"2008-06"], [2008]),
        (events(200, 0).sort_index()[:"2008-10"], [2008]),
    ],
)
def test_part_years_are_kept_and_named(x, years):
    maxima, message = said(x)
    assert f"maxima.drop({years})" in message
    assert set(years) <= set(maxima.index)


def test_missing_years_and_values_are_named():
    x = series(DAYS[DAYS.year != 2003])
    x["2008"] = x["2001-05-05"] = np.nan
    maxima, message = said(x)
    assert maxima.index.tolist() == [2001, 2002, 2004, 2005, 2006, 2007]
    assert "no value falls in 2003, 2008" in message
    assert "367 missing value(s) (NaN) in 2001, 2008" in message


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([1.0, 2.0], "indexed by dates"),
        (pd.Series([1.0, 2.0]), "indexed by dates"),
        (pd.DataFrame({"date": DAYS, "x": 1.0}), "2 columns"),
        (series(pd.to_datetime(["2001-01-01", None])), "NaT.*position 1"),
        (series(["2001-01-01", "03/04/2001"]), "'03/04/2001' at position 1"),
        (series(pd.MultiIndex.from_arrays([DAYS, DAYS.year])), "2 levels"),
        (series(pd.period_range("2001", "2008", freq="Y-JUN")), "New Year"),
        (series(pd.PeriodIndex(["2001-01", None], freq="M")), "NaT"),
        (series(DAYS[:0]), "empty"),
        (series(DAYS) * np.nan, "NaN"),
        (pd.Series([1, np.inf], DAYS[:2]), "infinite on 2001-01-02"),
        (pd.Series([1, "n/a"], DAYS[:2]), "'n/a' at position 1"),
    ],
)
def test_bad_input(x, message):
    with pytest.raises((TypeError, ValueError), match=message):
        tb.block_maxima(x)
