"""Importance-sampling proposals, and how they are fitted to a route.

The proposal is a mixture. A normal law follows correlations and a single mode. A product of
histograms follows events that need some of the risks to be large, but no particular ones. A third
component follows those that need exactly one. Wide components keep a share whatever the fit says,
so that a way into the event that the fit has missed still gets drawn, and shows up in the error.
"""

from typing import Protocol

import numpy as np
from scipy import ndimage, special

from ..._arguments import Array
from ._routes import Route

_BIN = 0.25
_LEAST_SHARE = 1 / 48
_ROUNDS = 14


class _Component(Protocol):
    def draw(self, u: Array, spare: Array) -> Array: ...
    def log_density(self, e: Array) -> Array: ...


class _Normal:
    """A normal law with unit variance across the `axes`, and these variances along them.

    Densities here omit the constant that every normal law of this dimension shares.
    """

    def __init__(self, mean: Array, axes: Array, variances: Array) -> None:
        self.mean, self.axes, self.variances = mean, axes, variances

    def draw(self, u: Array, spare: Array) -> Array:
        g = special.ndtri(u)
        return self.mean + g + (g @ self.axes * (np.sqrt(self.variances) - 1)) @ self.axes.T

    def log_density(self, e: Array) -> Array:
        centred = e - self.mean
        along = (centred @ self.axes) ** 2 @ (1 / self.variances - 1)
        return -(np.einsum("ij,ij->i", centred, centred) + along + np.log(self.variances).sum()) / 2


class _Histograms:
    """Independent coordinates, each with a density that is constant on bins."""

    def __init__(self, edges: Array, masses: Array) -> None:
        masses = masses / masses.sum(axis=1, keepdims=True)
        self.edges = edges
        self.cumulative = np.cumsum(np.pad(masses, [(0, 0), (1, 0)]), axis=1)
        logs = np.log(masses / _BIN * np.sqrt(2 * np.pi))
        self.logs = np.pad(logs, [(0, 0), (1, 1)], constant_values=-np.inf)

    def draw(self, u: Array, spare: Array) -> Array:
        columns = zip(u.T, self.cumulative, strict=True)
        return np.array([np.interp(column, table, self.edges) for column, table in columns]).T

    def log_densities(self, e: Array) -> Array:
        count, width = self.logs.shape
        bins = np.clip((e - self.edges[0]) / _BIN + 1, 0, width - 1).astype(np.intp)
        return self.logs.take(bins + width * np.arange(count))

    def log_density(self, e: Array) -> Array:
        return self.log_densities(e) @ np.ones(e.shape[1])


class _OneJump:
    """Independent normal coordinates, of which one is replaced by a draw from a histogram."""

    def __init__(self, mean: Array, deviation: Array, edges: Array, masses: Array) -> None:
        self.mean, self.deviation, self.jumps = mean, deviation, _Histograms(edges, masses)
        self.chances = masses.sum(axis=1) / masses.sum()
        self.cumulative = np.append(0, np.cumsum(masses)) / masses.sum()

    def draw(self, u: Array, spare: Array) -> Array:
        e, edges = self.mean + self.deviation * special.ndtri(u), self.jumps.edges
        # One uniform picks both the coordinate and its value, along the histograms laid end to end.
        place = np.interp(spare, self.cumulative, np.arange(self.cumulative.size))
        column, offset = np.divmod(
            np.minimum(place, self.cumulative.size - 1 - 1e-9), edges.size - 1
        )
        e[np.arange(len(e)), column.astype(int)] = edges[0] + _BIN * offset
        return e

    def log_density(self, e: Array) -> Array:
        bulk = -(((e - self.mean) / self.deviation) ** 2) / 2 - np.log(self.deviation)
        ratios = self.jumps.log_densities(e) - bulk
        top = np.maximum(ratios.max(axis=1), -1e300)
        return bulk.sum(axis=1) + top + np.log(np.exp(ratios - top[:, None]) @ self.chances)


class Proposal:
    """A mixture. The first uniform of a draw picks the component."""

    def __init__(self, components: list[_Component], shares: Array) -> None:
        self.components, self.shares = components, shares / shares.sum()

    @property
    def centre(self) -> Array:
        """The mean of the first component, which is fitted to the whole event."""
        assert isinstance(self.components[0], _Normal)
        return self.components[0].mean

    def draw(self, u: Array) -> Array:
        starts = np.cumsum(self.shares) - self.shares
        picks = np.searchsorted(starts[1:], u[:, 0])
        spare = (u[:, 0] - starts[picks]) / self.shares[picks]
        e = np.empty((len(u), u.shape[1] - 1))
        for i, component in enumerate(self.components):
            chosen = np.flatnonzero(picks == i)
            e[chosen] = component.draw(u[chosen, 1:], spare[chosen])
        return e

    def densities(self, e: Array) -> tuple[Array, Array]:
        """Return each component's density over the mixture's, and the log importance weight."""
        logs = np.array([component.log_density(e) for component in self.components])
        top = logs.max(axis=0)
        scaled = np.exp(logs - top)
        mixed = self.shares @ scaled
        return scaled / mixed, -np.einsum("ij,ij->i", e, e) / 2 - top - np.log(mixed)


def plain(dimension: int) -> Proposal:
    """Return the standard normal law itself."""
    return Proposal(
        [_Normal(np.zeros(dimension), np.zeros((dimension, 0)), np.ones(0))], np.ones(1)
    )


def _effective_size(weights: Array) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))


def _tempered(log_weights: Array, least: float) -> tuple[Array, bool]:
    """Flatten the weights until they amount to `least` draws; say whether that was needed."""
    centred = log_weights - log_weights.max()
    for power in 0.7 ** np.arange(40):
        weights = np.exp(power * centred)
        if _effective_size(weights) >= min(least, np.isfinite(centred).sum() / 2):
            break
    return weights / weights.sum(), power < 1 or _effective_size(weights) < least


def _fit_normal(e: Array, weights: Array, alike: int) -> _Normal:
    """Fit a mean and a covariance, keeping only the structure that stands out from the noise."""
    dimension, mean = e.shape[1], weights @ e
    if alike > 1:
        mean[:alike] = mean[:alike].mean()
    covariance = (e - mean).T * weights @ (e - mean)
    if alike > 1:
        block, own = covariance[:alike, :alike], np.trace(covariance[:alike, :alike]) / alike
        block[:] = (block.sum() / alike - own) / (alike - 1)
        np.fill_diagonal(block, own)
        covariance[:alike, alike:] = covariance[:alike, alike:].mean(axis=0)
        covariance[alike:, :alike] = covariance[:alike, alike:].T
    variances, axes = np.linalg.eigh(covariance)
    if alike <= 1:
        # Eigenvalues within the Marchenko-Pastur band around the typical one are sampling noise.
        noise, typical = np.sqrt(dimension / _effective_size(weights)), np.median(variances)
        bulk = np.abs(np.sqrt(np.abs(variances) / max(typical, 1e-9)) - 1) < noise
        variances[bulk] = variances[bulk].mean() if bulk.any() else 0
    # A proposal a little too wide costs little; one too narrow can have infinite variance.
    return _Normal(mean, axes, np.maximum(variances, 0.05) * (1 + 0.3 / np.sqrt(dimension)))


class _Fitter:
    """Holds what stays fixed while a proposal is fitted."""

    def __init__(self, route: Route, reach: float) -> None:
        self.dimension = route.dimension
        self.alike = route.risks if route.model.exchangeable else 0
        two_sided = not route.model.monotone or route.model.dependence.correlation.min() < 0
        self.edges = np.arange(-reach - 2, reach + 2 + _BIN, _BIN)
        self.flat = np.where((self.edges[1:] > 0) | two_sided, 1.0, 0.02)
        self.flat /= self.flat.sum()
        self.wide: list[_Component] = []
        rays = [np.pad(ray, (0, route.model.extra)) for ray in route.rays]
        for ray in rays + [np.eye(self.dimension)[-1]] * bool(route.model.radius):
            length = np.linalg.norm(ray)
            if length > 1e-3:
                axis = ray / length
                self.wide.append(
                    _Normal(reach / 2.5 * axis, axis[:, None], np.array([reach**2 / 6]))
                )

    def histograms(self, masses: Array, jumps: float) -> _Histograms:
        """Mix in a flat part, so that on average `jumps` coordinates land anywhere."""
        share = min(jumps / self.dimension, jumps / 5)
        return _Histograms(self.edges, (1 - share) * masses + share * self.flat)

    def proposal(
        self, normal: _Normal, masses: Array, jump: _OneJump, shares: Array | None
    ) -> Proposal:
        products = [self.histograms(masses, jumps) for jumps in (0.05, 2)]
        components: list[_Component] = [normal, jump, *products, *self.wide]
        return Proposal(components, np.ones(len(components)) if shares is None else shares)

    def start(self) -> Proposal:
        zeros, rows = np.zeros(self.dimension), (self.dimension, 1)
        normal = _Normal(zeros, np.zeros((self.dimension, 0)), np.ones(0))
        jump = _OneJump(zeros, zeros + 1, self.edges, np.tile(self.flat, rows))
        return self.proposal(normal, np.tile(np.diff(special.ndtr(self.edges)), rows), jump, None)

    def pooled(self, values: Array) -> Array:
        """Average over the coordinates of exchangeable risks."""
        if self.alike:
            values[: self.alike] = values[: self.alike].mean(axis=0)
        return values

    def masses(self, e: Array, weights: Array) -> Array:
        """Return a smoothed histogram of each column, with weights of the same shape."""
        count = self.edges.size - 1
        bins = np.clip((e - self.edges[0]) / _BIN, 0, count - 1).astype(np.intp)
        bins += count * np.arange(self.dimension)
        masses = np.bincount(bins.ravel(), weights.ravel(), count * self.dimension)
        return ndimage.gaussian_filter1d(
            self.pooled(masses.reshape(-1, count).astype(float)), 1.0, axis=1
        )

    def refit(self, e: Array, weights: Array, shares: Array | None) -> Proposal:
        everywhere = np.repeat(weights[:, None], self.dimension, axis=1)
        at_top = everywhere * (e == e.max(axis=1, keepdims=True))
        # A little of the standard normal law steadies a coordinate that is nearly always the top.
        others = everywhere - at_top
        mass = self.pooled(others.sum(axis=0)) + 0.01
        mean = self.pooled((others * e).sum(axis=0)) / mass
        variance = (self.pooled((others * (e - mean) ** 2).sum(axis=0)) + 0.01) / mass
        tops = 0.9 * self.masses(e, at_top) + 0.1 * self.flat / self.dimension
        jump = _OneJump(mean, 1.02 * np.sqrt(variance), self.edges, tops)
        return self.proposal(
            _fit_normal(e, weights, self.alike), self.masses(e, everywhere), jump, shares
        )


def _best_shares(shares: Array, densities: Array, weights: Array) -> Array:
    """Lower the second moment of the weights by moving the shares of the components."""
    for _ in range(15):
        gains = densities @ (weights / (shares @ densities)) ** 2
        shares = shares * np.sqrt(gains)
        shares = np.maximum(shares / shares.sum(), _LEAST_SHARE)
    return shares


def fit(
    route: Route, x: float, reach: float, rng: np.random.Generator
) -> tuple[Proposal, Array, Array]:
    """Fit a proposal by rounds of weighted draws. Return it with the last draws and weights.

    `reach` bounds the size of the scores that can matter.
    """
    fitter = _Fitter(route, reach)
    proposal, settled = fitter.start(), 0
    count = (
        4096 if route.copies > 1 or route.risks == route.model.size else 2048
    )  # fewer if one of many
    for round_ in range(_ROUNDS):
        u = rng.random((count * (2 if round_ == 0 else 1), route.dimension + 2))
        e = proposal.draw(u[:, :-1])
        densities, log_weights = proposal.densities(e)
        log_weights += route(e, u[:, -1], x).log_value
        if log_weights.max() == -np.inf:
            weights = np.zeros(len(e))
            continue
        weights, flattened = _tempered(log_weights, count / 24)
        shares = (
            None if flattened or round_ == 0 else _best_shares(proposal.shares, densities, weights)
        )
        proposal = fitter.refit(e, weights, shares)
        settled += shares is not None
        if settled == 2:
            break
    return proposal, e, weights
