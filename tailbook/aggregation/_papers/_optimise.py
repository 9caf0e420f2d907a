"""The weights that make a large total least likely, subject to earning enough."""

import copy
import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from ..._arguments import Array, Seed, as_count, as_generator, as_number, as_positive
from ..._errors import ConvergenceError, warn
from ..._results import Result, result
from ...numerics import first_crossing, quietly
from .. import _engine as engine
from .._copulas import Copula
from .._portfolio import Portfolio, as_weights
from ._asymptotics import per_risk, warn_if_tail_dependent

Earnings = ArrayLike | Callable[[Array], float]

_MOST_GENERAL = 10
_BELOW_TOP = 1 - 1e-3  # a weight counts as smaller than the top one from here down
_ROUNDS = 12


@result
class TwoStageRule(Result):
    """The ``weights``, their ``largest`` value m, and the ``constant`` N of those equal to it."""

    weights: Array
    largest: float
    constant: float


@result
class OptimalWeights(Result):
    """The best ``weights`` found, their tail ``probability``, and its ``relative_error``."""

    weights: Array
    probability: float
    log_probability: float
    relative_error: float


def _as_function(earnings: Earnings, size: int) -> Callable[[Array], float]:
    if callable(earnings):
        return earnings
    rates = per_risk(earnings, size, "earnings")
    if rates.max() == 0:
        raise ValueError("no risk earns anything, so the target cannot be met.")
    return lambda weights: float(rates @ weights)


def _least_scale(earned: Callable[[float], float], target: float) -> float | None:
    """Return the least factor at which the earnings reach the target, if there is one."""
    if earned(0.0) >= target:
        raise ValueError("the target is met by holding nothing; raise it.")
    grid = np.logspace(-15, 15, 61)
    reached = next((i for i, scale in enumerate(grid) if earned(scale) >= target), None)
    if reached is None:
        return None
    start = grid[reached - 1] if reached else 0.0
    end = grid[reached]
    return first_crossing(lambda scale: earned(scale) - target, start, end, end, xtol=1e-14 * end)


def _most_earned(
    h: Callable[[Array], float], top: float, low: Array, high: Array
) -> tuple[float, Array]:
    """Maximise the earnings over weights from low * top to high * top."""
    starts = [high, (low + high) / 2, *(np.where(row, high, low) for row in np.eye(low.size))]
    found = [
        optimize.minimize(
            lambda a: -h(a * top), start, bounds=optimize.Bounds(low, high), tol=1e-14
        )
        for start in starts
    ]
    best = min(found, key=lambda each: each.fun)
    return -float(best.fun), best.x * top


def two_stage_weights(
    earnings: Earnings,
    target: float,
    *,
    size: int | None = None,
    constants: ArrayLike | None = None,
    copula: Copula | None = None,
) -> TwoStageRule:
    """Apply the rule of Mitra and Resnick, for tail-equivalent risks in the Gumbel domain.

    First make the largest weight as small as possible. Then, at that largest weight, make the sum
    of the constants of the risks that have it as small as possible.

    Parameters
    ----------
    earnings : array_like or callable
        What a unit of each risk earns, or a function of the weights. A function, of at most 10
        risks, is searched from several starts, which finds the best weights if it is increasing or
        concave.
    target : float
        The least acceptable earnings.
    size : int, optional
        The number of risks, if `earnings` is a function.
    constants : array_like, optional
        The limit of each risk's tail over that of the first. By default 1.
    copula : Copula, optional
        It does not change the result, but draws a `TailWarning` if it has tail dependence. Then
        the sum of the weights matters, and not the largest.

    Examples
    --------
    >>> import tailbook as tb
    >>> tb.aggregation.two_stage_weights([2, 3], 1).weights.tolist()
    [0.2, 0.2]
    """
    if callable(earnings) and size is None and constants is None:
        raise ValueError("with a function as earnings, give the number of risks as size.")
    size = as_count(size or np.size(constants if callable(earnings) else earnings), "size")  # type: ignore[arg-type]
    ratios, h = per_risk(constants, size, "constants"), _as_function(earnings, size)
    warn_if_tail_dependent("two_stage_weights", copula, np.ones(size))
    if not callable(earnings):
        held = np.sign(per_risk(earnings, size, "earnings"))
        top = as_positive(target, "target") / h(held)
        return TwoStageRule(weights=held * top, largest=top, constant=float(ratios @ held))
    if size > _MOST_GENERAL:
        raise ValueError(f"a general constraint is searched for at most {_MOST_GENERAL} risks.")
    target = as_number(target, "target")
    least = _least_scale(lambda m: _most_earned(h, m, np.zeros(size), np.ones(size))[0], target)
    if least is None:
        raise ValueError(f"no weights earn the target of {target:g}.")
    subsets = [np.array(s) for s in itertools.product([False, True], repeat=size) if any(s)]
    for tied in sorted(subsets, key=lambda subset: ratios @ subset):
        earned, weights = _most_earned(h, least, tied * 1.0, np.where(tied, 1, _BELOW_TOP))
        if earned >= target - 1e-9 * abs(target):
            return TwoStageRule(weights=weights, largest=least, constant=float(ratios @ tied))
    weights = _most_earned(h, least, np.zeros(size), np.ones(size))[1]
    return TwoStageRule(weights=weights, largest=least, constant=float(ratios @ (weights >= least)))


def _holding(portfolio: Portfolio, weights: Array) -> Portfolio:
    changed = copy.copy(portfolio)
    changed._weights = as_weights(weights, weights.size)
    return changed


def _search_pair(cost: Callable[[Array], float]) -> Array:
    # The tail need not be convex in the mix, so scan before refining.
    grid = np.linspace(0, 1, 13)
    i = int(np.argmin([cost(np.array([s, 1 - s])) for s in grid]))
    bounds = grid[max(i - 1, 0)], grid[min(i + 1, grid.size - 1)]
    s = optimize.minimize_scalar(
        lambda s: cost(np.array([s, 1 - s])), bounds=bounds, options={"xatol": 1e-6}
    ).x
    return np.array([s, 1 - s])


def _search_many(
    portfolio: Portfolio,
    x: float,
    feasible: Callable[[Array], Array | None],
    rng: np.random.Generator,
) -> Array:
    """Minimise the estimate from fixed draws within a box, and refit when the box moves."""
    size = portfolio.weights.size
    model, mix = replace(_holding(portfolio, np.ones(size))._model(), symmetry=False), np.ones(size)
    for _ in range(_ROUNDS):
        start = feasible(mix)
        if start is None:
            raise ValueError("equal weights cannot earn the target, so the search has no start.")
        plan, seed = (
            engine.choose(replace(model, weights=start), x, None, rng)[0],
            rng.integers(2**63),
        )

        def cost(trial: Array, plan: engine.Plan = plan, seed: np.int64 = seed) -> float:
            weights = feasible(trial)
            if weights is None:
                return 0.0
            routes = [route.reweighted(weights) for route in plan.routes]
            run = engine.Run(replace(plan, routes=routes), x, np.random.default_rng(seed))
            return run.spread_over(256).estimate()[0]

        box = optimize.Bounds(np.maximum(mix - 0.3, 1e-6), mix + 0.3)
        moved = optimize.minimize(
            cost, mix, bounds=box, options={"eps": 1e-4, "ftol": 1e-7, "maxiter": 25}
        ).x
        moved, before = moved / moved.max(), mix
        mix = np.maximum(moved, 1e-6)
        if np.abs(mix - before).max() < 0.1:
            return np.where(mix > 1e-4, mix, 0.0)
    warn("the search for the best weights was still moving when it stopped.")
    return mix


@quietly
def optimal_weights(
    portfolio: Portfolio, x: float, earnings: Earnings, target: float, *, rng: Seed = None
) -> OptimalWeights:
    """Minimise the true probability that the total exceeds x, subject to earning the target.

    The portfolio's own weights are ignored; `earnings` and `target` are as in `two_stage_weights`.
    Each mix of the risks is held in the least amount that earns the target. For two risks all
    mixes are scanned by quadrature. For more, a local search on simulated tails starts from equal
    weights, and its result is compared with holding each risk alone.
    """
    size, generator = portfolio.weights.size, as_generator(rng)
    h, target, x = _as_function(earnings, size), as_number(target, "target"), as_number(x, "x")

    def feasible(mix: Array) -> Array | None:
        scale = _least_scale(lambda scale: h(scale * mix), target)
        return None if scale is None else scale * mix

    def cost(mix: Array) -> float:
        weights = feasible(mix)
        return (
            1.0
            if weights is None
            else _holding(portfolio, weights).tail(x, rng=generator).log_probability
        )

    mixes = list(np.eye(size))
    if size > 1:
        mixes.append(
            _search_pair(cost) if size == 2 else _search_many(portfolio, x, feasible, generator)
        )
    weights = feasible(min(mixes, key=cost))
    if weights is None:
        raise ConvergenceError(f"no weights were found that earn the target of {target:g}.")
    tail = _holding(portfolio, weights).tail(x, rng=generator)
    return OptimalWeights(
        weights=weights,
        probability=tail.probability,
        log_probability=tail.log_probability,
        relative_error=tail.relative_error,
    )
