"""From what a user passes to a series in order of time, with its gaps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arguments import Array
from .._errors import warn
from ._sample import as_finite

# A market that is shut for up to this many days has had a weekend or a holiday, not a gap.
_LONGEST_CLOSURE = 7.5
# Gaps after this share of the values raise the extremal index by at most about as much.
_MANY_GAPS = 0.05
_WRITTEN_DATE = r"\d+[-/. ]\w+[-/. ]\d+|\w+ \d+, \d{4}|\d{4}-\d\d$"


@dataclass(frozen=True)
class Series:
    """Values in order of time. `clock` counts the steps from the first, missing ones included."""

    values: Array
    index: Any
    clock: NDArray[np.int64]
    per_year: float | None = None


def as_series(x: ArrayLike) -> Series:
    """Sort a dated series and find its gaps. Any other is taken as consecutive, in its order."""
    labels = getattr(x, "index", None) if hasattr(x, "iloc") else None
    dates = None if labels is None else _as_dates(labels)
    if dates is None:
        cure = "Correct them, or remove them from a Series with dates, which keeps the gaps."
        values = as_finite(x, "the series", cure)
        steps = np.arange(values.size)
        return Series(values, steps if labels is None else labels, steps)
    values = as_finite(x, "the series", "Pass x.dropna(): the dates will show the gaps.")
    if dates.hasnans:
        raise ValueError("some dates are missing (NaT); correct them, or pass x[x.index.notna()].")
    if dates.has_duplicates:
        raise ValueError(
            f"the date {dates[dates.duplicated()][0]} is repeated; keep one value for each date, "
            "as with x.groupby(level=0).max()."
        )
    order = dates.argsort()
    clock, per_year = _calendar(dates[order]) if values.size > 1 else (np.zeros(1, int), None)
    return Series(values[order], dates[order], clock, per_year)


def _as_dates(labels: Any) -> Any:
    """Return an index as a DatetimeIndex, or None if it does not hold dates."""
    import pandas as pd

    if labels.nlevels > 1:
        if any(_as_dates(level) is not None for level in labels.levels):
            raise ValueError(
                f"the index has {labels.nlevels} levels; keep the dates alone, with x.droplevel()."
            )
        return None
    if isinstance(labels, pd.CategoricalIndex):
        labels = pd.Index(np.asarray(labels))
    kind = labels.inferred_type
    if kind == "timedelta64" and not labels.is_monotonic_increasing:
        raise ValueError("the durations in the index are out of order; pass x.sort_index().")
    if isinstance(labels, pd.DatetimeIndex):
        return labels
    if isinstance(labels, pd.PeriodIndex):
        return labels.to_timestamp()
    if kind in ("date", "datetime"):
        return pd.to_datetime(labels, utc=getattr(labels[0], "tzinfo", None) is not None)
    if kind == "string" and labels[:1].str.match(_WRITTEN_DATE).any():
        raise ValueError(
            f"the index holds dates as text, such as {labels[0]!r}; convert them with "
            "x.index = pandas.to_datetime(x.index)."
        )
    return None


def _calendar(dates: Any) -> tuple[NDArray[np.int64], float]:
    """Return the clock of ascending dates, and how many values a year without gaps would hold."""
    days = np.asarray((dates[1:] - dates[:-1]).total_seconds()) / 86400
    step = float(np.quantile(days, 0.5, method="lower"))
    # Rounding absorbs the unequal months, and the days on which the clocks change.
    steps = np.rint(days / step)
    weekdays = np.bincount(dates.day_of_week, minlength=7)
    open_days = np.count_nonzero(weekdays > weekdays.max() / 4)
    if step < 1.1 and days.sum() >= 7 and open_days in (5, 6):
        steps = np.where(days < _LONGEST_CLOSURE, steps.clip(max=1), np.rint(steps * open_days / 7))
    elif step < 1 and days.sum() >= 7 and dates.hour.nunique() < min(24, round(1 / step)):
        steps = np.where(days < 1, steps.clip(max=1), steps)  # no day has readings at some hours
    gaps = np.count_nonzero(steps > 1)
    # A stretch of sparser readings holds few of the values, but may hold much of the time.
    sparse = np.minimum(days[1:], days[:-1])[(steps[1:] > 1) & (steps[:-1] > 1)]
    cure = (
        "If nothing happened on the absent dates, fill them in, as with "
        'x.resample("D").max().fillna(0). To take the values as consecutive, pass '
        "x.sort_index().to_numpy()."
    )
    if steps.min() == 0:
        raise ValueError(f"the dates are not evenly spaced, so a run has no clear length. {cure}")
    if gaps > max(_MANY_GAPS * days.size, 3):
        warn(
            f"the dates have {gaps} gaps among {dates.size} values. So many hide parts of "
            f"clusters, which then look smaller and more frequent than they are. {cure}"
        )
    elif sparse.size > 10 and sparse.sum() > _MANY_GAPS * days.sum():
        warn(
            f"for {sparse.sum() / days.sum():.0%} of the time the values lie further apart than "
            "elsewhere. That time counts as missing, so clusters look more frequent than they are. "
            'Bring the series to one step, as with x.resample("D").max().dropna().'
        )
    per_year = 365.25 / days[steps == 1].mean() * (_in_season(dates, step) if gaps else 1)
    return np.append(0, np.cumsum(steps)).astype(np.int64), float(per_year)


def _in_season(dates: Any, step: float) -> float:
    """Return the share of the calendar that is left without the stretches that no year covers."""
    if (dates[-1] - dates[0]).days < 365:
        return 1.0
    seen = np.unique(dates.day_of_year - (dates.is_leap_year & (dates.day_of_year > 59)))
    stretches = np.diff(seen, append=seen[0] + 365)
    closed = stretches[stretches > max(1.5 * step, _LONGEST_CLOSURE)]
    return float(1 - np.sum(closed - max(step, 1)) / 365)
