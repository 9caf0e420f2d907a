"""How often 95% intervals hold the truth when extremes cluster in time, or coincide in pairs."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, optimize, stats

import tailbook as tb

from .measure import Row

_RUNS, _DAYS = 1000, 18_262
_Array = NDArray[np.float64]
_Series = Callable[[int, np.random.Generator], _Array]


def _autoregressive(theta: float, n: int, rng: np.random.Generator) -> _Array:
    """Return log X, where X[t] = max((1 - theta) X[t - 1], theta Z[t]) is unit Frechet."""
    shocks, decay = rng.gumbel(size=n), np.arange(n) * np.log1p(-theta)
    shocks[1:] += np.log(theta)
    return np.maximum.accumulate(shocks - decay) + decay


def _moving(width: int, n: int, rng: np.random.Generator) -> _Array:
    """Return the same for a moving maximum, whose weights halve from one day to the next."""
    logs = np.log(2.0 ** -np.arange(width) / (2 - 2.0 ** (1 - width)))
    windows = np.lib.stride_tricks.sliding_window_view(rng.gumbel(size=n + width - 1), width)
    return np.max(windows + logs[::-1], axis=1)


_SERIES: dict[str, tuple[_Series, float]] = {
    "independent days": (partial(_moving, 1), 1),
    "moving maxima, theta 4/7": (partial(_moving, 3), 4 / 7),
    "max-autoregressive, theta 0.5": (partial(_autoregressive, 0.5), 0.5),
    "max-autoregressive, theta 0.2": (partial(_autoregressive, 0.2), 0.2),
}


def _holds(interval: tb.Interval, truth: float) -> bool:
    return bool(interval.low <= truth <= interval.high)


def _theta(series: _Series, theta: float, rng: np.random.Generator) -> list[bool]:
    x = series(_DAYS, rng)
    estimates = [tb.extremal_index(x, threshold=np.quantile(x, q)) for q in (0.95, 0.99, 0.997)]
    return [_holds(estimate.confidence_interval(), theta) for estimate in estimates]


def _century(series: _Series, theta: float, rng: np.random.Generator) -> list[bool]:
    x, u = series(_DAYS, rng), stats.gumbel_r.ppf(0.98)
    fits = [
        tb.fit_gpd(sample, threshold=u, per_year=365.25)
        for sample in (tb.decluster(x, threshold=u, run=3), x)
    ]
    # Clusters exceed a level at theta times the rate of days.
    truths = np.log(36_525 * np.array([theta, 1]))
    return [
        _holds(fit.confidence_interval(return_period=100), truth)
        for fit, truth in zip(fits, truths, strict=True)
    ]


def _both_exceed(rho: float, df: float, t: float) -> float:
    """Return the chance that both risks of a Gaussian (df infinite) or Student pair are in their
    top share t, by integrating over the angle of the underlying spherical pair."""
    level = stats.t.isf(t, df) if np.isfinite(df) else stats.norm.isf(t)

    def beyond(angle: float) -> float:
        square = (level / np.cos(angle)) ** 2
        return float((1 + square / df) ** (-df / 2) if np.isfinite(df) else np.exp(-square / 2))

    return float(integrate.quad(beyond, np.arccos(rho) / 2, np.pi / 2, epsabs=0)[0] / np.pi)


def _at_level(rho: float, df: float, q: float) -> tuple[float, float]:
    """Return the chi and the eta that an endless sample would give at the level q."""
    joint = partial(_both_exceed, rho, df)
    edge = optimize.brentq(lambda t: joint(t) - (1 - q), 1 - q, 0.5)
    eta = integrate.quad(lambda s: joint(edge * np.exp(-s)), 0, 20, epsrel=1e-5)[0] / (1 - q)
    return joint(1 - q) / (1 - q), eta


def _pairs(
    rho: float, df: float, n: int, repeats: int, truths: list[float], rng: np.random.Generator
) -> list[bool]:
    x, noise = rng.standard_normal((2, n // repeats))
    size = np.sqrt(df / rng.chisquare(df, x.size)) if np.isfinite(df) else 1
    pair = np.repeat(size * np.array([x, rho * x + np.sqrt(1 - rho**2) * noise]), repeats, axis=1)
    joint = tb.tail_dependence(*pair, q=0.95)
    chi, eta = (joint.confidence_interval(parameter=name) for name in ("chi", "eta"))
    return [_holds(*case) for case in zip((chi, eta, eta), truths, strict=True)]


def _shares(experiment: Callable[..., list[bool]], seed: int, runs: int = _RUNS) -> _Array:
    with warnings.catch_warnings(action="ignore", category=tb.TailWarning):
        return np.mean(tb.studies.replicate(experiment, runs, rng=seed), axis=0)


def _row(work: str, shares: _Array, runs: int, judged: int) -> Row:
    """Hold the first `judged` shares to the target. The others show a limit of the method."""
    measured = ", ".join(f"{share:.1%}" for share in shares) + f" of {runs}"
    target = ["", "92% or more, the first", "92% or more, the first two", "92% or more each"]
    return Row(work, measured, target[judged], bool(np.all(shares[:judged] >= 0.92)))


def run() -> Iterator[Row]:
    for seed, (name, model) in enumerate(_SERIES.items()):
        work = f"theta from 50 years, {name}: top 5%, 1%, 0.3%"
        yield _row(work, _shares(partial(_theta, *model), seed), _RUNS, 3)
    for name, rho, df in [
        ("independent", 0, np.inf),
        ("Gaussian 0.5", 0.5, np.inf),
        ("Gaussian 0.9", 0.9, np.inf),
        ("Student 0.5, 4 df", 0.5, 4),
    ]:
        truths = [*_at_level(rho, df, 0.95), 1 if np.isfinite(df) else (1 + rho) / 2]
        for n in (500, 5000):
            shares = _shares(partial(_pairs, rho, df, n, 1, truths), n)
            yield _row(f"{n} pairs, {name}: chi and eta at q = 0.95, limit eta", shares, _RUNS, 2)
    shares = _shares(partial(_pairs, rho, df, 5000, 2, truths), 0)
    yield _row("the same, but each pair lasts two days", shares, _RUNS, 0)
    for seed, (name, model) in enumerate(_SERIES.items()):
        work = f"100-year level, {name}: from peaks, from all exceedances"
        yield _row(work, _shares(partial(_century, *model), seed, 400), 400, 1)
