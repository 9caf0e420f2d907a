"""A weighted sum of order statistics as a function of normal scores."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from ..._arguments import Array
from .._copulas import Dependence
from ._radius import Radius
from ._scenarios import RandomVector
from ._scores import Scores
from ._stack import Stack

_radius = lru_cache(maxsize=8)(Radius)
TIE = 1e-12  # totals of atoms this close, relatively, differ only by rounding


class Margins(Protocol):
    """Turns the scores of the risks, and `dimension` further scores, into unweighted losses."""

    dimension: int
    alike: bool

    def losses(self, z: Array, extra: Array, risks: np.ndarray) -> Array: ...
    def score(self, risk: int, level: Array, extra: Array) -> Array: ...


class TabledMargins:
    """The margins of an ordinary portfolio."""

    dimension = 0

    def __init__(self, tables: tuple[Scores, ...]) -> None:
        self.tables, self.alike = tables, len(set(tables)) == 1

    @cached_property
    def _stack(self) -> Stack:
        return Stack(self.tables)

    def losses(self, z: Array, extra: Array, risks: np.ndarray) -> Array:
        return self.tables[0].loss(z) if self.alike else self._stack.losses(z, risks)

    def score(self, risk: int, level: Array, extra: Array) -> Array:
        return self.tables[risk].score(level)


@dataclass(frozen=True, eq=False)
class Model:
    """The total of the weighted losses, or with `order` their weighted order statistics.

    Rows of `extra` hold the scores of whatever else is random: first the margins', then the order
    weights', and last the radius of a Student copula. Under that copula the normal variables z
    become the scores of the risks only after they are multiplied by the radius.
    """

    margins: Margins
    weights: Array
    dependence: Dependence
    order: RandomVector | None = None
    symmetry: bool = True  # whether exchangeable risks may be treated as one

    @property
    def size(self) -> int:
        return self.weights.size

    @cached_property
    def radius(self) -> Radius | None:
        matters = self.dependence.df < np.inf and self.dependence.signs is None
        return _radius(self.dependence.df) if matters else None

    @property
    def extra(self) -> int:
        ordering = self.order.dimension if self.order else 0
        return self.margins.dimension + ordering + (self.radius is not None)

    @cached_property
    def exchangeable(self) -> bool:
        same = self.margins.alike and np.ptp(self.weights) == 0
        return bool(self.symmetry and same and self.dependence.exchangeable)

    @property
    def monotone(self) -> bool:
        return self.order is None or bool(self.order.low.min() >= 0)

    @cached_property
    def _least_atoms(self) -> Array:
        tables = self.margins.tables if isinstance(self.margins, TabledMargins) else ()
        atoms = [(i, table.law._atoms[0]) for i, table in enumerate(tables)]
        return np.array([self.weights[i] * places.min() for i, places in atoms if places.size])

    @property
    def has_atoms(self) -> bool:
        return bool(self._least_atoms.size)

    def past(self, x: float, ties: float = 1) -> float:
        """Step past an atom of the total at x, however its sum rounds; or back, if `ties` < 0."""
        if not self.has_atoms or np.isinf(x):
            return x
        return x + ties * (TIE * (abs(x) - np.minimum(self._least_atoms, 0).sum()) + 1e-290)

    def losses(self, z: Array, extra: Array) -> Array:
        return self.scored(self.scores(z, extra), extra)

    def scored(self, scores: Array, extra: Array) -> Array:
        """Return the weighted losses at these scores."""
        return self.margins.losses(scores, extra, np.arange(self.size)) * self.weights

    def scores(self, z: Array, extra: Array) -> Array:
        return self.radius.scores(z, self.radius.log(extra[:, -1])) if self.radius else z

    def normal(self, score: Array, extra: Array) -> Array:
        """Return the normal variable that gives this score."""
        return self.radius.normal(score, self.radius.log(extra[:, -1])) if self.radius else score

    def score(self, risk: int, level: Array, extra: Array) -> Array:
        return self.margins.score(risk, level / self.weights[risk], extra)

    def _order_weights(self, extra: Array) -> Array:
        assert self.order is not None
        return self.order.at(extra[:, self.margins.dimension :])

    def total(self, losses: Array, extra: Array) -> Array:
        if self.order is None:
            return losses @ np.ones(self.size)
        return np.einsum("ij,ij->i", np.sort(losses)[:, ::-1], self._order_weights(extra))

    def needed(self, rest: Array, extra: Array, x: float) -> tuple[Array, Array]:
        """Return the levels above which one more loss is the largest, and the total passes x."""
        if self.order is None:
            return rest.max(axis=1), x - rest @ np.ones(self.size - 1)
        rest, weights = np.sort(rest)[:, ::-1], self._order_weights(extra)
        return rest[:, 0], (x - np.einsum("ij,ij->i", rest, weights[:, 1:])) / weights[:, 0]

    def along(self, direction: Array, steps: Array) -> Array:
        """Return the total at multiples of a vector of scores, with all else at its median."""
        extra = np.zeros((steps.size, self.extra))
        return self.total(self.scored(steps[:, None] * direction, extra), extra)
