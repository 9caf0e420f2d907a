"""Both tails of a law, from one pass over its density that must account for all the mass."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from .._arguments import Array
from ..numerics import log1mexp, log_difference
from ._family import Family
from ._ray import Ray, running

Tail = Callable[[Array], Array]

# Logarithms of the distances at which the first panels end.
_SEEDS = np.concatenate([np.arange(-690, -20, 10), np.arange(-20, 40), np.arange(40, 700, 10)])
_HUNTS = 12
# So much mass may go missing to the rounding of a density's constant factor.
_ROUNDING = 1e-10


class Survey:
    """Covers the support with rays from its finite ends and from 0, where digits are finest.

    A hump can hide between the nodes of any rule, but then the total falls short of 1. The law's
    own tail, if it has one, says where to look; otherwise the panels are made finer everywhere.
    Whatever mass is still unaccounted for is `stray`, and is part of every error.
    """

    def __init__(self, family: Family, own_sf: Tail | None) -> None:
        low, high = family.low, family.high
        self._family, self.rays, self._seeds = family, list[Ray](), list[Array]()
        self._sides: list[tuple[float, int, float]] = []
        for a, b in pairwise([low, 0.0, high] if low < 0 < high else [low, high]):
            sides = [(a, 1, (b - a) / 2), (b, -1, (b - a) / 2)]
            self._sides += [side for side in sides if np.isfinite(side[0])]
        for k, (edge, _, reach) in enumerate(self._sides):
            first = 1e-40 if low < edge < high else max(np.spacing(abs(edge)), 1e-300)
            seeds, last = np.exp(_SEEDS), min(reach, 1e300)
            self._seeds.append(np.r_[first, seeds[(seeds > 2 * first) & (seeds < last)], last])
            self.rays.append(self._ray(k))
        self.stray = self._hunt_blindly() if own_sf is None else self._hunt(own_sf)
        totals = np.array([ray.total for ray in self.rays])
        # The mass of the rays below each ray, and of those above it.
        self._others = running(totals, -np.inf)[:-1], running(totals[::-1], -np.inf)[-2::-1]
        self._borders = [edge + reach if way > 0 else edge for edge, way, reach in self._sides[:-1]]
        self.median = float(self.ilogsf(np.log([0.5]))[0])

    def _ray(self, k: int, *more: Array) -> Ray:
        edge, way, reach = self._sides[k]
        self._seeds[k] = np.unique(np.concatenate([self._seeds[k], *more]))
        return Ray(partial(self._family._logpdf_off, edge, way), self._seeds[k], np.isinf(reach))

    def _missing(self, tolerance: float) -> float:
        """Return 1 less the total mass, or 0 if the known errors explain that."""
        missing = 1 - np.exp([ray.total for ray in self.rays]).sum()
        explained = min(10 * np.exp([ray.error for ray in self.rays]).sum(), 1e-6)
        return 0.0 if abs(missing) <= tolerance + explained else float(np.clip(missing, -1, 1))

    def _hunt_blindly(self) -> float:
        for step in (1 / 32, 1 / 512):
            if self._missing(_ROUNDING) > 0:
                fine = np.exp(np.arange(-15, 35, step))
                for k, seeds in enumerate(self._seeds):
                    self.rays[k] = self._ray(k, fine[(fine > seeds[0]) & (fine < seeds[-1])])
        return abs(self._missing(_ROUNDING))

    def _shortfalls(self, k: int, own_sf: Tail) -> Array:
        """Return how much more mass the law's own tail gives each panel than its density does."""
        (edge, way, _), ray = self._sides[k], self.rays[k]
        own = -way * np.diff(own_sf(edge + way * ray.knots))
        return np.nan_to_num(own - np.exp(ray.masses), posinf=0, neginf=0)

    def _hunt(self, own_sf: Tail) -> float:
        for _ in range(_HUNTS):
            missing, found = self._missing(1e-12), False
            for k, ray in enumerate(self.rays if missing > 0 else []):
                shortfalls = self._shortfalls(k, own_sf)
                worst = np.argsort(-shortfalls)[:16]
                worst = worst[shortfalls[worst] > missing / 16]
                if worst.size:
                    finer = np.geomspace(ray.knots[worst], ray.knots[worst + 1], 33)
                    self.rays[k], found = self._ray(k, finer.ravel()), True
            if not found:
                break
        missing = self._missing(_ROUNDING)
        if 0 < abs(missing) < 1e-7:
            # A slight fault in the density spoils only the tails that include the place of it.
            for k, ray in enumerate(self.rays):
                shortfalls = self._shortfalls(k, own_sf)
                shortfalls[abs(shortfalls) < 1e-15] = 0
                ray.errors = np.logaddexp(ray.errors, np.log(abs(shortfalls)))
                missing -= shortfalls.sum()
        return abs(missing) if abs(missing) > _ROUNDING else 0.0

    def _each(
        self, method: Callable[[int, Array, bool], Array], z: Array
    ) -> tuple[Array, np.ndarray]:
        """Apply a method to the lesser tail at each point. Also say which are upper tails."""
        value, upper = np.empty(z.shape), z > self.median
        groups = 2 * np.searchsorted(self._borders, z) + upper
        for group in np.unique(groups).tolist():
            (edge, way, _), chosen = self._sides[group // 2], groups == group
            value[chosen] = method(group // 2, way * (z[chosen] - edge), bool(group % 2))
        return value, upper

    def _tail(self, k: int, d: Array, upper: bool) -> Array:
        part = self.rays[k].part(d, upper == (self._sides[k][1] > 0))
        return np.minimum(np.logaddexp(self._others[upper][k], part), 0)

    def _doubt(self, k: int, d: Array, upper: bool) -> Array:
        others = [ray.error for ray in (self.rays[k + 1 :] if upper else self.rays[:k])]
        known = np.logaddexp.reduce([np.log(self.stray), *others])
        return np.logaddexp(known, self.rays[k].doubt(d, upper == (self._sides[k][1] > 0)))

    def logsf(self, z: Array) -> Array:
        value, upper = self._each(self._tail, z)
        return np.where(upper, value, log1mexp(value))

    def logsf_gap(self, gap: Array) -> Array:
        value = np.empty(gap.shape)
        near = gap < min(self._sides[-1][2], self._family.high - self.median)
        value[near] = self._tail(len(self.rays) - 1, gap[near], True)
        value[~near] = self.logsf(self._family.high - gap[~near])
        return value

    def log_doubt(self, z: Array) -> Array:
        return self._each(self._doubt, z)[0]

    def ilogsf(self, log_p: Array) -> Array:
        z, last = np.empty(log_p.shape), len(self.rays) - 1
        for upper in (False, True):
            goal = log_p if upper else log1mexp(log_p)
            others = self._others[upper]
            owners = np.searchsorted(others[::-1] if upper else others, goal).clip(1) - 1
            owners = np.where(
                (log_p <= -np.log(2)) != upper, -1, last - owners if upper else owners
            )
            for k in np.unique(owners[owners >= 0]).tolist():
                (edge, way, _), chosen = self._sides[k], owners == k
                rest = log_difference(goal[chosen], others[k])
                z[chosen] = edge + way * self.rays[k].distance(rest, upper == (way > 0))
        return z

    def _points(self, distances: list[Array]) -> Array:
        pairs = zip(self._sides, distances, strict=True)
        return np.concatenate([edge + way * d for (edge, way, _), d in pairs])

    def landmarks(self) -> Array:
        return np.unique(self._points([ray.landmarks() for ray in self.rays]))

    def limits(self) -> tuple[float, float]:
        """Return the range outside which the formula of the density has broken down."""
        ends = self._points([np.array([ray.limit]) for ray in self.rays])
        low, high = self._family.low, self._family.high
        return ends[0] if np.isinf(low) else low, ends[-1] if np.isinf(high) else high
