"""The work that the rare-event engine needs."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from exact_portfolios import cases
from numpy.testing import assert_allclose
from scipy import stats
from support import reference

import tailbook as tb

from .measure import Row, duration, timed


def against_the_paper() -> Row:
    """Compare time multiplied by mean squared error, which does not depend on the length of a run.

    Thirty runs of the paper's estimator rarely hold one of its huge draws, so this flatters it.
    """
    risks = tb.Portfolio([stats.lognorm(1)] * 10, tb.GaussianCopula(0.5))
    x = risks.isf(1e-10, rng=0)
    truth = risks.tail(x, method="line", rtol=None, budget=2**20, rng=1)
    other = risks.tail(x, method="largest", rtol=None, budget=2**20, rng=2)
    errors = np.hypot(truth.relative_error, other.relative_error)
    assert_allclose(other.probability, truth.probability, rtol=4 * errors)
    paper = partial(risks.tail, x, method="asmussen-kroese", rtol=None, budget=10**5)
    work, misses = [], []
    for estimator in (partial(risks.tail, x), paper):
        runs = timed(*(partial(estimator, rng=seed) for seed in range(10, 40)))
        squares = np.mean([(run.result.probability / truth.probability - 1) ** 2 for run in runs])
        seconds = sum(run.seconds for run in runs) / len(runs)
        work.append(seconds * squares)
        misses.append(f"{np.sqrt(squares):.2g} in {duration(seconds)}")
    measured = f"error {' against '.join(misses)}: {work[1] / work[0]:.1g} times less work"
    name = "10 correlated lognormals at 1e-10, against the paper's estimator"
    return Row(name, measured, "1000 times", work[1] / work[0] >= 1000)


def lognormal_sums() -> Row:
    runs = []
    for row in reference("lognormal_sums"):
        margins = [stats.lognorm(row["sigma"])] * int(row["d"])
        risks = tb.Portfolio(margins, tb.GaussianCopula(row["rho"]))
        runs += timed(partial(risks.tail, row["x"], rng=0))
        assert_allclose(runs[-1].result.probability, row["sf"], rtol=4e-3)
    slowest = max(run.seconds for run in runs)
    work = f"{len(runs)} reference sums of up to 30 lognormals, to 1e-3"
    return Row(work, f"{duration(slowest)} at most", "2 s", slowest <= 2)


def hard_cases() -> Iterator[Row]:
    mixed = [
        stats.lognorm(1),
        stats.lognorm(0.5),
        stats.weibull_min(0.5),
        stats.gamma(2),
        stats.norm(),
    ]
    ten = tb.Portfolio(mixed * 2, tb.GaussianCopula(0.3))
    thirty = tb.Portfolio([stats.lognorm(1)] * 30, tb.GaussianCopula(0.5))
    three = cases()["three largest, 4e-32"]
    for name, risks, x, weights in [
        ("30 correlated lognormals", thirty, 2.5e5, None),
        ("10 mixed margins, weights by rank", ten, 1e5, [1, 0.5, -0.25]),
        ("the three largest of 10 exponentials", three.portfolio, three.x, three.order_weights),
    ]:
        (run,) = timed(partial(risks.tail, x, order_weights=weights, rng=0))
        error = run.result.relative_error
        work = f"{name}, at {run.result.probability:.0e}"
        yield Row(work, f"error {error:.1g} in {duration(run.seconds)}", "1e-3", error <= 1e-3)


def pair_quantiles() -> Iterator[Row]:
    """Time a value at risk, from building the portfolio on, in units of one tail at that level."""
    fit = tb.fit_gpd(tb.datasets.load("danish"), threshold=10)
    student = tb.StudentCopula(0.5, df=4)
    for name, margins, copula in [
        ("lognormals, Gaussian", [stats.lognorm(1)] * 2, tb.GaussianCopula(0.5)),
        ("gamma and beta, FGM", [stats.gamma(3), stats.beta(0.5, 4)], tb.FGMCopula(-0.5)),
        ("t(4) and t(10), Gaussian", [stats.t(4), stats.t(10)], tb.GaussianCopula(0.5)),
        ("inverse Gaussians, independent", [stats.invgauss(0.5)] * 2, None),
        ("Lomax and gamma, Student", [stats.lomax(2), stats.gamma(2)], student),
        ("two Danish fits, Student", [fit, fit], student),
    ]:
        pair = partial(tb.Portfolio, margins, copula)
        x = pair().value_at_risk(0.995).value
        search, once = timed(
            lambda pair=pair: pair().value_at_risk(0.995),  # type: ignore[misc]
            lambda pair=pair, x=x: pair().tail(x),  # type: ignore[misc]
            repeats=5,
        )
        assert_allclose(once.result.probability, 0.005, rtol=1e-8)
        ratio = search.seconds / once.seconds
        measured = f"{duration(search.seconds)}: the time of {ratio:.1f} tails"
        yield Row(f"value at risk of two risks: {name}", measured, "8 tails", ratio <= 8)


def run() -> Iterator[Row]:
    yield against_the_paper()
    yield lognormal_sums()
    yield from hard_cases()
    yield from pair_quantiles()
