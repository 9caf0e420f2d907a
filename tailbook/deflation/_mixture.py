"""A portfolio of two risks that share a radius."""

from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike
from scipy import special

from .._arguments import Array, Seed, Values, as_generator, as_number, as_points
from ..laws import Beta, Family, Law, Placed, PowerTail, make_law
from ..numerics import log1mexp, log_difference
from ._product import Product

_NODES, _WEIGHTS = legendre.leggauss(4)
_SIGNS = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])


class _Projection(Family):
    """The factor S* of (4.17).

    With S = cos(phi) and weight = cos(phi_0), S* is the cosine of the angle between the
    portfolio and the point (I_1 cos(phi), I_2 sin(phi)), so each event is an interval of phi.
    """

    low, high = -1.0, 1.0
    has_density = False

    def __init__(self, share: Law, weight: float, signs: Array) -> None:
        self.share, self.signs = share, signs
        self.angle, self.complement = np.arccos(weight), np.arcsin(weight)

    def _from_first_axis(self, angle: Array) -> Array:
        """Return log P(phi < angle)."""
        gap = 2 * np.sin(np.clip(angle, 0, np.pi) / 2) ** 2
        return self.share._logsf_gap(gap - (1 - self.share.support()[1]))

    def _from_second_axis(self, angle: Array) -> Array:
        """Return log P(phi > pi/2 - angle)."""
        return log1mexp(self.share._logsf(np.sin(np.clip(angle, 0, np.pi / 2))))

    def _within(self, reach: Array) -> Array:
        """Return log P(|phi - phi_0| < reach)."""
        mass, centre = self._from_first_axis, self.angle
        if self.complement < self.angle:
            mass, centre = self._from_second_axis, self.complement
        value = log_difference(mass(centre + reach), mass(centre - reach))
        # That difference cancels on a short interval; integrate each side of it instead.
        short = reach < 1e-3 * centre
        if short.any():
            offsets = np.concatenate([_NODES - 1, _NODES + 1]) / 2
            phi = self.angle + reach[short][:, None] * offsets
            density = self.share._logpdf(np.cos(phi)) + np.log(np.sin(phi) * np.tile(_WEIGHTS, 2))
            value[short] = special.logsumexp(density, axis=1) + np.log(reach[short] / 2)
        return value

    def logsf_gap(self, gap: Array) -> Array:
        reach = 2 * np.arcsin(np.sqrt(gap / 2))
        events = [
            lambda: self._within(reach),
            lambda: self._from_first_axis(reach - self.angle),
            lambda: self._from_second_axis(reach - self.complement),
            lambda: log1mexp(np.minimum(self._within(np.pi - reach), 0)),
        ]
        parts = [np.log(p) + event() for p, event in zip(self.signs, events, strict=True) if p]
        return np.logaddexp.reduce(parts)

    def logsf(self, z: Array) -> Array:
        return self.logsf_gap(1 - z)


def _smooth_constants(share: Law, weight: float) -> PowerTail:
    low, high = share.support()
    step = 2e-3 * min(weight - low, high - weight)
    values = share._logpdf(weight + step * np.arange(-2, 3))
    if step > 0 and np.isfinite(values).all():
        near, far = values[1:4], values[::2]
        slopes = np.array([near[2] - near[0], (far[2] - far[0]) / 2]) / (2 * step)
        bends = np.array([np.diff(near, 2)[0], np.diff(far, 2)[0] / 4]) / step**2
        if abs(bends[0] - bends[1]) < 1e-3 * (abs(bends[0]) + 1):
            # Richardson's extrapolation of the two step sizes.
            slope, bend = (4 * slopes[0] - slopes[1]) / 3, (4 * bends[0] - bends[1]) / 3
            size = -1 / 4 - weight * slope + (1 - weight**2) * (bend + slope**2) / 3
            return PowerTail(0.5, -1, -size)
    raise ValueError(
        f"the expansion needs the density of {share} to be positive and smooth at "
        f"weight={weight:g}; use the true tail, or another weight."
    )


def _projection_constants(share: Law, weight: float) -> PowerTail:
    """Lemma 4.1, corrected, as the constants of (4.20)."""
    if 0 < weight < 1:
        return _smooth_constants(share, weight)
    family, loc, scale = share._placed
    if weight == 1 and share.support()[1] == 1 and isinstance(share.tail, PowerTail):
        return share.tail
    if weight == 0 and loc == 0 and isinstance(family, Beta):
        a, b = family.a, family.b
        if b == 1:
            return PowerTail(a / 2, -1, a / 4)
        return PowerTail(a / 2, -0.5, (b - 1) * a / (a + 1) / scale / np.sqrt(2))
    raise ValueError(
        f"the constants of {share} at {weight:g} are unknown, so there is no expansion for this "
        "weight; those of a beta law on (0, 1) are known."
    )


class ScaleMixture(Product):
    r"""The portfolio :math:`\lambda V_1 + \sqrt{1 - \lambda^2}\, V_2` of a scale mixture.

    Here :math:`(V_1, V_2) = R\,(I_1 S, I_2 \sqrt{1 - S^2})`, with random signs :math:`I_1, I_2`.
    The portfolio is R times a factor of at most 1, so it has the methods of `Product`, for x > 0.
    The expansions are the paper's Theorem 4.2 with Lemma 4.1, both corrected.

    Parameters
    ----------
    risk : law
        The law of the radius R.
    deflator : law
        The law of S, within (0, 1).
    weight : float
        Lambda, from 0 to 1.
    signs : sequence of four floats
        The probabilities that the signs are (+, +), (+, -), (-, +) and (-, -).

    Examples
    --------
    >>> import tailbook as tb
    >>> from scipy import stats
    >>> mixture = tb.ScaleMixture(stats.expon(), stats.beta(2, 3), weight=0.6)
    >>> round(mixture.sf_expansion(500).second_order / mixture.sf(500), 3)
    1.0
    """

    def __init__(
        self, risk: Any, deflator: Any, *, weight: float, signs: ArrayLike = (1, 0, 0, 0)
    ) -> None:
        super().__init__(risk, deflator)
        self._weight, self._signs = as_number(weight, "weight"), as_points(signs, "signs").copy()
        if not 0 <= self._weight <= 1:
            raise ValueError(f"weight={weight:g} must lie from 0 to 1.")
        if self._signs.shape != (4,) or self._signs.min() < 0 or abs(self._signs.sum() - 1) > 1e-9:
            raise ValueError("signs must be four probabilities that add up to 1.")
        if self._signs[0] + self._signs[1] * (weight == 1) + self._signs[2] * (weight == 0) == 0:
            raise ValueError(
                "with these signs the portfolio never approaches R; make (+, +) possible."
            )
        if not self.deflator._placed.family.has_density:
            raise ValueError(
                f"a scale mixture needs a deflator with a density, not {self.deflator}."
            )
        projection = _Projection(self.deflator, self._weight, self._signs)
        self._use_factor(make_law(Placed(projection), f"the projection of {self.deflator}"))

    def __repr__(self) -> str:
        return f"ScaleMixture({self.risk}, {self.deflator}, weight={self._weight:g})"

    def support(self) -> tuple[float, float]:
        """Return two levels between which the portfolio lies."""
        return 0.0 if self._signs[0] == 1 else -self._endpoint(), self._endpoint()

    def _as_law(self) -> Law:
        if self._signs[0] < 1:
            raise ValueError(
                f"{self} cannot be used as a law: it may be negative, and its tail is computed "
                "for x > 0 only."
            )
        return super()._as_law()

    def _log_tail(self, x: Array, rtol: float = 1e-11) -> tuple[Array, Array]:
        if np.any(x <= 0):
            raise ValueError("the tail of a scale mixture is computed for x > 0 only.")
        return super()._log_tail(x, rtol)

    def _expansion_factor(self) -> Law:
        if self.risk.domain == "frechet":
            return self._factor
        return Law(self._factor, tail=_projection_constants(self.deflator, self._weight))

    def factor_sf(self, gap: ArrayLike) -> Values:
        """Return the true probability that the portfolio exceeds ``(1 - gap) R``."""
        return np.exp(self._factor.logsf_gap(gap))

    def rvs(self, size: int | tuple[int, ...], *, rng: Seed = None) -> Array:
        """Draw a sample of the portfolio."""
        generator = as_generator(rng)
        s = self.deflator.rvs(size, rng=generator)
        signs = generator.choice(_SIGNS, size=size, p=self._signs)
        second = np.sqrt((1 - self._weight**2) * (1 - s**2))
        factor = self._weight * s * signs[..., 0] + second * signs[..., 1]
        return self.risk.rvs(size, rng=generator) * factor
