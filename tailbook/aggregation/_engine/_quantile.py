"""The level at which the tail of a total has a given probability."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..._errors import ConvergenceError
from ...numerics import quietly, root_of_increasing
from . import _simulation as engine
from ._model import Model
from ._scores import REACH

_STEPS = 40


def _diagonal(model: Model) -> Callable[[float], float]:
    """Return the total of risks that all have the score t: a scale on which tails are straight."""
    plain = Model(model.margins, model.weights, model.dependence)
    return lambda t: float(plain.along(np.ones(model.size), np.array([t]))[0])


def _score(log_p: float) -> float:
    return float(np.clip(-special.ndtri_exp(min(log_p, 0)), -REACH, 2 * REACH))


@quietly
def by_quadrature(model: Model, log_tail: Callable[[float], float], p: float) -> float:
    """Invert an exact tail."""
    level, goal = _diagonal(model), _score(np.log(p))
    t = root_of_increasing(lambda t: _score(log_tail(level(t))) - goal, goal, -REACH, REACH)
    if abs(t) == REACH:
        raise ConvergenceError(f"no level has the tail probability {p:g}.")
    return level(t)


@quietly
def by_simulation(
    model: Model, p: float, rtol: float, budget: int, rng: np.random.Generator
) -> tuple[float, float, str]:
    """Return the level, its standard error and the method, by Newton's method on the score."""
    level, goal = _diagonal(model), _score(np.log(p))
    t, low, high, miss = goal, -REACH, REACH, np.inf
    for _ in range(_STEPS):
        if abs(miss) > 1:
            plan, _rival = engine.choose(model, level(t), None, rng)
        # The same points at two levels give the slope with little noise.
        seed = rng.integers(2**63)
        runs = [engine.Run(plan, level(s), np.random.default_rng(seed)) for s in (t, t + 0.01)]
        here, there = (run.spread_over(256).estimate()[0] for run in runs)
        slope = (_score(there) - _score(here)) / 0.01
        miss = here - np.log(p)
        if abs(miss) < 0.02 + 2 * runs[0].estimate()[1] < 0.5 and slope > 0:
            final = engine.Run(plan, level(t), rng)
            engine.sample(final, lambda final=final: final.estimate()[1], rtol, budget)  # type: ignore[misc]
            log_p, error = final.estimate()
            t += (goal - _score(log_p)) / slope
            step = (_score(log_p + np.log1p(-min(error, 0.5))) - _score(log_p)) / slope
            return level(t), level(t + step) - level(t), plan.name
        if abs(miss) > 0.2:
            low, high = (t, high) if miss > 0 else (low, t)
        t += np.clip((goal - _score(here)) / slope, -3, 3) if slope > 0 else np.sign(miss)
        if not low < t < high:
            t = (low + high) / 2
    raise ConvergenceError(
        f"the search for the level with tail probability {p:g} did not converge."
    )
