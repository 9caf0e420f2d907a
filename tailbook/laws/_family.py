"""A law at location 0 and scale 1, with numerical fallbacks for whatever has no closed form.

Methods take and return float arrays, are called only inside the support, and leave numpy's
floating-point warnings to `Law`, which silences them.
"""

from functools import cached_property
from typing import Any

import numpy as np

from .._arguments import Array, Values
from .._errors import silenced, warn
from ..numerics import attainable, bisect, log_integral
from ._constants import GumbelTail, PowerTail, WeibullType

# Below this, exp() is close to leaving the range of doubles.
LOG_TINY = -680.0
_PROBES = np.log(10.0) * np.arange(4.0, 151.0)


class Family:
    """Subclasses give `logpdf`, and `logsf` or else a scipy law for the body; see `has_density`."""

    low: float = 0.0
    high: float = np.inf
    tail: PowerTail | GumbelTail | None = None
    weibull_type: WeibullType | None = None
    index: float | None = None  # the extreme value index, if that is known and `tail` is not
    # A scipy generator with its shapes, and the log-probability down to which its sf is good.
    peer: Any = None
    shapes: tuple[float, ...] = ()
    trusted: float = LOG_TINY
    # Below this, logpdf is the logarithm of a number that has underflowed.
    density_floor: float = -np.inf
    # Whether its formulas are the package's own, and whether logpdf is a formula at all.
    listed = True
    exact_density = True
    # Without a density, a family needs only `logsf` and `ilogsf`, and both must be quick.
    has_density = True
    # The relative error of a probability beyond which a family that is not listed warns.
    tolerance = 1e-7
    # The ascending places that have a probability of their own, and those probabilities.
    atoms: tuple[Array, Array] = (np.empty(0), np.empty(0))
    # The law given that no atom is drawn, if that has a better form than `_derived.Diffuse`.
    diffuse: Any = None

    def cause(self) -> str:
        """Say why the family may be inaccurate, and what to do."""
        if self.stray:
            return (
                f"a probability of {self.stray:.1g} is not where its density puts it; check that "
                "_pdf integrates to 1 over the support, and give the law a _cdf that matches it."
            )
        if not self.exact_density:
            return "it has no formula for its density; give the law a _logpdf method."
        return "its density is too rough, or loses its digits far out; give it an exact _logpdf."

    @property
    def stray(self) -> float:
        """The probability that the density fails to account for."""
        return 0.0

    @cached_property
    def landmarks(self) -> Array:
        """The places of peaks and jumps, where an integral must be cut if it is to see them."""
        return np.empty(0)

    def log_doubt(self, z: Array) -> Array:
        """Return the log of the absolute error of either tail, where it is more than rounding."""
        return np.full(z.shape, -np.inf)

    def logpdf(self, z: Array) -> Array:
        raise NotImplementedError

    def _body_logsf(self, z: Array) -> Array:
        """Return logsf where it is above `trusted`, and anything below that elsewhere."""
        sf = np.asarray(self.peer.sf(z, *self.shapes))
        value = np.array(np.log(sf))
        body = sf > 0.5
        value[body] = np.log1p(-self.peer.cdf(z[body], *self.shapes))
        return value

    def logsf(self, z: Array) -> Array:
        value = self._body_logsf(z)
        far = ~(value > self.trusted)
        if far.any():
            bounded = np.isfinite(self.high)
            value[far] = (
                self._mass_within(self.high - z[far]) if bounded else self._mass_beyond(z[far])
            )
        return value

    def ilogsf(self, log_p: Array) -> Array:
        z = np.full(log_p.shape, np.nan)
        if self.peer is not None:
            low, high = (
                (log_p > -0.7) & (log_p < -1e-13),
                (log_p <= -0.7) & (log_p > max(self.trusted, -30)),
            )
            z[low] = self.peer.ppf(-np.expm1(log_p[low]), *self.shapes)
            z[high] = self.peer.isf(np.exp(log_p[high]), *self.shapes)
        left = np.isnan(z)
        if left.any():
            z[left] = self._search(log_p[left])
        return z

    def _search(self, log_p: Array) -> Array:
        top = np.full(log_p.shape, self.high)
        # The search passes through absurd points; only the accuracy at its end matters.
        with silenced():
            z = bisect(lambda point: self.logsf_anywhere(point) <= log_p, self.low, top)
        self.logsf_anywhere(z)
        return z

    def logsf_anywhere(self, z: Array) -> Array:
        inside = (z >= self.low if self.atoms[0].size else z > self.low) & (z < self.high)
        if inside.all():
            return self.logsf(z)
        value = np.where(z < self.high, 0.0, -np.inf)
        value[inside] = self.logsf(z[inside])
        return value

    def logpdf_gap(self, gap: Array) -> Array:
        """Return logpdf(high - gap)."""
        return self._logpdf_off(self.high, -1, gap)

    def logpdf_rise(self, rise: Array) -> Array:
        """Return logpdf(low + rise)."""
        return self._logpdf_off(self.low, 1, rise)

    def logsf_gap(self, gap: Array) -> Array:
        """Return logsf(high - gap)."""
        if not self.has_density:
            return self.logsf_anywhere(self.high - gap)
        near = gap < 1e-3 * min(abs(self.high), self.high - self.low)
        value = np.empty(gap.shape)
        value[~near] = self.logsf_anywhere(self.high - gap[~near])
        value[near] = self._mass_within(gap[near])
        return value

    def _logpdf_off(self, edge: float, way: int, distance: Array) -> Array:
        """Evaluate the density at a point that may lie between doubles, or closer than any.

        Near an end the log-density is nearly linear in the log-distance, so interpolate in that.
        """
        if edge == 0:
            return self.logpdf(way * distance)
        ulp = np.spacing(abs(edge))
        z = edge + way * np.maximum(distance, ulp)
        value, reached = np.array(self.logpdf(z)), way * (z - edge)
        rounded = (np.abs(distance - reached) > 1e-15 * distance) & np.isfinite(value)
        if rounded.any():
            near = reached[rounded]
            other = edge + way * np.where(near < 1024 * ulp, 2 * near, near * (1 + 2.0**-10))
            slope = (self.logpdf(other) - value[rounded]) / np.log(way * (other - edge) / near)
            value[rounded] += np.where(np.isfinite(slope), slope, 0) * np.log(
                distance[rounded] / near
            )
        return value

    @cached_property
    def power_law(self) -> tuple[float, float, float] | None:
        """Return (log z, logpdf there, slope) if the density is a pure power from z on."""
        if np.isfinite(self.high):
            return None
        values = self.logpdf(np.exp(_PROBES))
        count = int(np.cumprod(np.abs(values) < -LOG_TINY).sum())
        if count < 6:
            return None
        at = [count // 2, 3 * count // 4, count - 1]
        early, late = np.diff(values[at]) / np.diff(_PROBES[at])
        if not abs(early / late - 1) < 1e-13:
            return None
        return _PROBES[count - 1], values[count - 1], late

    def logpdf_far(self, log_z: Array) -> Array:
        """Return logpdf(exp(log_z)) by `power_law`, even where exp overflows."""
        assert self.power_law is not None
        start, value, slope = self.power_law
        return value + slope * (log_z - start)

    def _mass_within(self, gap: Array) -> Array:
        """Integrate the density over this distance from the upper endpoint."""

        def integrand(rows: np.ndarray, u: Array, _: Array) -> Array:
            width = gap[rows]
            # Keep the nodes clear of underflow; the mass that this moves is far below rounding.
            density = self.logpdf_gap(np.maximum(width * u, 1e-320))
            return np.where(np.isnan(density) & (u < 1e-30), -np.inf, density) + np.log(width)

        # A density that cancels near the end is no smoother than the spacing of the doubles there.
        noise = np.minimum(np.spacing(abs(self.high)) / gap, 1e-3)
        if self.density_floor > -np.inf:
            noise[self.logpdf_gap(gap) < self.density_floor] = np.inf
        return self._checked(*log_integral(integrand, gap.size, rtol=1e-12 + 30 * noise), noise)

    def _mass_beyond(self, z: Array) -> Array:
        value = np.array(self.logpdf(z))
        # Where the density has underflowed there is nothing to integrate, and `Law` warns.
        rest = (value > self.density_floor) | (z < 0)
        value[~rest] = -np.inf
        if self.power_law is not None:
            far = z > np.exp(self.power_law[0])
            value[far] += np.log(z[far]) - np.log(-1 - self.power_law[2])
            rest &= ~far
        # So far out, the factor between density and tail is below the rounding of the logarithm.
        rest &= ~(value < -1e17) | np.isinf(value)
        start = z[rest]

        def integrand(rows: np.ndarray, u: Array, v: Array) -> Array:
            unit = np.maximum(np.abs(start[rows]), 1)
            point = start[rows] + unit * (u / v)
            density = np.nan_to_num(self.logpdf(point), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
            return density + np.log(unit) - 2 * np.log(v)

        value[rest] = self._checked(*log_integral(integrand, start.size, rtol=1e-12))
        return value

    def _checked(self, log_mass: Array, error: Array, noise: Values = 0.0) -> Array:
        if np.any(error > 1e4 * attainable(log_mass, 1e-13) + 100 * noise):
            warn(f"the tail of a law could be integrated only to {error.max():.1g}, relatively.")
        return log_mass
