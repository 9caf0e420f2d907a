"""The rare-event engine: fit routes, choose one on a pilot, and sample until the tolerance."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special
from scipy.stats import qmc

from ..._arguments import Array
from ..._errors import warn
from ...numerics import quietly
from . import _proposals
from ._model import Model, TabledMargins
from ._proposals import Proposal
from ._routes import Largest, Line, Ray, Route, matrix_power
from ._scores import REACH

METHODS = ("largest", "line", "asmussen-kroese", "crude")
DEFAULT_BUDGET = 2**22
# With this many independent replicates, two standard errors cover 94.6% of normal errors.
REPLICATES = 32
# The tables of the margins, and the root along a line, have about this relative error.
FLOOR = 2e-6
_PILOT = 512  # points in each replicate
_LEAST_POINTS = 8
_CHUNK_VALUES = 2**16
_SIGNIFICANT = 5.0
_MOST_RADIAL_DF = 20
_MOST_APART = 4  # up to this many unlike risks get a proposal each


@dataclass(frozen=True, eq=False)
class Plan:
    """Routes whose means add up to the tail, each with a proposal and a share of the work."""

    name: str
    routes: list[Route]
    proposals: list[Proposal]
    effort: Array
    sobol: bool = True


class _Stream:
    """Uniform points for all replicates of one route: random, or a shifted scrambled Sobol net."""

    def __init__(self, dimension: int, sobol: bool, rng: np.random.Generator) -> None:
        self.rng, self.dimension = rng, dimension
        self.net = qmc.Sobol(dimension, bits=32, rng=rng) if sobol else None
        self.shifts = rng.integers(2**32, size=(REPLICATES, 1, dimension), dtype=np.uint32)

    def next(self, count: int) -> Array:
        if self.net is None:
            return self.rng.random((REPLICATES * count, self.dimension))
        digits = (self.net.random(count) * 2**32).astype(np.uint32) ^ self.shifts
        return (digits.reshape(-1, self.dimension) + 0.5) * 2.0**-32


def _stretched(w: Array, start: float, tilt: float) -> tuple[Array, Array]:
    """Lengthen the overshoot of normal scores beyond `start`; return them with log-weights."""
    log_tail = special.log_ndtr(-start)
    hazard = np.maximum(log_tail - special.log_ndtr(-w), 0) / (1 - tilt)
    moved = np.where(w > start, -special.ndtri_exp(log_tail - hazard), w)
    return moved, -tilt * hazard - np.log1p(-tilt) * (w > start)


class Run:
    """Running sums of a plan at one level. `tilt` asks for the losses' means in the event too."""

    def __init__(self, plan: Plan, x: float, rng: np.random.Generator, tilt: float | None = None):
        self.plan, self.x, self.tilt = plan, x, tilt
        self.model = plan.routes[0].model
        self.streams = [
            _Stream(proposal.picks + route.dimension + 1, plan.sobol, rng)
            for route, proposal in zip(plan.routes, plan.proposals, strict=True)
        ]
        self.points = np.zeros(len(plan.routes), dtype=int)
        width = 1 if tilt is None else 1 + self.model.size
        # The sums are kept in units of exp(log_unit), since they may be far below any double.
        self.sums, self.log_unit = np.zeros((len(plan.routes), REPLICATES, width)), -np.inf

    @property
    def draws(self) -> int:
        return REPLICATES * int(self.points.sum())

    def _observe(self, i: int, z: Array, extra: Array, log_value: Array) -> Array:
        """Return what is to be averaged over the event, at these points of route i."""
        return self.model.losses(z, extra)

    def _add(self, i: int, count: int) -> None:
        u, route, proposal = (
            self.streams[i].next(count),
            self.plan.routes[i],
            self.plan.proposals[i],
        )
        (e, part), tilt = proposal.draw(u[:, :-1]), self.tilt
        log_weight = proposal.densities(e, part)[1] if self.plan.sobol else 0.0
        if tilt and route.model.radius and not isinstance(route, Ray):
            # The largest losses come from the radius, and the more so the smaller df is.
            start, df = max(proposal.radius, 0), route.model.dependence.df
            e[:, -1], log_stretch = _stretched(e[:, -1], start, tilt)
            log_weight, tilt = log_weight + log_stretch, tilt * df / (df + 20)
        log_value, point = route(e, part, u[:, -1], self.model.past(self.x), tilt)
        log_value = log_value + log_weight
        top = log_value.max()
        if np.isnan(top):
            raise ValueError("a margin gave NaN inside its support; check the laws.")
        if top > self.log_unit:
            self.sums *= np.exp(self.log_unit - top)
            self.log_unit = top
        if top > -np.inf:
            values = np.exp(log_value - self.log_unit)[:, None]
            if point is not None and tilt is not None:
                seen = self._observe(i, *point, log_value)
                values = np.hstack([values, np.where(values > 0, values * seen, 0)])
            self.sums[i] += values.reshape(REPLICATES, count, -1).sum(axis=1)
        self.points[i] += count

    @quietly
    def extend(self, goals: np.ndarray) -> Self:
        """Bring each route to this many points in every replicate, in bounded memory."""
        for i, route in enumerate(self.plan.routes):
            most = 2 ** int(np.log2(max(_CHUNK_VALUES / REPLICATES / (route.dimension + 2), 1)))
            while self.points[i] < goals[i]:
                self._add(i, int(min(goals[i] - self.points[i], most)))
        return self

    def spread_over(self, points: int) -> Self:
        """Share about this many points between the routes, in powers of two."""
        goals = 2 ** np.round(np.log2(np.maximum(points * self.plan.effort, _LEAST_POINTS)))
        return self.extend(goals)

    def by_route(self) -> Array:
        return self.sums / self.points[:, None, None]

    def replicates(self) -> Array:
        return self.by_route().sum(axis=0)

    @quietly
    def estimate(self) -> tuple[float, float]:
        """Return the log-probability and its relative standard error."""
        values = self.replicates()[:, 0]
        if not values.any():
            return -np.inf, np.inf
        error = values.std(ddof=1) / np.sqrt(REPLICATES) / values.mean()
        floor = FLOOR if self.plan.sobol else 0.0
        return float(np.log(values.mean()) + self.log_unit), float(np.hypot(error, floor))


class _Centre(Run):
    """A run that finds the mean point of the event."""

    def _observe(self, i: int, z: Array, extra: Array, log_value: Array) -> Array:
        return z


def _reach(model: Model, x: float) -> float:
    """Bound the distance to the event by that along two kinds of ray, with room to spare."""
    steps, correlation = np.arange(0, 400, 0.5), model.dependence.correlation
    rays = list(correlation[: 1 if model.exchangeable else None])
    if model.dependence.signs is None:
        rays.append(
            np.ones(model.size) / np.linalg.norm(matrix_power(correlation, -0.5).sum(axis=1))
        )
    distances = [steps[model.along(ray, steps) > x].min(initial=np.inf) for ray in rays]
    return float(min(distances) + 4 if np.isfinite(min(distances)) else REACH / 2)


def _even(routes: list[Route]) -> Array:
    return np.full(len(routes), 1 / len(routes))


def _fitted(routes: list[Route], x: float, reach: float, rng: np.random.Generator) -> Plan:
    proposals = [_proposals.fit(route, x, reach, rng) for route in routes]
    return Plan(routes[0].name, routes, proposals, _even(routes))


def _largest_routes(model: Model) -> list[Route]:
    return [Largest(model, np.array([i])) for i in range(1 if model.exchangeable else model.size)]


def _pooled_route(model: Model, x: float) -> Route:
    """Order the risks so that the last, which has no coordinate of its own, matters least."""
    extra = np.zeros((1, model.extra))
    scores = [model.score(i, np.array([x]), extra)[0] for i in range(model.size)]
    return Largest(model, np.argsort(scores, kind="stable"))


def _line(pilot: Run) -> Route:
    """Aim at the mean point of the event, if the pilot found it, or else along the diagonal."""
    centre = pilot.replicates().mean(axis=0)[1:]
    top = centre.max(initial=0)
    return Line(pilot.model, centre / top if top > 0 else np.ones(pilot.model.size))


def _radial(model: Model) -> bool:
    """Say whether the radius drives large totals, with no loss that can undo them far out."""
    if not model.radius or model.dependence.df > _MOST_RADIAL_DF:
        return False
    tables = model.margins.tables if isinstance(model.margins, TabledMargins) else ()
    return all(table.low > -np.inf for table in tables) and (model.monotone or model.exchangeable)


def _piloted(
    plan: Plan, x: float, rng: np.random.Generator, centre: bool = False
) -> tuple[Plan, Run]:
    points = 2 ** int(np.log2(max(_PILOT / len(plan.routes), 32)))
    run = _Centre(plan, x, rng, 0.0) if centre else Run(plan, x, rng)
    run.extend(np.full(len(plan.routes), points))
    parts = run.by_route()[..., 0]
    if not parts.any():
        return plan, run
    # Neyman's allocation, with a floor for routes whose rare large values the pilot has not seen.
    need = (
        parts.std(axis=1) + parts.std(axis=1).sum() * parts.mean(axis=1) / parts.mean(axis=1).sum()
    )
    effort = need / need.sum() if need.any() else plan.effort
    return Plan(plan.name, plan.routes, plan.proposals, 0.9 * effort + 0.1 * plan.effort), run


def _higher(first: tuple[float, float], second: tuple[float, float]) -> bool:
    """Say whether the first estimate is above the second by more than chance allows."""
    ratio = np.exp(min(second[0] - first[0], 0)) if first[0] > -np.inf else 1.0
    error = np.hypot(first[1], ratio * second[1] if ratio else 0)
    return bool(1 - ratio > _SIGNIFICANT * error + 1e-4)


@quietly
def choose(
    model: Model, x: float, method: str | None, rng: np.random.Generator
) -> tuple[Plan, Run | None]:
    """Return the plan to run, and the pilot of a rival method to check it against."""
    singular = model.dependence.signs is not None
    if method == "crude":
        route = Route(model)
        return Plan(method, [route], [_proposals.plain(route.dimension)], np.ones(1), False), None
    if singular and method is not None:
        raise ValueError(
            f"method={method!r} needs two or more risks that are not perfectly dependent."
        )
    if method == "asmussen-kroese":
        routes = _largest_routes(model)
        proposals = [_proposals.plain(route.dimension) for route in routes]
        return Plan(method, routes, proposals, _even(routes), False), None
    if method == "line" and not model.monotone:
        raise ValueError('method="line" needs order weights that are not negative.')
    x = model.past(x)
    reach = _reach(model, x)
    if singular:
        return _fitted([Route(model)], x, reach, rng), None
    apart = model.exchangeable or model.size <= _MOST_APART
    routes = _largest_routes(model) if apart else [_pooled_route(model, x)]
    tried = [_piloted(_fitted(routes, x, reach, rng), x, rng, not model.exchangeable)]
    if model.monotone:
        tried.append(_piloted(_fitted([_line(tried[0][1])], x, reach, rng), x, rng))
    if method is None:
        if _radial(model):
            tried.append(_piloted(_fitted([Ray(model)], x, reach, rng), x, rng))
        tried.sort(key=lambda t: t[1].estimate()[1] ** 2 * t[1].draws * t[0].routes[0].cost)
        # Importance sampling fails by coming out too low, so of two that disagree trust the higher.
        for i in range(1, len(tried)):
            if _higher(tried[i][1].estimate(), tried[0][1].estimate()):
                tried[0], tried[i] = tried[i], tried[0]
    elif method == "line":
        tried.reverse()
    return tried[0][0], tried[1][1] if len(tried) > 1 else None


def sample(run: Run, error: Callable[[], float], rtol: float | None, budget: int) -> None:
    """Grow the run until `error` is within rtol, or the budget is spent. Warn of a miss."""
    most = max(budget // REPLICATES, 1)
    if rtol is None and not run.plan.sobol:
        run.extend(np.maximum(most * run.plan.effort, 1).astype(int))
        return
    run.spread_over(min(_PILOT, most))
    # Stopping at the first lucky low reading would make the error bar too short. So aim below
    # the tolerance while the budget lasts.
    while 1.25 * run.draws <= budget:
        growth = np.inf if rtol is None else (error() / (0.9 * rtol)) ** 2
        if not growth > 1:
            break
        # Whole blocks of a power of two keep the Sobol points balanced.
        block = np.maximum(2 ** np.log2(run.points).astype(int) // 4, 1)
        growth = min(max(1.1 * growth, 1.25), 2, budget / run.draws)
        run.extend(np.maximum((growth * run.points // block).astype(int) * block, run.points + 1))
    if rtol is not None and not error() <= rtol:
        found = "no draw reached the event" if np.isinf(error()) else f"the error is {error():.2g}"
        warn(
            f"rtol={rtol:g} was not reached within the budget of {budget} draws: {found}. Raise "
            "budget or rtol; an error above 0.05 is itself unreliable."
        )


def cross_check(run: Run, rival: Run | None) -> None:
    """Warn if a rival method contradicts the result."""
    if rival is None:
        return
    ours, theirs = run.estimate(), rival.estimate()
    # A lower rival has only missed part of the event; a higher one says that we have.
    if _higher(theirs, ours):
        warn(
            f"two methods disagree: {run.plan.name!r} gives {np.exp(ours[0]):.4g}, and "
            f"{rival.plan.name!r} gives {np.exp(theirs[0]):.4g}. The error may be understated."
        )


def simulate(
    model: Model,
    x: float,
    method: str | None,
    rtol: float | None,
    budget: int,
    rng: np.random.Generator,
) -> Run:
    """Estimate the tail from fresh draws, none of which took part in the fit or the choice."""
    plan, rival = choose(model, x, method, rng)
    run = Run(plan, x, rng)
    sample(run, lambda: run.estimate()[1], rtol, budget)
    cross_check(run, rival)
    if -np.inf < run.estimate()[0] < -((REACH - 6) ** 2) / 2 and not model.margins.dimension:
        warn(
            "the probability is below 1e-330, beyond the tables of the margins; it may be too low."
        )
    return run
