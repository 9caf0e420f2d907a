"""What unlike risks cost beside equal ones."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import tailbook as tb

from .measure import Row, duration, timed

SIZE = 30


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


def run() -> Iterator[Row]:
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
