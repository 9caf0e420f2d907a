"""Error bars under a Student copula, and what unlike risks cost beside equal ones."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from exact_portfolios import lagged
from scipy import stats
from student_portfolios import cases, students

import tailbook as tb

from .measure import Row, duration, timed

SIZE = 30


def _tail_errors(known: list[Any], rng: np.random.Generator) -> list[float]:
    tails = [
        c.portfolio.tail(c.x, order_weights=c.order_weights, rtol=0.01, rng=rng) for c in known
    ]
    return [
        (tail.probability / case.truth - 1) / tail.relative_error
        for tail, case in zip(tails, known, strict=True)
    ]


def _capital_errors(rng: np.random.Generator) -> list[list[float]]:
    errors = []
    for df, p in [(1.5, 0.005), (2.5, 2.0**-40), (30, 0.005)]:
        risks, total, shares = students(lagged(5, 0.5), df)
        t = stats.t(df).isf(p)
        shortfall = total.kwds["scale"] * stats.t(df).pdf(t) * (df + t * t) / (df - 1) / p
        var = risks.value_at_risk(1 - p, rtol=0.01, rng=rng)
        part = risks.allocate(1 - p, group=0, rtol=0.01, rng=rng)
        errors.append(
            [
                (var.value - total.isf(p)) / var.value_se,
                (part.value - shares[0] * shortfall) / part.value_se,
            ]
        )
    return errors


def _coverage(work: str, errors: Any, least: float, most: float) -> Row:
    sizes = np.abs(errors)
    share = float(np.mean(sizes < 2))
    measured = f"{share:.1%} of {sizes.size} runs; the worst is {sizes.max():.1f} errors off"
    work = f"{work} within two standard errors"
    return Row(work, measured, f"{least:.0%} to {most:.0%}", least <= share <= most)


def error_bars() -> Iterator[Row]:
    """The targets allow for the chance in so few runs."""
    known = list(cases().values())
    tails = tb.studies.replicate(partial(_tail_errors, known), 30, rng=0)
    yield _coverage(f"Student copula, {len(known)} known tails,", tails, 0.92, 0.98)
    var, part = np.transpose(tb.studies.replicate(_capital_errors, 40, rng=1))
    yield _coverage("Student copula, value at risk", var, 0.9, 0.99)
    yield _coverage("Student copula, allocation", part, 0.9, 0.99)


def _books() -> dict[str, tuple[list[Any], Any, Any, Any]]:
    """Return margins, copula and weights, and the copula of the equal risks to compare with."""
    rng = np.random.default_rng(0)
    factors = np.c_[np.ones(SIZE), rng.normal(0, 0.4, (SIZE, 2))]
    loadings = rng.uniform(0.3, 0.7, (SIZE, 1)) * factors
    full = np.where(np.eye(SIZE), 1, loadings @ loadings.T)
    scales = rng.uniform(0.5, 2, SIZE)
    lognormals = [stats.lognorm(0.5 + i / SIZE, scale=c) for i, c in enumerate(scales)]
    mixed = [
        [
            stats.lomax(2.5 + i / 15, scale=2 * c),
            stats.lognorm(0.6 + i / 50, scale=c),
            stats.gamma(1 + i / 10, scale=c),
        ][i % 3]
        for i, c in enumerate(scales)
    ]
    equal, weak, strong = [stats.lognorm(1)] * SIZE, tb.GaussianCopula(0.3), tb.GaussianCopula(0.5)
    return {
        "unequal lognormals, correlation 0.5": (lognormals, strong, None, strong),
        "unequal lognormals, independent": (lognormals, None, None, None),
        "Lomax, lognormal and gamma, correlation 0.3": (mixed, weak, None, weak),
        "unequal weights, correlation 0.3": (equal, weak, scales, weak),
        "a full correlation matrix": (equal, tb.GaussianCopula(full), None, weak),
        "mixed laws, weights and a matrix": (mixed, tb.GaussianCopula(full), scales[::-1], weak),
        "mixed laws, a Student matrix": (
            mixed,
            tb.StudentCopula(full, 4),
            None,
            tb.StudentCopula(0.3, 4),
        ),
    }


def _afresh(book: tuple[Any, ...], call: str, argument: float, rng: np.random.Generator) -> Any:
    """Build the portfolio anew, so that tabulating its margins is timed too."""
    return getattr(tb.Portfolio(*book), call)(argument, rng=rng)


def unequal_risks() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    for name, (margins, copula, weights, even) in _books().items():
        books: list[Any] = [(margins, copula, weights), ([stats.lognorm(1)] * SIZE, even)]
        for task, p in [("tail at 1e-3", 1e-3), ("tail at 1e-10", 1e-10), ("allocation", None)]:
            works = [
                partial(_afresh, book, "tail", tb.Portfolio(*book).isf(p, rtol=0.05, rng=0), rng)
                if p
                else partial(_afresh, book, "allocate", 0.995, rng)
                for book in books
            ]
            unequal, equal = (each.seconds for each in timed(*works, repeats=3))
            measured = f"{duration(unequal)} against {duration(equal)}: {unequal / equal:.1f} times"
            work = f"{task} of {SIZE} risks against equal ones: {name}"
            yield Row(work, measured, "at most 3", unequal <= 3 * equal)


def run() -> Iterator[Row]:
    yield from error_bars()
    yield from unequal_risks()
