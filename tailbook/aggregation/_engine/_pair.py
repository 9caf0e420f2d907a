"""Exact tails of two risks, and of risks that one score determines."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from ..._arguments import Array
from ...numerics import log1mexp, log_difference, quietly
from .._copulas import Dependence
from ._inverse import Jumps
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
    _scans: dict[float, tuple[Array, Array]] = field(default_factory=dict)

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
        once = self._by_largest if self.dependence.signs is None else self._along_one_score
        reach = _reach(guess)
        value, error = once(x, order, reach)
        for most in (_FULL_REACH, 1e4):
            if reach < min(_reach(value), most):
                reach = min(_reach(value), most)
                value, error = once(x, order, reach)
        return value, error + self.tolerance

    def jumps(self, order: Array) -> list[Jumps]:
        """Return the places where the total may have atoms."""
        if not all(table.has_atoms for table in self.tables):
            return []
        if len(self.tables) != 2:
            totals = self._descending(np.append(self._steps, 0)) @ order
            return [Jumps(np.zeros(1), np.unique(totals))]
        first, second = (w * t.breaks for w, t in zip(self.weights, self.tables, strict=True))
        return [
            Jumps(a * first, np.sort(b * second)) for a, b in {tuple(order), tuple(order[::-1])}
        ]

    @property
    def _signs(self) -> Array:
        return self.dependence.correlation[0]

    def _descending(self, z: Array) -> Array:
        """Return the losses that these scores determine, the largest first in the last axis."""
        losses = np.stack([self._loss(i, sign * z) for i, sign in enumerate(self._signs)], -1)
        return np.sort(losses)[..., ::-1]

    @cached_property
    def _steps(self) -> Array:
        """Scores on each side of every step of the losses that one score determines."""
        z = np.concatenate([s * t.steps for s, t in zip(self._signs, self.tables, strict=True)])
        return np.append(z - _INSET, z + _INSET)

    def _along_one_score(self, x: float, order: Array, reach: float) -> tuple[float, float]:
        def excess(losses: Array) -> Array:
            total, size = losses @ order, abs(losses) @ abs(order)
            # Where losses cancel, what their quantiles leave over is not a total above x.
            return total - x - (TIE * size if self.has_atoms else 1e-12 * (size - abs(total)))

        if reach not in self._scans:
            # Crossings closer together than the grid's step of 1/200 would be missed.
            wide = np.linspace(-reach, reach, 2001 if reach > 10 else 2)
            grid = np.concatenate([wide, np.arange(-2000, 2001) / 200, self._steps])
            grid = np.unique(grid.clip(-reach, reach))
            self._scans[reach] = grid, self._descending(grid)
        grid, losses = self._scans[reach]
        over = excess(losses)
        inside = over > 0
        turns = np.flatnonzero(inside[1:] != inside[:-1])[:, None] + np.arange(2)
        z, over, rows = grid[turns], over[turns], np.arange(len(turns))[:, None]
        while np.any(np.diff(z) > 1e-8 * np.maximum(abs(z[:, :1]), 1)):
            z = np.linspace(z[:, 0], z[:, 1], 101, axis=1)
            over = np.hstack([over[:, :1], excess(self._descending(z[:, 1:-1])), over[:, 1:]])
            cell = np.argmax((over > 0) != (over[:, :1] > 0), axis=1)[:, None] + [-1, 0]
            z, over = z[rows, cell], over[rows, cell]
        roots = z[:, 0] + (z[:, 1] - z[:, 0]) * over[:, 0] / (over[:, 0] - over[:, 1])
        edges = np.concatenate([[-np.inf], roots, [np.inf]])
        masses = _log_normal_mass(edges[:-1], edges[1:])[int(not inside[0]) :: 2]
        total = float(np.logaddexp.reduce(masses, initial=-np.inf))
        error = 1e-13 * max(1, np.nan_to_num(-total, posinf=0))
        return total, float(error + 20 * _INSET * self.has_atoms)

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
        scores = [self._score(small, kinks[np.isfinite(kinks)]), self.tables[small].steps]
        cuts = np.unique(np.clip(np.concatenate([*scores, _grid(-reach, reach)]), -reach, reach))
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
        if below and self.tables[1 - given].has_atoms:
            other -= 3 * TIE * abs(other) + TINY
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
        cuts = np.union1d(_grid(float(low), float(high)), np.clip([-stop, stop], low, high))
        return over_scores(
            lambda z: dependence.log_conditional(np.broadcast_to(log_tail, z.shape), z), cuts, 1e-11
        )[0]
