"""The GEV fit: its speed beside scipy's, its coverage under a trend, and the part-year warning."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import tailbook as tb

from .measure import Row, duration, speedup, timed

_RUNS = 500
_YEARS = np.arange(1961, 2021)
_DAYS = pd.date_range("1991-01-01", "2020-12-31")


def _speed(name: str, samples: list[np.ndarray]) -> Iterator[Row]:
    ours, theirs = timed(
        lambda: [tb.fit_gev(x) for x in samples],
        lambda: [stats.genextreme.fit(x) for x in samples],
        repeats=max(5, 40 // len(samples)),
    )
    count = len(samples)
    yield speedup(
        f"`fit_gev`, {name}, against scipy", ours.seconds / count, theirs.seconds / count, 10
    )
    gain = min(
        fit.log_likelihood - stats.genextreme.logpdf(x, *peer).sum()
        for x, fit, peer in zip(samples, ours.result, theirs.result, strict=True)
    )
    yield Row("least gain in log-likelihood over scipy", f"{gain:.1e}", "0", gain > -1e-9)


def _covered(rng: np.random.Generator) -> list[bool]:
    law = stats.genextreme(-0.1, 0.02 * (_YEARS - _YEARS[0]))
    fit = tb.fit_gev(law.rvs(random_state=rng), trend=_YEARS)
    truths = {"gamma": 0.1, "loc": 0.0, "scale": 1.0, "slope": 0.02}
    pairs = [(fit.confidence_interval(parameter=name), truth) for name, truth in truths.items()]
    pairs.append((fit.confidence_interval(return_period=100, at=_YEARS[-1]), law.isf(0.01)[-1]))
    return [interval.low <= truth <= interval.high for interval, truth in pairs]


def _warned(per_year: int, rng: np.random.Generator) -> bool:
    days = _DAYS[rng.integers(_DAYS.size, size=rng.poisson(30 * per_year))]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tb.block_maxima(pd.Series(1.0, days))
    return bool(caught)


def run() -> Iterator[Row]:
    sea = tb.datasets.load("portpirie")
    yield from _speed("65 sea levels", [sea.to_numpy()])
    laws = [stats.genextreme(-gamma, 100, 20) for gamma in np.linspace(-0.3, 0.7, 20)]
    samples = [law.rvs(65, random_state=seed) for seed, law in enumerate(laws)]
    yield from _speed("65 maxima with gamma from -0.3 to 0.7", samples)
    (trend,) = timed(lambda: tb.fit_gev(sea, trend=sea.index), repeats=20)
    yield Row("`fit_gev`, 65 sea levels with a trend", duration(trend.seconds))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tb.TailWarning)
        rates = np.mean(tb.studies.replicate(_covered, _RUNS, rng=0), axis=0)
    for name, rate in zip(["gamma", "loc", "scale", "slope", "100-year level"], rates, strict=True):
        work = f"95% profile interval, 60 years with a trend: {name}"
        yield Row(work, f"covers {rate:.1%}", "92% to 97%", 0.92 <= rate <= 0.97)
    for per_year in (10, 50, 200, 500):
        rate = np.mean(tb.studies.replicate(partial(_warned, per_year), _RUNS, rng=per_year))
        work = f"`block_maxima`, 30 whole years of {per_year} random events"
        yield Row(work, f"warns in {rate:.1%}", "1%", bool(rate <= 0.01))
