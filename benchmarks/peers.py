"""tailbook beside other ways of getting the same answer. Each pair must agree."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from pyextremes import EVA
from scipy import integrate, special, stats
from tailestim import HillEstimator

import tailbook as tb

from .measure import Row, speedup, timed


def frechet(n: int) -> np.ndarray:
    return np.random.default_rng(0).exponential(size=n) ** -0.5


def hill_path() -> Row:
    x = frechet(10**6)

    def theirs() -> np.ndarray:
        estimator = HillEstimator(bootstrap=False)
        estimator.fit(x)
        return estimator.results[1]

    a, b = timed(lambda: tb.hill(x).gamma, theirs, repeats=51)
    assert_allclose(a.result, b.result, rtol=1e-9)
    row = speedup("Hill path, n = 1e6, against tailestim", a.seconds, b.seconds, 0)
    return Row(row.work, row.measured)  # no target: both spend most of their time in numpy's sort


def epd_path() -> Row:
    x = frechet(30_000)

    def direct() -> np.ndarray:
        logs, gamma = np.log(np.sort(x)[::-1]), []
        for k in range(1, x.size):
            excess = logs[:k] - logs[k]
            hill = excess.mean()
            gamma.append(hill + 12 * hill * (np.exp(excess * (-1 / hill)).mean() - 0.5))
        return np.array(gamma)

    a, b = timed(lambda: tb.epd(x, rho=-1).gamma, direct, repeats=5)
    assert_allclose(a.result, b.result, rtol=0, atol=1e-9)
    return speedup("EPD path, n = 3e4, against its definition", a.seconds, b.seconds, 50)


def gpd_fit() -> Row:
    x = tb.datasets.load("danish").to_numpy()
    a, b = timed(
        lambda: tb.fit_gpd(x, threshold=10),
        lambda: stats.genpareto.fit(x[x > 10], floc=10),
        repeats=51,
    )
    assert_allclose([a.result.gamma, 10, a.result.scale], b.result, rtol=1e-3)
    return speedup("GPD fit, Danish above 10, against scipy", a.seconds, b.seconds, 10)


def gpd_bootstrap() -> Row:
    x = tb.datasets.load("danish").to_numpy()

    def theirs() -> list[float]:
        # pyextremes needs dates. A day between losses keeps it from merging any into a cluster.
        analysis: Any = EVA(pd.Series(x, index=pd.date_range("1980", periods=x.size)))
        analysis.get_extremes("POT", threshold=10, r="1h")
        analysis.fit_model(distribution="genpareto")
        analysis.get_return_value(10, alpha=0.95, n_samples=1000)
        return [fit[0] for fit in analysis.model.fit_parameter_cache]

    a, b = timed(
        lambda: tb.fit_gpd(x, threshold=10).bootstrap(1000, rng=0).gamma, theirs, repeats=3
    )
    # pyextremes takes no seed, so the test has a level at which chance alone will not fail it.
    np.testing.assert_array_less(1e-6, stats.ks_2samp(a.result, b.result).pvalue)
    return speedup("1000 bootstrap fits, against pyextremes", a.seconds, b.seconds, 100)


def double_bootstrap() -> Row:
    x = frechet(10**5)

    def theirs() -> int:
        # This t_bootstrap gives its resamples the same sizes as ours, n^0.9 and n^0.8.
        estimator = HillEstimator(t_bootstrap=x.size**-0.2, r_bootstrap=500, base_seed=0)
        estimator.fit(x)
        return int(estimator.results[2])

    a, b = timed(
        lambda: tb.select_k(x, method="double-bootstrap", resamples=500, rng=0), theirs, repeats=5
    )
    # The two draw different resamples, so their choices agree only in what they estimate.
    chosen = tb.hill(x, k=a.result)
    assert_allclose(tb.hill(x, k=b.result).gamma, chosen.gamma, atol=2 * chosen.gamma_se)
    assert_allclose(np.log2(a.result / b.result), 0, atol=1)
    return speedup("double bootstrap, n = 1e5, against tailestim", a.seconds, b.seconds, 2)


def product_tail() -> Iterator[Row]:
    risk, deflator, x = stats.gamma(2.5), stats.beta(2, 3), np.geomspace(0.5, 50, 1000)
    integrands = {
        "scipy's laws": (lambda s, x: risk.sf(x / s) * deflator.pdf(s), 100),
        "a hand-written integrand": (
            lambda s, x: special.gammaincc(2.5, x / s) * 12 * s * (1 - s) ** 2,
            None,
        ),
    }
    for name, (f, target) in integrands.items():
        a, b = timed(
            lambda: tb.Product(risk, deflator).sf(x),
            lambda f=f: [  # type: ignore[misc]
                integrate.quad(f, 0, 1, args=(v,), epsabs=0, epsrel=1e-10)[0] for v in x[::20]
            ],
            repeats=5,
        )
        assert_allclose(a.result[::20], b.result, rtol=1e-10)
        work = f"product tail, per point of 1000, against quad on {name}"
        row = speedup(work, a.seconds / 1000, b.seconds / 50, target or 0)
        yield row if target else Row(row.work, row.measured)


def run() -> Iterator[Row]:
    for compare in (hill_path, epd_path, gpd_fit, gpd_bootstrap, double_bootstrap):
        yield compare()
    yield from product_tail()
