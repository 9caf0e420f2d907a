"""From dates in any usual form to local times, and to years with a fraction."""

import contextlib
import datetime
import re
from typing import Any

import numpy as np

from .._arguments import Array
from ._sample import as_finite

_MICROSECONDS = "datetime64[us]"


def _middle(dates: Any) -> Any:
    """Return the middle of a pandas period, or of each in an array, and anything else as it is."""
    if not hasattr(dates, "start_time"):
        return dates
    start = dates.start_time
    return start + (dates.end_time - start) / 2


def _local_time(item: Any, name: str, position: int) -> np.datetime64:
    if item is None or type(item).__name__ == "NAType" or item != item:
        return np.datetime64("NaT", "us")
    if isinstance(item, str):
        if re.fullmatch(r"\d{4}(-(0[1-9]|1[0-2]))?", item):
            return np.datetime64(item)
        with contextlib.suppress(ValueError):
            item = datetime.datetime.fromisoformat(item.strip())
    item = _middle(item)
    if isinstance(item, datetime.datetime):
        item = item.replace(tzinfo=None)
    if isinstance(item, datetime.date | np.datetime64):
        return np.datetime64(item)
    raise ValueError(
        f"{name} holds {item!r} at position {position}, which is not a date such as 2001-12-31; "
        "correct it, or convert the dates with pandas.to_datetime(dates, format=...)."
    )


def local_times(dates: Any, name: str) -> np.ndarray:
    """Return what the clock showed where each date was recorded. A period stands at its middle."""
    dates = _middle(getattr(dates, "array", dates))
    if getattr(getattr(dates, "dtype", None), "tz", None) is not None:
        dates = dates.tz_localize(None)
    raw = np.asarray(dates)
    if raw.dtype.kind != "M":
        items = [_local_time(item, name, i) for i, item in enumerate(raw.ravel().tolist())]
        raw = np.array(items, dtype=_MICROSECONDS).reshape(raw.shape)
    missing = np.isnat(raw)
    if missing.any():
        raise ValueError(
            f"{name} has {missing.sum()} missing date(s) (NaT), the first at position "
            f"{missing.argmax()}; fill them in, or drop those rows."
        )
    return raw.astype(_MICROSECONDS)


def as_times(values: Any, name: str) -> Array:
    """Return numbers as they are, and dates as years: noon on 2 July 2001 is 2001.5."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked (missing) values; fill them in, or drop those rows.")
    raw = np.asarray(values)
    if raw.dtype.kind == "m":
        raise TypeError(f"{name} holds durations; pass dates, or numbers such as years.")
    if raw.dtype.kind == "O" and any(hasattr(v, "__float__") and v == v for v in raw.flat):
        # Among numbers, anything else marks a gap.
        raw = np.reshape(
            [float(v) if hasattr(v, "__float__") else np.nan for v in raw.flat], raw.shape
        )
    if raw.dtype.kind not in "biuf":
        times = local_times(values, name)
        year = times.astype("datetime64[Y]")
        first, following = np.array([year, year + np.timedelta64(1, "Y")], dtype=_MICROSECONDS)
        return np.asarray(1970 + year.astype(float) + (times - first) / (following - first))
    numbers = as_finite(raw.astype(float).ravel(), name, "Fill them in, or drop those rows.")
    return numbers.reshape(raw.shape)
