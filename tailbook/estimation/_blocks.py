"""The largest value of each calendar year of a dated series."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._errors import warn
from ._dates import local_times
from ._sample import as_floats

if TYPE_CHECKING:
    import pandas as pd

# Markets and offices close for up to this many days in a normal year.
_HOLIDAY = 14
_DAY = np.timedelta64(1, "D")


def block_maxima(series: pd.Series | pd.DataFrame) -> pd.Series:
    """Return the largest value of each calendar year.

    Parameters
    ----------
    series : pandas.Series
        Values indexed by timestamps, periods, date objects or ISO strings, in any order and with
        any repeats. A time with a zone counts in its local year, and a week in the year of its
        middle. A table of one column also serves.

    Returns
    -------
    pandas.Series
        The maxima, indexed by year, as ``fit_gev(maxima, trend=maxima.index)`` takes them.

    Warns
    -----
    TailWarning
        If values are NaN, if a year has no value, or if a year is only partly covered. A part year
        is kept, although its maximum tends to be too low. It is recognised by a stretch without
        values that is longer than two weeks and far longer than is usual in the series, or, where
        readings are regular, by having markedly fewer of them than the other years.

    References
    ----------
    Coles (2001), An Introduction to Statistical Modeling of Extreme Values.

    Examples
    --------
    >>> import tailbook as tb
    >>> falls = -tb.datasets.load("sp500").pct_change().dropna()
    >>> maxima = tb.block_maxima(falls)
    >>> len(maxima), int(maxima.idxmax()), round(float(maxima.max()), 3)
    (66, 1987, 0.205)
    """
    import pandas as pd

    if isinstance(series, pd.DataFrame):
        if series.shape[1] != 1:
            raise ValueError(
                f"the table has {series.shape[1]} columns; pass one, indexed by the dates, as in "
                'table.set_index("date")["loss"].'
            )
        series = series.iloc[:, 0]
    if not isinstance(series, pd.Series) or (series.index.dtype.kind in "biufm" and series.size):
        raise TypeError(
            "block_maxima needs a pandas Series that is indexed by dates, and this "
            f"{type(series).__name__} has none; pass pandas.Series(values, "
            "index=pandas.to_datetime(dates)), or for years use series.groupby(years).max()."
        )
    index = series.index
    if index.nlevels > 1:
        raise ValueError(
            f"the index has {index.nlevels} levels; keep the dates alone, with series.droplevel()."
        )
    long_periods = isinstance(index, pd.PeriodIndex) and not index.freqstr.startswith("W")
    if long_periods and (index.start_time.year < index.end_time.year).any():
        raise ValueError(
            f"periods of the kind {index.freqstr} run over New Year, so their values have no "
            "calendar year; for fiscal years use series.groupby(series.index.qyear).max()."
        )
    days = local_times(index, "the index").astype("datetime64[D]")
    years = days.astype("datetime64[Y]").astype(int) + 1970
    seen = series.notna().to_numpy()
    if not seen.any():
        raise ValueError("the series is empty, or all its values are NaN.")
    values = as_floats(series.where(seen, series.iloc[seen.argmax()]))
    if np.isinf(values).any():
        raise ValueError(
            f"the series is infinite on {days[np.isinf(values) & seen][0]}; correct or remove "
            "such values."
        )
    maxima = pd.Series(values[seen], name=series.name).groupby(years[seen]).max()
    absent = np.setdiff1d(np.arange(years.min(), years.max() + 1), maxima.index)
    notes, parts = [], _part_years(np.unique(days[seen]))
    if parts:
        notes.append(
            f"part year(s): {', '.join(f'{year} ({why})' for year, why in parts.items())}. They "
            "are kept, but the maximum of a part year tends to be too low. To leave them out, use "
            f"maxima.drop({list(parts)})."
        )
    if absent.size:
        notes.append(f"no value falls in {_listed(absent)}, so the result has no maximum there.")
    if not seen.all():
        notes.append(
            f"{np.sum(~seen)} missing value(s) (NaN) in {_listed(np.unique(years[~seen]))} are "
            "skipped; pass series.dropna() if you expect them."
        )
    if notes:
        warn(" Also, ".join(notes))
    return maxima.rename_axis("year")


def _listed(years: np.ndarray) -> str:
    runs = np.split(years, 1 + np.flatnonzero(np.diff(years) > 1))
    return ", ".join(
        f"{run[0]} to {run[-1]}" if run.size > 2 else ", ".join(map(str, run)) for run in runs
    )


def _part_years(days: np.ndarray) -> dict[int, str]:
    """Return the years that these distinct ascending days cover only in part, with the evidence."""
    years, firsts, counts = np.unique(
        days.astype("datetime64[Y]"), return_index=True, return_counts=True
    )
    # Each year's days, between the last day of the year before and the first of the next.
    fenced = [
        np.concatenate([[year - _DAY], own, [year + np.timedelta64(1, "Y")]])
        for year, own in zip(years, np.split(days, firsts[1:]), strict=True)
    ]
    gaps = [np.diff(own).astype(float) for own in fenced]
    steps = np.diff(days).astype(float) if days.size > 1 else np.ones(1)
    typical, long = np.quantile(steps, [0.5, 0.9], method="lower")
    regular = np.mean(np.abs(steps - typical) <= 0.11 * typical) > 0.7
    # Events at random times leave a gap of 6 `long` once in a million. The two ends of the record
    # are suspect beforehand, and need less evidence.
    inside, at_end = (1.5 * long, 1.5 * long) if regular else (6 * long, 3.5 * long)
    # A gap that most years have is a closed season.
    season = 1.5 * np.median([own.max() for own in gaps[1:-1]]) if years.size > 4 else 0
    usual = np.median(counts[1:-1]) if years.size > 2 else counts.max()
    parts = {}
    for i, year in enumerate((years.astype(int) + 1970).tolist()):
        limits = np.full(gaps[i].size, inside)
        limits[[0, -1]] = at_end if i == 0 else inside, at_end if i == years.size - 1 else inside
        excess = gaps[i] - np.maximum(limits, max(season, _HOLIDAY + 1))
        j = excess.argmax()
        if excess[j] > 0:
            parts[year] = f"nothing from {fenced[i][j] + _DAY} to {fenced[i][j + 1] - _DAY}"
        elif regular and counts[i] < usual * (0.95 if usual <= 12 else 0.8):
            parts[year] = f"values on {counts[i]} days, where {usual:.0f} are usual"
    return parts
