"""The level at which the tail of a total has a given probability.

A run at a level a little too low draws weighted totals beyond it, and their quantile is the answer.
That needs no slope, so it holds where the total has atoms or gaps.
"""

import numpy as np
from scipy import special

from ..._arguments import Array
from ..._errors import ConvergenceError
from ...numerics import quietly
from . import _simulation as engine
from ._model import Model
from ._scores import REACH
from ._simulation import REPLICATES

_STEPS = 60
_SIGHT = 300  # a pilot run sees this many times further into the tail than its own level
_BACK = -1000  # steps just below an atom, in units of rounding


def _score(log_p: float) -> float:
    return float(np.clip(-special.ndtri_exp(min(log_p, 0)), -REACH, 2 * REACH))


class _Totals(engine.Run):
    """A run that keeps its totals, and so knows the tail at every level beyond its own."""

    def __init__(self, plan: engine.Plan, x: float, rng: np.random.Generator) -> None:
        super().__init__(plan, x, rng, 0.0)
        self._blocks: list[tuple[int, Array, Array]] = []
        self._table = np.empty((4, 0))

    def _observe(self, i: int, z: Array, extra: Array, log_value: Array) -> Array:
        losses = self.model.losses(z, extra)
        self._blocks.append((i, np.maximum(self.model.total(losses, extra), self.x), log_value))
        return losses

    def _sorted(self) -> Array:
        """Return descending totals, with their weights, replicates and cumulated weights."""
        if self._table.shape[1] < sum(totals.size for _, totals, _ in self._blocks):
            blocks = [
                [
                    totals,
                    np.exp(logs - self.log_unit) / self.points[i] / REPLICATES,
                    np.repeat(np.arange(REPLICATES), totals.size // REPLICATES),
                ]
                for i, totals, logs in self._blocks
            ]
            table = np.hstack(blocks)
            table = table[:, np.argsort(-table[0])]
            self._table = np.vstack([table, np.cumsum(table[1])])
        return self._table

    def level(self, log_p: float) -> float:
        """Return the least level, not below the run's own, whose tail is at most exp(log_p)."""
        totals, _, _, tails = self._sorted()
        place = np.searchsorted(tails, np.exp(log_p - self.log_unit), "right")
        return float(totals[place]) if place < totals.size else self.x

    def error(self, log_p: float) -> float:
        """Return the standard error of the tail at that level, over exp(log_p)."""
        totals, weights, replicate, _ = self._sorted()
        beyond = totals > self.model.past(self.level(log_p))
        sums = np.bincount(replicate[beyond].astype(int), weights[beyond], REPLICATES)
        error = sums.std(ddof=1) * np.sqrt(REPLICATES) * np.exp(self.log_unit - log_p)
        return float(np.hypot(error, engine.FLOOR))

    def swing(self, log_p: float, change: float) -> float:
        """Return how far the level moves, at most, if the tail changes by this share."""
        lower, here, upper = (self.level(log_p + way * change) for way in (1, 0, -1))
        return 0.0 if upper <= self.model.past(lower) else max(here - lower, upper - here)

    def finish(self, log_p: float, rtol: float | None, budget: int) -> tuple[float, float]:
        """Sample to the tolerance, and return the level with its standard error."""

        def unsettled() -> float:
            error = self.error(log_p)
            return 0.0 if self.model.has_atoms and not self.swing(log_p, 4 * error) else error

        engine.sample(self, unsettled, rtol, budget)
        error, here = self.error(log_p), self.level(log_p)
        # A wider window gives a steadier slope, unless an atom or a gap lies within it.
        near, wide = self.swing(log_p, 4 * error) / 4, max(4 * error, 0.02)
        smooth = (self.level(log_p - wide) - here) * error / wide
        jumps = near > 3 * smooth or (self.model.has_atoms and smooth > 3 * near)
        return here, near if jumps else smooth


class _Scale:
    """The total of risks that all have the score t: a scale on which tails are nearly straight."""

    def __init__(self, model: Model) -> None:
        steps = np.arange(-REACH, REACH, 1 / 32)
        self.totals, first = np.unique(model.along(np.ones(model.size), steps), return_index=True)
        self.steps, self.bottom = steps[first], model.past(self.totals[0], _BACK)
        self.steps[0] = self.steps[min(1, first.size - 1)] - 0.5

    def place(self, x: float) -> float:
        return float(np.interp(x, self.totals, self.steps))

    def level(self, t: float) -> float:
        return float(np.interp(t, self.steps, self.totals))

    def newton(self, run: _Totals, first: float, second: float, goal: float) -> float:
        """Extend the line through the run's levels at two log-probabilities to a third."""
        a, b = self.place(run.level(first)), self.place(run.level(second))
        slope = np.divide(b - a, _score(second) - _score(first))
        return self.level(b + max(slope * (_score(goal) - _score(second)), -4))


@quietly
def by_simulation(
    model: Model, p: float, rtol: float | None, budget: int, rng: np.random.Generator
) -> tuple[float, float, str]:
    """Return the least level whose tail is at most p, its standard error and the method."""
    scale, log_p = _Scale(model), float(np.log(p))

    def safely(run: _Totals) -> float:
        """Return a log-probability whose level, in this run, is surely not too high."""
        return min(log_p + 4 * run.error(log_p) + 0.01, np.log((1 + p) / 2))

    def beyond(run: _Totals) -> tuple[float, float]:
        """Return the next level to try above a run that is too low, and one that is sure."""
        limit = run.estimate()[0] - np.log(_SIGHT)
        if log_p > limit:
            return (run.level(safely(run)),) * 2
        return scale.newton(run, limit + 2, limit, log_p + 0.3), run.level(limit)

    plan = engine.choose(model, 0.0, "crude", rng)[0]
    x = beyond(_Totals(plan, -np.inf, rng).spread_over(256))[0]
    low, high, ceiling, miss = -np.inf, np.inf, None, np.inf
    for _ in range(_STEPS):
        if abs(miss) > 1:
            plan = engine.choose(model, x, None, rng)[0]
        run = _Totals(plan, x, rng).spread_over(256)
        here, error = run.estimate()
        miss, final = here - log_p, None
        if miss > 0 or x <= scale.bottom:
            low, (guess, sure) = x, beyond(run)
            if model.past(sure, -_BACK) >= high:
                guess = model.past(high, _BACK)
            elif guess >= high:
                guess = scale.level((scale.place(sure) + scale.place(high)) / 2)
            if ceiling and model.past(x, -2 * _BACK) >= high and miss > 5 * error:
                final = ceiling  # the tail passes p, or nearly, at an atom
            elif guess <= x or miss < min(12 * error + 0.04, 0.5):
                final = run
            if final:
                found = final.finish(log_p, rtol, budget)
                if final is ceiling or x <= scale.bottom or run.estimate()[0] > log_p:
                    return *found, final.plan.name
                low, miss = -np.inf, 0.0
        if miss <= 0:
            high, ceiling = x, run
            aim = min(log_p + 0.02 + 4 * min(error, 0.1), np.log((1 + p) / 2))
            guess = scale.newton(run, here, here - 1, aim) if error < 1 else np.nan
            if not low < guess < high:
                guess = scale.level(
                    max(scale.place(low), scale.place(x) - 4) / 2 + scale.place(x) / 2
                )
            guess = min(guess, model.past(high, _BACK))
        x = guess
    raise ConvergenceError(
        f"the search for the level with tail probability {p:g} did not converge."
    )
