"""Importance-sampling proposals, and how they are fitted to a route.

The proposal is a mixture. A normal law follows correlations and a single mode. A product of
histograms follows events that need some of the risks to be large, but no particular ones. A third
component follows those that need exactly one. Wide components keep a share whatever the fit says,
so that a way into the event that the fit has missed still gets drawn, and shows up in the error.

The parts of a route share one mixture, which each of them shifts and scales along a few axes.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import ndimage, special

from ..._arguments import Array
from ._routes import Line, Route

_BIN = 0.25
_LEAST_SHARE = 1 / 48
_ROUNDS = 14
_FRAMED = 4  # the components that a frame moves
_TOGETHER = 0.12  # the share of the event that is taken for a rise of all risks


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
        self.edges, self.width = edges, edges[1] - edges[0]
        self.cumulative = np.cumsum(np.pad(masses, [(0, 0), (1, 0)]), axis=1)
        logs = np.log(masses / self.width * np.sqrt(2 * np.pi))
        self.logs = np.pad(logs, [(0, 0), (1, 1)], constant_values=-np.inf)

    def draw(self, u: Array, spare: Array) -> Array:
        columns = zip(u.T, self.cumulative, strict=True)
        return np.array([np.interp(column, table, self.edges) for column, table in columns]).T

    def log_densities(self, e: Array) -> Array:
        count, width = self.logs.shape
        bins = np.clip((e - self.edges[0]) / self.width + 1, 0, width - 1).astype(np.intp)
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

    def odds(self, e: Array) -> tuple[Array, Array]:
        """Return the density if each coordinate is the one that jumps, and the log of its unit."""
        bulk = -(((e - self.mean) / self.deviation) ** 2) / 2 - np.log(self.deviation)
        ratios = self.jumps.log_densities(e) - bulk
        top = np.maximum(ratios.max(axis=1), -1e300)
        return np.exp(ratios - top[:, None]), bulk.sum(axis=1) + top

    def log_density(self, e: Array) -> Array:
        odds, log_unit = self.odds(e)
        return log_unit + np.log(odds @ self.chances)


class _Frame(NamedTuple):
    """For each part, orthonormal (or zero) axes, with a shift and a scale along each."""

    axes: Array
    shift: Array
    scale: Array

    def along(self, e: Array, part: np.ndarray) -> Array:
        return np.einsum("iaj,ij->ia", self.axes[part], e)

    def forward(self, e: Array, part: np.ndarray) -> Array:
        moves = self.shift[part] + (self.scale[part] - 1) * self.along(e, part)
        return e + np.einsum("ia,iaj->ij", moves, self.axes[part])

    def backward(self, e: Array, part: np.ndarray) -> Array:
        return _Frame(self.axes, -self.shift / self.scale, 1 / self.scale).forward(e, part)


class Proposal:
    """A mixture of `fitted` components, most in a `frame`, and of standard normals in `wide` ones.

    The first uniform of a draw picks the component, and the second the part, if there are several.
    """

    def __init__(
        self,
        fitted: list[_Component],
        frame: _Frame | None,
        wide: list[_Frame],
        shares: Array,
        chances: Array,
    ) -> None:
        self.fitted, self.frame, self.wide = fitted, frame, wide
        self.shares, self.chances = shares / shares.sum(), chances / chances.sum()
        self.picks = 1 + (chances.size > 1)
        self.radius = 0.0  # the mean score of a Student radius in the event

    def draw(self, u: Array) -> tuple[Array, np.ndarray]:
        starts = np.cumsum(self.shares) - self.shares
        picks = np.searchsorted(starts[1:], u[:, 0])
        spare = (u[:, 0] - starts[picks]) / self.shares[picks]
        part, u = np.searchsorted(np.cumsum(self.chances)[:-1], u[:, 1]), u[:, self.picks :]
        e = np.empty(u.shape)
        for i, component in enumerate(self.fitted):
            rows = np.flatnonzero(picks == i)
            drawn = component.draw(u[rows], spare[rows])
            e[rows] = self.frame.forward(drawn, part[rows]) if self.frame and i < _FRAMED else drawn
        for i, frame in enumerate(self.wide, len(self.fitted)):
            rows = np.flatnonzero(picks == i)
            e[rows] = frame.forward(special.ndtri(u[rows]), part[rows])
        return e, part

    def densities(self, e: Array, part: np.ndarray) -> tuple[Array, Array]:
        """Return each component's density over the mixture's, and the log importance weight."""
        standard, own, log_volume = -np.einsum("ij,ij->i", e, e) / 2, e, 0.0
        if self.frame:
            own, log_volume = self.frame.backward(e, part), np.log(self.frame.scale).sum(1)[part]
        rows = [component.log_density(own) - log_volume for component in self.fitted[:_FRAMED]]
        rows += [component.log_density(e) for component in self.fitted[_FRAMED:]]
        for frame in self.wide:
            along, scale = frame.along(e, part), frame.scale[part]
            change = (along**2 - ((along - frame.shift[part]) / scale) ** 2) / 2 - np.log(scale)
            rows.append(standard + change[:, 0])
        logs = np.array(rows)
        top = logs.max(axis=0)
        scaled = np.exp(logs - top)
        mixed = self.shares @ scaled
        return scaled / mixed, standard - top - np.log(mixed * self.chances[part])


def _standard(dimension: int) -> _Normal:
    return _Normal(np.zeros(dimension), np.zeros((dimension, 0)), np.ones(0))


def plain(dimension: int) -> Proposal:
    """Return the standard normal law itself."""
    return Proposal([_standard(dimension)], None, [], np.ones(1), np.ones(1))


def _unit(vectors: Array) -> Array:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.where(lengths > 1e-3, vectors / np.maximum(lengths, 1e-3), 0)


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
        rays = np.pad(route.rays, [(0, 0), (0, 0), (0, route.model.extra)])
        if route.model.radius:
            radial = np.tile(np.eye(self.dimension)[-1], (route.parts, 1, 1))
            rays = np.concatenate([rays, radial], axis=1)
        self.wide, axes, stretched = [], np.zeros((route.parts, 0, self.dimension)), []
        for i, ray in enumerate(_unit(rays).swapaxes(0, 1)[:, :, None]):
            if ray.any():
                present = ray.any(axis=2)
                scale = np.where(present, reach / np.sqrt(6), 1)
                self.wide.append(_Frame(ray, reach / 2.5 * present, scale))
            new = _unit(ray - ray @ axes.swapaxes(1, 2) @ axes)
            if new.any():
                axes = np.concatenate([axes, new], axis=1)
                # To scale the diagonal would tie coordinates that the histograms keep apart.
                stretched.append(i != 1)
        self.stretched = axes.any(axis=2) & np.array(stretched, dtype=bool)
        self.frame: _Frame | None = None
        if route.parts > 1:
            self.frame = _Frame(axes, np.zeros(axes.shape[:2]), np.ones(axes.shape[:2]))
        self.chances = np.ones(route.parts)
        # Along a line of unlike risks, it pays to fit each component to the draws that it serves.
        self.specialise = isinstance(route, Line) and not self.alike
        self.together: list[_Component] = [_standard(self.dimension)] * (route.parts > 1)

    def gather(self, e: Array, weights: Array, log_values: Array) -> None:
        """Fit a normal law outside the frames, to the draws that least need their largest risk.

        In those the risks rise together, in much the same way whichever of them is on top.
        """
        order = np.argsort(-log_values)
        chosen = order[: np.searchsorted(np.cumsum(weights[order]), _TOGETHER) + 1]
        own = _tempered(np.log(weights[chosen]), 4 * self.dimension)[0]
        self.together = [_fit_normal(e[chosen], own, 0)]

    def reframe(self, e: Array, part: np.ndarray, log_weights: Array) -> Array:
        """Move each part's frame towards its own draws, however unlikely the part is."""
        if self.frame is None:
            return e
        (axes, shift, scale), along = self.frame, self.frame.along(e, part)
        shift, scale = shift.copy(), scale.copy()
        for i in np.unique(part[np.isfinite(log_weights)]):
            rows = np.flatnonzero(part == i)
            weights = _tempered(log_weights[rows], max(rows.size / 24, 8))[0]
            size, mean = _effective_size(weights), weights @ along[rows]
            variance = (size * weights @ (along[rows] - mean) ** 2 + 8 * scale[i] ** 2) / (size + 7)
            shift[i], scale[i] = (
                mean,
                np.where(self.stretched[i], np.sqrt(variance), 1),
            )
        self.frame = _Frame(axes, shift, scale)
        return self.frame.backward(e, part)

    def histograms(self, masses: Array, jumps: float) -> _Histograms:
        """Mix in a flat part, so that on average `jumps` coordinates land anywhere."""
        share = min(jumps / self.dimension, jumps / 5)
        logs = np.log((1 - share) * masses + share * self.flat)
        # Steps of a whole bin, multiplied over many coordinates, would make the weights noisy.
        fine = np.exp(ndimage.zoom(logs, (1, 4), order=1, mode="nearest", grid_mode=True))
        return _Histograms(np.linspace(self.edges[0], self.edges[-1], fine.shape[1] + 1), fine)

    def proposal(
        self, normal: _Normal, masses: Array, jump: _OneJump, shares: Array | None
    ) -> Proposal:
        products = [self.histograms(masses, jumps) for jumps in (0.05, 2)]
        fitted: list[_Component] = [normal, jump, *products, *self.together]
        shares = np.ones(len(fitted) + len(self.wide)) if shares is None else shares
        return Proposal(fitted, self.frame, self.wide, shares, self.chances)

    def start(self) -> Proposal:
        zeros, rows = np.zeros(self.dimension), (self.dimension, 1)
        normal = _standard(self.dimension)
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

    def jump(self, e: Array, weights: Array, passes: int) -> _OneJump:
        """Take the top coordinate for the jump, and then improve on that by the EM algorithm."""
        blame = 1.0 * (e == e.max(axis=1, keepdims=True))
        for left in range(passes, -1, -1):
            # A little of the standard normal law steadies a coordinate that nearly always jumps.
            others = weights[:, None] * (1 - blame)
            mass = self.pooled(others.sum(axis=0)) + 0.01
            mean = self.pooled((others * e).sum(axis=0)) / mass
            variance = (self.pooled((others * (e - mean) ** 2).sum(axis=0)) + 0.01) / mass
            tops = 0.9 * self.masses(e, weights[:, None] * blame) + 0.1 * self.flat / self.dimension
            jump = _OneJump(mean, 1.02 * np.sqrt(variance), self.edges, tops)
            if left:
                blame = jump.odds(e)[0] * jump.chances
                blame /= np.maximum(blame.sum(axis=1, keepdims=True), 1e-300)
        return jump

    def refit(self, e: Array, weights: Array, shares: Array | None, densities: Array) -> Proposal:
        own, passes = np.tile(weights, (3, 1)), 0
        if self.specialise and shares is not None:
            own, passes = own * (densities[:3] + 0.25), 3
            own /= own.sum(axis=1, keepdims=True)
        masses = self.masses(e, np.broadcast_to(own[2, :, None], e.shape))
        normal = _fit_normal(e, own[0], self.alike)
        return self.proposal(normal, masses, self.jump(e, own[1], passes), shares)


def _best_shares(shares: Array, densities: Array, weights: Array) -> Array:
    """Lower the second moment of the weights by moving the shares of the components."""
    for _ in range(15):
        gains = densities @ (weights / (shares @ densities)) ** 2
        shares = shares * np.sqrt(gains)
        shares = np.maximum(shares / shares.sum(), _LEAST_SHARE)
    return shares


def fit(route: Route, x: float, reach: float, rng: np.random.Generator) -> Proposal:
    """Fit a proposal by rounds of weighted draws. `reach` bounds the scores that can matter."""
    fitter = _Fitter(route, reach)
    proposal, settled = fitter.start(), 0
    alone = route.copies * route.parts > 1 or route.risks == route.model.size
    count = 8192 if route.parts > 1 else 4096 if alone else 2048
    for round_ in range(_ROUNDS):
        size = count * (2 if round_ == 0 and route.parts == 1 else 1)
        u = rng.random((size, proposal.picks + route.dimension + 1))
        e, part = proposal.draw(u[:, :-1])
        densities, log_weights = proposal.densities(e, part)
        log_value = route(e, part, u[:, -1], x).log_value
        log_weights += log_value
        if log_weights.max() == -np.inf:
            continue
        weights, flattened = _tempered(log_weights, count / 24)
        settled += round_ > 0 and not flattened
        # The components keep equal shares while they are searching, unless that takes too long.
        early = round_ < (5 if flattened else 1)
        shares = None if early else _best_shares(proposal.shares, densities, weights)
        # Parts are drawn by their second moments, with a floor that is high while the fit lasts.
        need = np.sqrt(np.bincount(part, weights**2, route.parts) * proposal.chances)
        fitter.chances = need / need.sum() + (0.05 if settled == 2 else 0.5) / route.parts
        if fitter.together:
            fitter.gather(e, weights, log_value)
        proposal = fitter.refit(fitter.reframe(e, part, log_weights), weights, shares, densities)
        proposal.radius = float(weights @ e[:, -1])
        if settled == 2:
            break
    return proposal
