"""Error bars under a Student copula."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from exact_portfolios import lagged
from scipy import stats
from student_portfolios import cases, students

import tailbook as tb

from .measure import Row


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


def run() -> Iterator[Row]:
    """The targets allow for the chance in so few runs."""
    known = list(cases().values())
    tails = tb.studies.replicate(partial(_tail_errors, known), 100, rng=0)
    yield _coverage(f"Student copula, {len(known)} known tails,", tails, 0.92, 0.98)
    var, part = np.transpose(tb.studies.replicate(_capital_errors, 40, rng=1))
    yield _coverage("Student copula, value at risk", var, 0.9, 0.99)
    yield _coverage("Student copula, allocation", part, 0.9, 0.99)
