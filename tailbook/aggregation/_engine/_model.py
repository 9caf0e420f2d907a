"""A weighted sum of order statistics as a function of normal scores."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..._arguments import Array
from .._copulas import Dependence
from ._scenarios import RandomVector
from ._scores import Scores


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

    def losses(self, z: Array, extra: Array, risks: np.ndarray) -> Array:
        if self.alike:
            return self.tables[0].loss(z)
        columns = np.ascontiguousarray(z.T)
        return np.array(
            [self.tables[risk].loss(c) for risk, c in zip(risks, columns, strict=True)]
        ).T

    def score(self, risk: int, level: Array, extra: Array) -> Array:
        return self.tables[risk].score(level)


@dataclass(frozen=True, eq=False)
class Model:
    """The total of the weighted losses, or with `order` their weighted order statistics.

    Rows of `extra` hold the scores of whatever else is random: first the margins', then the order
    weights'.
    """

    margins: Margins
    weights: Array
    dependence: Dependence
    order: RandomVector | None = None
    symmetry: bool = True  # whether exchangeable risks may be treated as one

    @property
    def size(self) -> int:
        return self.weights.size

    @property
    def extra(self) -> int:
        return self.margins.dimension + (self.order.dimension if self.order else 0)

    @cached_property
    def exchangeable(self) -> bool:
        same = self.margins.alike and np.ptp(self.weights) == 0
        return bool(self.symmetry and same and self.dependence.exchangeable)

    @property
    def monotone(self) -> bool:
        return self.order is None or bool(self.order.low.min() >= 0)

    def losses(self, z: Array, extra: Array, risks: np.ndarray | None = None) -> Array:
        risks = np.arange(self.size) if risks is None else risks
        return self.margins.losses(z, extra, risks) * self.weights[risks]

    def score(self, risk: int, level: Array, extra: Array) -> Array:
        return self.margins.score(risk, level / self.weights[risk], extra)

    def _order_weights(self, extra: Array) -> Array:
        assert self.order is not None
        return self.order.at(extra[:, self.margins.dimension :])

    def total(self, losses: Array, extra: Array) -> Array:
        if self.order is None:
            return losses @ np.ones(self.size)
        return np.einsum("ij,ij->i", np.sort(losses)[:, ::-1], self._order_weights(extra))

    def needed(self, rest: Array, extra: Array, x: float) -> Array:
        """Return the level above which one more loss is the largest and takes the total past x."""
        if self.order is None:
            return np.maximum(rest.max(axis=1), x - rest @ np.ones(self.size - 1))
        rest, weights = np.sort(rest)[:, ::-1], self._order_weights(extra)
        lower = np.einsum("ij,ij->i", rest, weights[:, 1:])
        return np.maximum(rest[:, 0], (x - lower) / weights[:, 0])

    def along(self, direction: Array, steps: Array) -> Array:
        """Return the total at multiples of a vector of scores, with all else at its median."""
        extra = np.zeros((steps.size, self.extra))
        return self.total(self.losses(steps[:, None] * direction, extra), extra)
