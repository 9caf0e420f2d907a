"""What a law is.

Every routine passes its laws through `as_law`, and then deals with a `Law` alone. scipy's laws are
recognised there. Anything else is a law if it has a method ``_as_law() -> Law``, as fits, products
and compound sums do; see `LawLike`. Such a method wraps a `Family`, which holds the formulas.
"""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, Seed, Values, as_generator, as_number, as_points, unwrap
from .._errors import warn
from ..numerics import log1mexp, quietly
from . import _modern as modern
from ._constants import GumbelTail, PowerTail, WeibullType
from ._derived import Above, Diffuse
from ._scipy import Placed, describe, freeze, recognise
from ._unlisted import unlisted


def _closed_probabilities(values: ArrayLike, name: str) -> Array:
    points = as_points(values, name)
    if np.any((points < 0) | (points > 1)):
        raise ValueError(f"{name} must be a probability, from 0 to 1.")
    return points


def _where_inside(inside: Values, f: Callable[[Array], Array], z: Array, outside: Values) -> Array:
    if z.ndim and inside.all():
        return f(z)
    value = np.array(np.broadcast_to(outside, z.shape), dtype=float)
    value[inside] = f(z[inside])
    return value


class Law:
    """Any law, with one set of methods and a tail that is accurate beyond the range of doubles.

    Every routine that takes a law wraps it in this class by itself. Call it directly for these
    methods, or to attach second-order constants that it does not know.
    The usual families have closed forms. For any other, both tails are integrated from ``logpdf``,
    which must account for all the probability and agree with the law's own ``sf``. A tail or a
    quantile whose probability may be off by more than 1e-7 of itself draws a `TailWarning`.

    A fit and a compound sum have atoms, and a product becomes a table that is good to 1e-7, or to
    1e-5 if a factor has atoms. None of the three has a density.

    Parameters
    ----------
    law : law
        A continuous law of scipy's, frozen (``stats.lomax(2)``) or in its newer style
        (``stats.Normal()``); one of `tailbook.laws`; one fit with a Pareto tail, or of a GEV; a
        `tailbook.Product`; or a `tailbook.Compound`.
    tail : PowerTail or GumbelTail, optional
        Its second-order constants, in the units of the law.

    Examples
    --------
    >>> import tailbook as tb
    >>> from scipy import stats
    >>> law = tb.laws.Law(stats.gamma(2))
    >>> print(stats.gamma(2).logsf(1000), round(law.logsf(1000), 3), law.domain)
    -inf -993.091 gumbel
    """

    def __init__(self, law: Any, *, tail: PowerTail | GumbelTail | None = None) -> None:
        vars(self).update(vars(as_law(law, "the law")))
        if tail is not None:
            if not isinstance(tail, PowerTail | GumbelTail):
                raise TypeError("tail must be a PowerTail or a GumbelTail.")
            self._tail = tail

    _placed: Placed
    _name: str
    _frozen: Any
    _tail: PowerTail | GumbelTail | None

    def _as_law(self) -> "Law":
        return self

    def __repr__(self) -> str:
        return self._name

    def support(self) -> tuple[float, float]:
        """Return the lower and upper endpoints."""
        family, loc, scale = self._placed
        return loc + scale * family.low, loc + scale * family.high

    @property
    def tail(self) -> PowerTail | GumbelTail:
        """The second-order constants. Raises ValueError if they are not known."""
        if self._tail is None:
            raise ValueError(
                f"the second-order constants of {self} are unknown, so it has no expansion; "
                "supply them with tailbook.laws.Law(law, tail=...)."
            )
        return self._tail

    @property
    def domain(self) -> str:
        """The domain of attraction, which is ``"frechet"``, ``"gumbel"`` or ``"weibull"``."""
        return "gumbel" if self.gamma == 0 else "frechet" if self.gamma > 0 else "weibull"

    @property
    def gamma(self) -> float:
        """The extreme value index. Raises ValueError if it is not known."""
        if self._tail is None and self._placed.family.index is not None:
            return self._placed.family.index
        if isinstance(self.tail, GumbelTail):
            return 0.0
        return (1 if np.isinf(self.support()[1]) else -1) / self.tail.alpha

    @property
    def _index(self) -> float | None:
        """The extreme value index, or None if it is not known."""
        return self._placed.family.index if self._tail is None else self.gamma

    @property
    def weibull_type(self) -> WeibullType:
        """The constants of a Weibull-type tail. Raises ValueError if the law has none."""
        family, loc, _ = self._placed
        if family.weibull_type is None:
            raise ValueError(f"{self} is not known to have a tail of Weibull type.")
        theta = family.weibull_type.theta
        if loc == 0:
            return family.weibull_type
        return family.weibull_type._plus(partial(self._over_quantile, -theta * loc), -theta)

    def _over_quantile(self, size: float, v: Values) -> Values:
        return size / self.ilogsf(-v)

    def _standard(self, x: Array) -> Array:
        return (x - self._placed.loc) / self._placed.scale

    @quietly
    def _logsf(self, x: Array) -> Array:
        family, z = self._placed.family, self._standard(np.asarray(x))
        if np.isinf(family.high) or not family.has_density:
            return family.logsf_anywhere(np.atleast_1d(z)).reshape(np.shape(z))
        # Subtracting before dividing by the scale keeps the digits of a small gap.
        low, high = self.support()
        near = np.asarray(high - x < np.minimum(x - low, self._placed.scale))
        value = _where_inside(~near, family.logsf_anywhere, np.asarray(z), 0.0)
        value[near] = self._logsf_gap(np.asarray(high - x)[near])
        return value

    @quietly
    def _logsf_gap(self, gap: Array) -> Array:
        family, z = self._placed.family, np.asarray(gap / self._placed.scale)
        inside = (z > 0) & (z < family.high - family.low)
        return _where_inside(inside, family.logsf_gap, z, np.where(z > 0, 0.0, -np.inf))

    @quietly
    def _logpdf(self, x: Array) -> Array:
        family, z = self._placed.family, np.asarray(self._standard(np.asarray(x)))
        inside = (z > family.low) & (z < family.high)
        return _where_inside(inside, family.logpdf, z, -np.inf) - np.log(self._placed.scale)

    @quietly
    def _logpdf_between(self, rise: Array, gap: Array | None) -> Array:
        """Return the log-density at a point given by its distances from the two endpoints."""
        family, _, scale = self._placed
        if gap is None:
            return family.logpdf_rise(rise / scale) - np.log(scale)
        upper = gap < rise
        value = np.empty(upper.shape)
        value[upper] = family.logpdf_gap(gap[upper] / scale)
        value[~upper] = family.logpdf_rise(rise[~upper] / scale)
        return value - np.log(scale)

    @quietly
    def _ilogsf(self, log_p: Array) -> Array:
        family, loc, scale = self._placed
        inside = (log_p < 0) & (log_p > -np.inf)
        ends = np.where(log_p < 0, family.high, family.low)
        return loc + scale * _where_inside(inside, family.ilogsf, np.asarray(log_p), ends)

    @property
    def _atoms(self) -> tuple[Array, Array]:
        family, loc, scale = self._placed
        return loc + scale * family.atoms[0], family.atoms[1]

    @quietly
    def _between_atoms(self) -> tuple[float, "Law"]:
        """Return the probability that no atom is drawn, and the law given that."""
        family = self._placed.family
        if family.atoms[0].size == 0:
            return 1.0, self
        share = max(1 - family.atoms[1].sum(), 1e-12)  # the floor only rescales a far tail
        rest = self._placed._replace(family=Diffuse(family, share))
        return share, family.diffuse or make_law(rest, self._name)

    @property
    def _landmarks(self) -> Array:
        return self._placed.loc + self._placed.scale * self._placed.family.landmarks

    @quietly
    def _log_doubt(self, x: Array) -> Array:
        """Return the log of the absolute error of either tail."""
        family, z = self._placed.family, np.asarray(self._standard(np.asarray(x)))
        return _where_inside((z > family.low) & (z < family.high), family.log_doubt, z, -np.inf)

    @quietly
    def _warn_if_inaccurate(self, x: Array, log_p: Array | None = None) -> None:
        """Warn if the probabilities exp(log_p), by default the tails at x, are in doubt."""
        family, (low, high) = self._placed.family, self.support()
        if family.listed:
            return
        log_p = self._logsf(x) if log_p is None else log_p
        inside = (x > low) & (x < high)
        deep = x[inside & (log_p < family.density_floor / 2)]
        if deep.size and not family.stray and np.any(~(self._logpdf(deep) > family.density_floor)):
            lost = deep[self._logsf(deep) < family.density_floor / 2]
            if lost.size:
                warn(
                    f"the density of {self} underflows this far out, so the result is not "
                    "accurate; give the law a _logpdf method."
                )
                return
        # Next to an endpoint, the rounding of x itself moves the probability as much.
        rounding = 100 * np.spacing(abs(x)) / np.minimum(x - low, high - x)
        doubtful = inside & (self._log_doubt(x) > log_p + np.log(family.tolerance + rounding))
        if doubtful.any():
            warn(f"{self} is not accurate at {x[doubtful].flat[0]:g}: {family.cause()}")

    def logsf(self, x: ArrayLike) -> Values:
        """Return log P(X > x)."""
        points = as_points(x, "x")
        value = self._logsf(points)
        self._warn_if_inaccurate(points, value)
        return unwrap(value)

    def logsf_gap(self, gap: ArrayLike) -> Values:
        """Return log P(X > endpoint - gap), even where that difference would round."""
        if np.isinf(self.support()[1]):
            raise ValueError(f"{self} has no finite upper endpoint; use logsf.")
        gaps = as_points(gap, "gap")
        value = self._logsf_gap(gaps)
        self._warn_if_inaccurate(np.asarray(self.support()[1] - gaps), value)
        return unwrap(value)

    def sf(self, x: ArrayLike) -> Values:
        """Return P(X > x)."""
        return unwrap(np.exp(self.logsf(x)))

    def logcdf(self, x: ArrayLike) -> Values:
        """Return log P(X <= x)."""
        return unwrap(log1mexp(self._logsf_for_cdf(x)))

    def _logsf_for_cdf(self, x: ArrayLike) -> Array:
        points = as_points(x, "x")
        value = self._logsf(points)
        if not self._placed.family.listed:
            # A lower tail beyond the range of doubles is 0 for every law.
            self._warn_if_inaccurate(points, np.maximum(log1mexp(value), -300))
        return value

    def cdf(self, x: ArrayLike) -> Values:
        """Return P(X <= x)."""
        return unwrap(0.0 - np.expm1(self._logsf_for_cdf(x)))

    def logpdf(self, x: ArrayLike) -> Values:
        """Return the log-density. The support is open: at an endpoint this is minus infinity."""
        if not self._placed.family.has_density:
            raise ValueError(f"{self} has no density here, only a tail; use sf or logsf.")
        points = as_points(x, "x")
        value = self._logpdf(points)
        if not self._placed.family.listed:
            self._warn_if_inaccurate(points[~(value > self._placed.family.density_floor)])
        return unwrap(value)

    def pdf(self, x: ArrayLike) -> Values:
        """Return the density."""
        return unwrap(np.exp(self.logpdf(x)))

    def hazard(self, x: ArrayLike) -> Values:
        """Return the hazard rate, the density divided by the tail."""
        log_tail = self.logsf(x)
        if np.any(log_tail == -np.inf):
            raise ValueError(f"{self} has no hazard rate at or beyond its upper endpoint.")
        return unwrap(np.exp(self.logpdf(x) - log_tail))

    def ilogsf(self, log_p: ArrayLike) -> Values:
        """Return the level whose tail probability has this logarithm."""
        points = as_points(log_p, "log_p")
        if np.any(points > 0):
            raise ValueError("log_p is the logarithm of a probability, so it cannot be positive.")
        levels = self._ilogsf(points)
        if not self._placed.family.listed:
            self._warn_if_inaccurate(np.asarray(levels), np.minimum(points, log1mexp(points)))
        return unwrap(levels)

    @quietly
    def isf(self, p: ArrayLike) -> Values:
        """Return the level that is exceeded with probability p."""
        return self.ilogsf(np.log(_closed_probabilities(p, "p")))

    @quietly
    def ppf(self, q: ArrayLike) -> Values:
        """Return the quantile at level q."""
        return self.ilogsf(np.log1p(-_closed_probabilities(q, "q")))

    def rvs(self, size: int | tuple[int, ...], *, rng: Seed = None) -> Array:
        """Draw a sample."""
        generator = as_generator(rng)
        if hasattr(self._frozen, "rvs"):
            return self._frozen.rvs(size=size, random_state=generator)
        return self._ilogsf(-generator.standard_exponential(size))

    @quietly
    def above(self, level: float) -> "Law":
        """Return the law of X given that X > level."""
        low, high = self.support()
        if as_number(level, "level") >= high:
            raise ValueError(f"level={level:g} is not below the upper endpoint of {self}.")
        if level < low or (level == low and self._logsf(np.array(low)) == 0):
            return copy.copy(self)
        family = Above(self._placed.family, float(self._standard(np.array(level))))
        law = make_law(self._placed._replace(family=family), f"{self} above {level:g}")
        law._tail = law._tail or self._tail
        return law


def make_law(placed: Placed, name: str, frozen: Any = None) -> Law:
    """Build a `Law`, moving the family's constants to its location and scale."""
    law = object.__new__(Law)
    family, loc, scale = placed
    tail = family.tail
    if isinstance(tail, PowerTail):
        tail = tail._stretched(scale, loc) if np.isinf(family.high) else tail._stretched(1 / scale)
    elif tail is not None and tail.rate is not None:
        tail = replace(tail, rate=tail.rate / scale)
    law._placed, law._name, law._frozen, law._tail = placed, name, frozen, tail
    return law


def is_law(thing: Any) -> bool:
    """Say whether something is meant as a law, and not as a sample. `as_law` may yet refuse it."""
    return hasattr(thing, "_as_law") or hasattr(thing, "rvs") or modern.is_modern(thing)


@quietly
def as_law(law: Any, role: str) -> Law:
    """Return the argument as a `Law`. `role` names it in an error."""
    if hasattr(law, "_as_law"):
        return law._as_law()
    if modern.is_modern(law):
        modern.check(law, role)
        twin = modern.frozen_twin(law)
        if twin is None:
            adapter = modern.Adapter(law)
            return make_law(Placed(unlisted(adapter, ())), adapter.name, law)
        law = twin
    frozen = freeze(law, role)
    return make_law(recognise(frozen), describe(frozen), frozen)
