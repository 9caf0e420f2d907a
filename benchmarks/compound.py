"""The tail of a compound total, beside the package aggregate and beside exact series."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from aggregate import Aggregate
from exact_compounds import SEVERITIES, log_series
from scipy import stats
from support import reference

import tailbook as tb

from .measure import Row, duration, timed

COUNTS = [
    "poisson(0.01)",
    "poisson(3)",
    "poisson(1e4)",
    "nbinom(0.3, 0.01)",
    "nbinom(50, 0.005)",
    "geom(0.2)",
    "binom(3, 0.9)",
]


def law(text: str) -> Any:
    return eval(text, vars(stats).copy())


def ours(count: Any, severity: Any, x: Any) -> Any:
    return tb.Compound(count, severity).tail(x)


def theirs(count: Any, severity: Any, x: float, reach: float | None = None) -> float:
    """Use aggregate's defaults, or else a tuned grid that reaches this multiple of x.

    The tuned grid has 2^18 cells and an edge at x. It is padded fourfold, and the losses beyond it
    are not spread over the rest.
    """
    dispersion = count.var() / count.mean()
    if count.dist.name == "binom":
        frequency = {"freq_name": "binomial", "freq_a": 1 - dispersion}
    elif count.dist.name == "poisson":
        frequency = {"freq_name": "poisson"}
    else:
        frequency = {"freq_name": "gamma", "freq_a": np.sqrt((dispersion - 1) / count.mean())}
    losses = {"sev_name": severity.dist.name, "sev_scale": severity.kwds.get("scale", 1)}
    losses |= {"sev_a": severity.args[0]} if severity.args else {}
    with warnings.catch_warnings(action="ignore"):
        total = Aggregate("total", exp_en=count.mean(), **frequency, **losses)
        if reach is None:
            try:
                total.update()
            except ValueError:  # It chooses no grid for an infinite variance.
                return np.nan
        else:
            total.update(log2=18, bs=x / (2**18 // reach + 0.5), padding=2, normalize=False)
        return float(total.sf(x))


def beside_aggregate() -> Iterator[Row]:
    """aggregate gets three tuned grids, and is credited with the best and the time of one."""
    rows = [row for row in reference("compound") if row["probability"] > 9e-9]
    errors, seconds = np.empty((2, len(rows), 3))
    for i, row in enumerate(rows):
        case = law(row["count"]), law(row["severity"]), row["x"]
        own, *runs = timed(
            partial(ours, *case), *(partial(theirs, *case, reach) for reach in (None, 1.25, 4, 16))
        )
        found = np.array([own.result.probability, *(run.result for run in runs)])
        misses = abs(found / row["probability"] - 1)
        errors[i] = *misses[:2], misses[2:].min()
        seconds[i] = own.seconds, runs[0].seconds, runs[2].seconds
    names = ["tailbook", "aggregate with its defaults", "aggregate on the best of 3 tuned grids"]
    for name, error, time in zip(names, errors.T, seconds.T, strict=True):
        met = int(np.sum(error <= 1e-4))
        measured = (
            f"{met} within 1e-4, {np.isnan(error).sum()} refused; median error "
            f"{np.nanmedian(error):.0e}, worst {np.nanmax(error):.0e}; median time "
            f"{duration(np.median(time))}, longest {duration(time.max())}"
        )
        work = f"{len(rows)} reference tails down to 1e-8, {name}"
        if name == "tailbook":
            fast = float(np.median(time)) <= 1
            yield Row(work, measured, "all, typically in 1 s", met == len(rows) and fast)
        else:
            yield Row(work, measured)


def against_series() -> Iterator[Row]:
    misses, stated, seconds = [], [], []
    for severity, sum_of in SEVERITIES.values():
        for count in map(law, COUNTS):
            year = tb.Compound(count, severity)
            (run,) = timed(partial(year.isf, np.geomspace(0.5 * count.sf(0), 1e-8, 40)))
            tail, truth = year.tail(run.result), log_series(count, sum_of, run.result)
            misses += list(abs(np.expm1(tail.log_probability - truth)))
            stated += list(tail.relative_error)
            seconds.append(run.seconds)
    work = f"{len(seconds)} totals with exact series, at 40 quantiles down to 1e-8"
    covered, typical = float(np.mean(np.less_equal(misses, stated))), float(np.median(seconds))
    yield Row(f"{work}: error", f"{max(misses):.0e} at most", "1e-4", max(misses) <= 1e-4)
    yield Row("the stated error covers the true one", f"{covered:.1%}", "95%", covered >= 0.95)
    measured = f"median {duration(typical)}, longest {duration(max(seconds))}"
    yield Row("time for the 40 quantiles", measured, "typically 1 s", typical <= 1)


def stop_loss() -> Row:
    fit = tb.fit_gpd(tb.datasets.load("danish"), threshold=10)
    net = tb.distortions.net()
    (run,) = timed(lambda: tb.premium(tb.Compound(stats.poisson(197), fit), net, attachment=1000))
    work = "a stop-loss cover on a year of Danish fires, from the fit"
    return Row(work, duration(run.seconds), "2 s", run.seconds <= 2)


def run() -> Iterator[Row]:
    yield from beside_aggregate()
    yield from against_series()
    yield stop_loss()
