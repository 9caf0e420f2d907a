"""Exact tails of two risks, and of risks that one score determines."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..._arguments import Array
from ...numerics import bisect, log1mexp, log_difference, quietly
from .._copulas import Dependence
from ._panels import combine, over_scores
from ._scores import TIE, TINY, Scores

_FULL_REACH = 40.0
_INSET = 1e-10  # a law's quantile is on the proper side of a step this far from it, in score


def _log_normal_mass(low: Array, high: Array) -> Array:
    flip = low + high < 0
    low, high = np.where(flip, -high, low), np.where(flip, -low, high)
    return log_difference(special.log_ndtr(-low), special.log_ndtr(-high))


def _reach(log_p: float) -> float:
    """Return the score beyond which lies a negligible share of this probability."""
    return float(np.ceil(np.sqrt(54 - 2 * min(log_p, 0))))


def _grid(low: float, high: float) -> Array:
    return np.linspace(low, high, int(min(np.ceil(high - low), 80)) + 1)


@dataclass(frozen=True, eq=False)
class Exact:
    """Weighted risks whose joint law needs at most one integral."""

    tables: tuple[Scores, ...]
    weights: Array
    dependence: Dependence

    @cached_property
    def has_atoms(self) -> bool:
        return any(table.has_atoms for table in self.tables)

    @cached_property
    def tolerance(self) -> float:
        """The relative error of the margins whose tails are themselves computed on a grid."""
        families = [table.law._placed.family for table in self.tables if table.direct]
        return sum(family.tolerance for family in families if not family.listed)

    def _loss(self, i: int, z: Array) -> Array:
        return np.clip(self.weights[i] * self.tables[i].exact_loss(z), -1e300, 1e300)

    def logsf(self, i: int, level: Array) -> Array:
        level = np.asarray(level) / self.weights[i]
        if self.tables[i].has_atoms:
            level = level * (1 + TIE * np.sign(level))
        return self.tables[i].law._logsf(level)

    def _score(self, i: int, level: Array) -> Array:
        return -special.ndtri_exp(self.logsf(i, level))

    @quietly
    def tail(self, x: float, order: Array, guess: float = -12.0) -> tuple[float, float]:
        """Return the log of P(sum of order weights times descending losses > x), and its error.

        A `guess` at that logarithm saves time.
        """
        if len(self.tables) == 1:
            return float(self.logsf(0, x / order[0])), float(np.finfo(float).eps + self.tolerance)
        along = self.dependence.signs is not None
        once, reach = self._by_largest, _reach(guess)
        if along:
            once, reach = self._along_one_score, _FULL_REACH
        value, error = once(x, order, reach)
        # The first value is too small if anything, so the reach that it calls for is enough.
        for most in (_FULL_REACH, 1e4):
            if reach < min(_reach(value), most):
                reach = min(_reach(value), most)
                value, error = once(x, order, reach)
        return value, error + self.tolerance

    def _along_one_score(self, x: float, order: Array, reach: float) -> tuple[float, float]:
        signs = self.dependence.signs
        assert signs is not None

        def exceeds(z: Array) -> np.ndarray:
            losses = np.sort([self._loss(i, sign * z) for i, sign in enumerate(signs)], axis=0)
            rounding = TIE * abs(order) @ abs(losses[::-1]) if self.has_atoms else 0
            return order @ losses[::-1] > x + rounding

        # Crossings closer together than the grid's step of about 1/200 would be missed.
        steps = np.concatenate([s * t.steps for s, t in zip(signs, self.tables, strict=True)])
        spans = [np.linspace(-reach, reach, 2001), np.linspace(-10, 10, 4001)]
        grid = np.unique(np.concatenate([*spans, steps - _INSET, steps + _INSET]))
        inside = exceeds(grid)
        turns = np.flatnonzero(inside[1:] != inside[:-1])
        roots = bisect(lambda z: exceeds(z) == inside[turns + 1], grid[turns], grid[turns + 1])
        edges = np.concatenate([[-np.inf], roots, [np.inf]])
        masses = _log_normal_mass(edges[:-1], edges[1:])[int(not inside[0]) :: 2]
        total = float(np.logaddexp.reduce(masses, initial=-np.inf))
        error = 16 * np.finfo(float).eps * max(1, np.nan_to_num(-total, posinf=0))
        return total, float(error + _INSET * self.has_atoms)

    def _by_largest(self, x: float, order: Array, reach: float) -> tuple[float, float]:
        first = self._with_larger(0, x, order, reach)
        if self.tables[0] is self.tables[1] and np.ptp(self.weights) == 0 and not self.has_atoms:
            return first[0] + np.log(2), first[1]
        return combine(*np.transpose([first, self._with_larger(1, x, order, reach)]))

    def _with_larger(self, large: int, x: float, order: Array, reach: float) -> tuple[float, float]:
        """Condition on the smaller risk; the larger must exceed it, and make up the rest of x."""
        (top, second), small = order, 1 - large
        ends = self.weights[large] * self.tables[large].breaks
        rests = (x - top * ends) / second
        # A break counts only on the side of the diagonal where it sets the level to be exceeded.
        kinks = np.concatenate([[x / (top + second)], ends[(top + second) * ends >= x]])
        kinks = np.append(kinks, rests[rests <= ends])
        cuts = [self._score(small, kinks[np.isfinite(kinks)]), self.tables[small].steps]
        cuts = np.unique(np.clip(np.concatenate([*cuts, _grid(-reach, reach)]), -reach, reach))
        ties = all(table.has_atoms for table in self.tables)

        def log_chance(z: Array) -> Array:
            lower = self._loss(small, z)
            rest = (x - second * lower) / top
            if ties:
                # Of two equal losses the second counts as the larger; a total of x is not above x.
                rest += TIE * abs(second * lower / top)
                lower = lower + (3 * TIE * abs(lower) if small else -5 * TIE * abs(lower) - TINY)
            return self.dependence.log_conditional(self.logsf(large, np.maximum(lower, rest)), z)

        return self._integrate(log_chance, cuts)

    def _integrate(self, log_chance: Callable[[Array], Array], cuts: Array) -> tuple[float, float]:
        rtol = max(1e-9 if self.has_atoms else 1e-11, self.tolerance / 100)
        value, error = over_scores(log_chance, cuts, rtol, _INSET * self.has_atoms)
        return value, error + _INSET * self.has_atoms + 1e-12

    @quietly
    def joint(self, given: int, level: float, other: float, *, below: bool = False) -> float:
        """For a pair: log P(risk `given` > level, and the other risk > `other`, or below it)."""
        dependence = self.dependence.reflected() if below else self.dependence
        log_tail = self.logsf(1 - given, np.array(other))
        log_tail = log1mexp(log_tail) if below else log_tail
        start, stop = self._score(given, np.array(level)), special.ndtri_exp(log_tail)
        if dependence.signs is not None:
            bounds = (max(start, -stop), np.inf) if dependence.signs[1] > 0 else (start, stop)
            return float(_log_normal_mass(*np.array(bounds, dtype=float)))
        if start == np.inf or stop == -np.inf:
            return -np.inf
        stop = stop if stop < np.inf else 0.0
        low, high = max(start, -max(_FULL_REACH, 15 - stop)), max(start, abs(stop), 0) + 15
        cuts = np.union1d(_grid(low, high), np.clip([-stop, stop], low, high))
        return over_scores(
            lambda z: dependence.log_conditional(np.broadcast_to(log_tail, z.shape), z), cuts, 1e-11
        )[0]
