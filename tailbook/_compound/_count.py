"""The number of losses, through its generating function."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special, stats

from .._arguments import Values

# A binomial count of so many trials is a Poisson count to the last digit.
_TRIALS = 2.0**80
_FACTORS: dict[type, Callable[..., tuple[float, float]]] = {
    type(stats.poisson): lambda mu: (mu * _TRIALS, 1 / _TRIALS),
    type(stats.binom): lambda n, p: (n, p),
    type(stats.nbinom): lambda n, p: (-n, 1 - 1 / p),
    type(stats.geom): lambda p: (-1.0, 1 - 1 / p),
}


@dataclass(frozen=True)
class Count:
    """The count N with E (1 - u)^N = the product of (1 - p u)^n over its factors (n, p)."""

    factors: tuple[tuple[float, float], ...]
    name: str

    def log_pgf(self, u: Values) -> Values:
        """Return log E (1 - u)^N. For real u beyond a pole it is NaN."""
        return sum(n * special.log1p(-p * u) for n, p in self.factors)

    def thinned(self, share: float) -> "Count":
        """Return the count that is left if each loss is kept with this probability."""
        return replace(self, factors=tuple((n, p * share) for n, p in self.factors))

    @property
    def mean(self) -> float:
        return sum(n * p for n, p in self.factors)

    @property
    def variance(self) -> float:
        return sum(n * p * (1 - p) for n, p in self.factors)

    @property
    def others(self) -> float:
        """E N (N - 1) / E N, the mean number of losses in the same year as a given one."""
        return max(self.mean + self.variance / self.mean - 1, 0.0)

    @property
    def single(self) -> float:
        """P(N = 1)."""
        powers = np.array([n for n, _ in self.factors]) - np.eye(len(self.factors))
        n, p = np.transpose(self.factors)
        return float(n * p @ np.exp(special.xlog1py(powers, -p).sum(axis=1)))

    @property
    def least(self) -> float:
        return sum(n for n, p in self.factors if p == 1)

    @property
    def most(self) -> float:
        return sum(np.inf if p < 0 or p <= 1 / _TRIALS else n for n, p in self.factors)

    def draw(self, size: int | tuple[int, ...], generator: np.random.Generator) -> np.ndarray:
        total = np.zeros(size, dtype=np.int64)
        for n, p in self.factors:
            if p < 0:
                total += generator.negative_binomial(-n, 1 / (1 - p), size)
            elif p <= 1 / _TRIALS:
                total += generator.poisson(n * p, size)
            else:
                total += generator.binomial(int(n), p, size)
        return total


def as_claim_count(count: Any) -> Count:
    """Recognise a scipy law as a count, or say what is wrong."""
    if type(count) is getattr(stats, "Binomial", None):
        count = stats.binom(count.n, count.p)
    peer = getattr(count, "dist", None)
    if type(peer) not in _FACTORS:
        raise TypeError(
            "the count must be a frozen stats.poisson, nbinom, binom or geom, such as "
            f"stats.poisson(197), not {getattr(peer or count, 'name', type(count).__name__)}."
        )
    names = [*count.dist.shapes.split(", "), "loc"]
    given = {"loc": 0, **dict(zip(names, count.args, strict=False)), **count.kwds}
    if any(np.ndim(value) for value in given.values()):
        raise ValueError("the count has an array as a parameter; pass one law at a time.")
    *shapes, loc = (float(given[name]) for name in names)
    words = [f"{shape:.6g}" for shape in shapes] + [f"loc={loc:g}"] * bool(loc)
    name, least = f"{count.dist.name}({', '.join(words)})", float(count.support()[0])
    if np.isnan(least) or not np.isfinite(shapes).all():
        raise ValueError(f"the count, {name}, has invalid parameters.")
    if least < 0 or not least.is_integer():
        raise ValueError(f"the count {name} starts at {least:g}; change loc so that it counts.")
    factors = tuple((n, p) for n, p in [_FACTORS[type(peer)](*shapes), (least, 1.0)] if n * p)
    if not factors:
        raise ValueError(f"the count {name} is always 0; give it a positive mean.")
    return Count(factors, name)
