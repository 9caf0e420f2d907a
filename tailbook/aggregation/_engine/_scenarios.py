"""Vectors that may be random, independently of the risks: order weights and volatilities."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._arguments import Array, as_number, as_points
from ..._errors import warn
from ...laws import as_law
from ...numerics import log_integral
from ._scores import REACH, Scores


class Scenarios:
    """A random vector with finitely many outcomes, and so with any dependence between its entries.

    Parameters
    ----------
    values : matrix
        One outcome in each row.
    probabilities : array_like, optional
        Their probabilities. By default they are equally likely, as the rows of a sample are.
    """

    def __init__(self, values: ArrayLike, probabilities: ArrayLike | None = None) -> None:
        rows = as_points(values, "values")
        if rows.ndim != 2 or rows.size == 0 or not np.isfinite(rows).all():
            raise ValueError(
                "values must be a matrix of finite numbers, with an outcome in each row."
            )
        chances = np.full(len(rows), 1 / len(rows))
        if probabilities is not None:
            chances = as_points(probabilities, "probabilities")
        if chances.shape != (len(rows),) or chances.min() < 0 or abs(chances.sum() - 1) > 1e-9:
            raise ValueError(
                f"probabilities must be {len(rows)} numbers from 0 to 1 that add up to 1."
            )
        # Sorted, the outcomes that matter in the tail lie together at one end.
        order = np.lexsort((rows.sum(axis=1), rows.max(axis=1)))
        order = order[chances[order] > 0]
        self._values, self._chances = rows[order], chances[order]

    def __repr__(self) -> str:
        return f"Scenarios({len(self._values)} outcomes)"


class RandomVector:
    """Scenarios, or numbers and independent laws, as a function of `dimension` normal scores."""

    def __init__(self, given: Any, name: str, size: int, *, pad: bool) -> None:
        self.tables: dict[int, Scores] = {}
        self.common = hasattr(given, "rvs") and not pad
        if not isinstance(given, Scenarios):
            entries = [given] * size if self.common else given
            if not np.iterable(entries):
                raise TypeError(f"{name} must be a list of numbers or laws, or Scenarios.")
            entries = list(entries)
            for i, entry in enumerate(entries):
                if hasattr(entry, "rvs"):
                    self.tables[i], entries[i] = Scores(as_law(entry, name)), 0.0
            given = Scenarios([[as_number(entry, name) for entry in entries] or [0.0]])
        length = given._values.shape[1]
        if length > size or (length < size and not pad):
            raise ValueError(f"{name} has {length} entries, but there are {size} risks.")
        self.values, self.chances = (
            np.pad(given._values, [(0, 0), (0, size - length)]),
            given._chances,
        )
        self.low, self.high = self.values.min(axis=0), self.values.max(axis=0)
        for i, table in self.tables.items():
            self.low[i], self.high[i] = table.low, table.high
        self.dimension = 1 if self.common else len(self.tables) + (len(self.values) > 1)
        self._cuts = -special.ndtri(np.cumsum(self.chances[::-1])[-2::-1])

    def at(self, scores: Array) -> Array:
        """Return the vector at rows of scores; one row serves all if it is not random."""
        if not self.tables:
            return (
                self.values[np.searchsorted(self._cuts, scores[:, 0])]
                if self.dimension
                else self.values
            )
        vector = np.repeat(self.values, len(scores), axis=0)
        for column, (i, table) in enumerate(self.tables.items()):
            vector[:, i] = table.loss(scores[:, 0 if self.common else column])
        return vector

    def log_mean(self, i: int, log_f: Callable[[Array], Array]) -> float:
        """Return the log of the mean of exp(log_f) over entry i."""
        if i not in self.tables:
            return float(special.logsumexp(log_f(self.values[:, i]) + np.log(self.chances)))

        def integrand(_: np.ndarray, u: Array, v: Array) -> Array:
            z = REACH * (u - v)
            return log_f(self.tables[i].exact_loss(z)) - z**2 / 2

        value, error = log_integral(integrand, 1, rtol=1e-9)
        if error[0] > 1e-6:
            warn(f"an average over {self.tables[i].law} has a relative error of {error[0]:.1g}.")
        return float(value[0] + np.log(2 * REACH / np.sqrt(2 * np.pi)))
