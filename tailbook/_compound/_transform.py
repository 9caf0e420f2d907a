"""The two tails of a total, band by band, from a tilted Fourier transform.

Each loss is shared among the four nearest nodes of a grid by the weights of cubic interpolation.
That keeps three moments of any law, however narrow, singular or heavy, so the grid has to resolve
only the total. The transform acts on tails, not on masses, and is tilted to the saddle point of
the band, where its rounding errors are then small beside the tail itself. Years with one loss,
and totals on the lattice of rounded losses, are known exactly and are left out of the table.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import fft, interpolate, ndimage, special

from .._arguments import Array
from ..laws import Law
from ._count import Count

_GAUSS, _WEIGHTS = special.roots_sh_legendre(3)
_KNOTS = -np.r_[np.geomspace(1e-14, 1, 130), np.arange(1.2, 40, 0.2), np.arange(40.0, 370.0)]
_FEWEST, _MOST = 2**10, 2**18
_DEEPEST = 1e-140
_BANDS = 120


def falling_curve(t: Array, y: Array) -> interpolate.CubicHermiteSpline:
    """Return the cubic spline through falling values, with its slopes cut so that it falls too."""
    secants = np.pad(np.diff(y) / np.diff(t), 1, "edge")
    steepest = 3 * np.maximum(secants[:-1], secants[1:])
    return interpolate.CubicHermiteSpline(
        t, y, interpolate.CubicSpline(t, y)(t, 1).clip(steepest, 0)
    )


def _on_grid(f: Callable[[Array], Array], knots: Array, step: float, cells: int) -> Array:
    """Return a tail f as the grid sees it, in the cells -1, 0, 1, ... It is smooth between knots."""
    edges = np.union1d(np.arange(cells + 1), knots[knots < cells * step] / step)
    cell, widths = edges[:-1].astype(int), np.diff(edges)[:, None]
    t = (edges[:-1] - cell)[:, None] + widths * _GAUSS
    heights = f(step * (cell[:, None] + t)) * widths
    whole, first, second = (np.bincount(cell, heights * t**k @ _WEIGHTS) for k in range(3))
    down, up = second / 2 - first + whole / 3, second / 2 - whole / 6
    return np.r_[down, 0] + np.r_[0, whole - down - up] + np.r_[0, 0, up[:-1]]


def _between(band: Array, x: Array) -> Array:
    """Interpolate in a band by local cubics, which its noisy far end cannot disturb."""
    nodes, values, _ = band
    t = (x - nodes[0]) / (nodes[1] - nodes[0])
    j = t.astype(int).clip(1, nodes.size - 3)
    (a, b, c, d), t = (values[j + shift] for shift in (-1, 0, 1, 2)), t - j
    bend = (2 - t) * (a - 2 * b + c) + (1 + t) * (b - 2 * c + d)
    return b + t * (c - b) + t * (t - 1) * bend / 6


class Transform:
    """Tabulates P(S > x) above a centre (way 1), and P(S <= x) below it (way -1).

    `count` and `claim` leave out the losses that are 0.
    """

    def __init__(self, count: Count, severity: Law) -> None:
        self.severity, self.log_share = severity, float(severity._logsf(np.zeros(1))[0])
        self.count = count.thinned(np.exp(self.log_share))
        self.none, self.single = float(np.exp(self.count.log_pgf(1.0))), self.count.single
        places, masses = severity._atoms
        self.atoms = places[places > 0], masses[places > 0] / np.exp(self.log_share)
        ends = np.array(severity.support())
        knots = [severity._ilogsf(_KNOTS + self.log_share), severity._landmarks, places]
        self.knots = np.unique(np.concatenate([*knots, ends[np.isfinite(ends)]]).clip(0, 1e300))
        typical = max(self.count.mean, 1)
        self.median, large = severity._ilogsf(self.log_share - np.log([2, 2 * typical]))
        self.centre = typical * self.limited_mean(large)
        self.period, self.fading = self._ripple()
        self.unit, self.places, self.masses = self._lattice() or (self.centre, *np.empty((2, 0)))
        self._steps = {
            1: np.r_[np.cumsum(self.masses[::-1])[::-1], 0],
            -1: np.r_[0, np.cumsum(self.masses)],
        }

    def log_claim(self, x: Array) -> Array:
        return self.severity._logsf(np.maximum(x, 0)) - self.log_share

    def claim(self, x: Array, way: int = 1) -> Array:
        log_tail, matters = np.full(x.shape, -np.inf), x <= self.knots[-1]
        log_tail[matters] = self.log_claim(x[matters])
        return np.exp(log_tail) if way > 0 else -np.expm1(log_tail)

    def steps(self, x: Array, way: int) -> Array:
        return self._steps[way][np.searchsorted(self.places, x, "right")]

    def exact(self, x: Array, way: int) -> Array:
        """Return the part of a tail that needs no table."""
        return self.none * (way < 0) + self.single * self.claim(x, way) + self.steps(x, way)

    def _claim_on_grid(self, step: float, cells: int, doubt: bool = False) -> Array:
        def doubted(x: Array) -> Array:
            return np.minimum(
                self.claim(x) + np.exp(self.severity._log_doubt(x) - self.log_share), 1
            )

        powers = np.arange(np.log2(min(step, self.median)) - 30, np.log2(step) + 4, 0.3)
        return _on_grid(doubted if doubt else self.claim, np.r_[self.knots, 2**powers], step, cells)

    def limited_mean(self, x: float) -> float:
        return x * float(self._claim_on_grid(x / 16, 17)[:17].sum()) / 16

    def _ripple(self) -> tuple[float, float]:
        """Return the period of the waves that losses of one size leave, and where they fade.

        Two grids that are both too coarse for these waves would agree, and both be wrong.
        """
        step, size = self.median / 64, 2**12
        claim = self._claim_on_grid(step, size)[:-2]
        wave = fft.rfft(np.roll(-np.diff(np.r_[1, 1 + claim[0], claim[1:]]), -1))
        rebound = np.where(np.minimum.accumulate(wave.real) < 0.2, wave.real, 0)
        peak = int(np.argmax(rebound > 0.8 * rebound.max()))
        if rebound.max() < 0.3:
            return np.inf, 0.0
        losses = 16 / max(-np.log(abs(wave[peak])), 1e-9)
        return step * size / peak, losses * self.centre / max(self.count.mean, 1)

    def _lattice(self) -> tuple[float, Array, Array] | None:
        """Return the span of rounded losses, and the atoms that two or more of them make."""
        places, masses = self.atoms
        if places.size == 0 or self.count.log_pgf(max(1 - masses.sum(), 0)) < -25:
            return None
        spans = np.diff(places, prepend=0).min() / np.arange(1, 101)
        for span in places[-1] / np.round(places[-1] / spans):
            nodes = np.round(places / span)
            many = (
                self.count.mean
                + 30 * np.sqrt(self.count.mean * (1 + abs(self.count.others - self.count.mean)))
                + 10
            )
            reach = (
                many * (nodes @ masses) + 10 * np.sqrt(many * (nodes**2 @ masses)) + 5 * nodes[-1]
            )
            if reach < 2**21 and np.allclose(nodes * span, places, rtol=1e-11, atol=0):
                size = fft.next_fast_len(int(reach), real=True)
                one = np.bincount(nodes.astype(int), masses, size)
                total = fft.irfft(np.exp(self.count.log_pgf(1 - fft.rfft(one))), size)
                several = total - self.single * one
                # Rounded, three tenths is the double that a user would write as 0.3.
                totals = np.round(span * np.arange(size), 13 - int(np.log10(span * size)))
                totals[nodes.astype(int)] = places
                kept = np.flatnonzero(several[1:] > 1e-15) + 1
                return (span, totals[kept], several[kept]) if several[1:].max() > 1e-9 else None
        return None

    def _saddle(self, claim: Array, at: float, way: int) -> tuple[float, float]:
        """Return the best tilt per cell for Chernoff's bound at this cell, and the log-bound."""
        k, signs, logs = (
            np.flatnonzero(claim) - 1,
            np.sign(claim[claim != 0]),
            np.log(abs(claim[claim != 0])),
        )
        low, high, least = -1.0, float(way > 0), np.inf
        while (high - low) * claim.size > 0.5:
            tilt = (low + high) / 2 + np.array([-0.01, 0.011]) / claim.size
            u = -np.expm1(tilt) * (np.exp(logs + tilt[:, None] * k) @ signs)
            bound = self.count.log_pgf(u)
            if way > 0:
                bound = np.maximum(bound, 0) + np.log(-np.expm1(-abs(bound)))
            left, right = bound - np.log(abs(np.expm1(tilt))) - tilt * at
            if right < left or u[0] > 1 - 1e-8:  # where 1 - u has lost its digits
                low, least = tilt[0], left
            else:
                high = tilt[1]
        return low, least

    def _tilt(self, claim: Array, at: float, size: int, way: int) -> float:
        """Tilt to the saddle point, less as much as damps what would wrap around the grid."""
        tilt, near = self._saddle(claim, at, way)
        far = self._saddle(claim, 0.9 * size, way)[1] if way > 0 else 0.0
        harmless = (near - far - 30) / (0.9 * size - at)
        return float(np.fmin(np.fmax(harmless, tilt - 26 / size), tilt - 1 / size))

    def _band(self, start: float, top: float, step: float, way: int, doubt: bool = False) -> Array:
        """Return the middles of the cells, the tabulated part of the tail there, and its noise."""
        cells = int(top / step) + 24
        claim = self._claim_on_grid(step, cells, doubt)
        size, k = fft.next_fast_len(4 * cells, real=True), np.arange(cells)
        tilt, tilted = self._tilt(claim, start / step, size, way), np.zeros(size)
        tilted[np.r_[-1, k]] = np.sign(claim) * np.exp(np.log(abs(claim)) + tilt * np.r_[-1, k])
        fall = -special.expm1(tilt - 2j * np.pi * fft.rfftfreq(size))  # 1 - z
        log_pgf = self.count.log_pgf(fall * fft.rfft(tilted))
        scale = log_pgf.real.max()
        if way < 0:
            spectrum, known = np.exp(log_pgf - scale), self.none + self.single * (1 - claim[1:])
        elif scale > 30:
            spectrum, known = np.exp(-scale) - np.exp(log_pgf - scale), self.single * claim[1:]
        else:
            spectrum, known, scale = -special.expm1(log_pgf), self.single * claim[1:], 0
        if self.places.size:
            known += _on_grid(partial(self.steps, way=way), self.places, step, cells)[1:]
        tilted, back = fft.irfft(spectrum / fall, size), np.exp(np.minimum(scale - tilt * k, 600))
        # Nothing belongs at the far end, so what is found there measures wrapping and rounding.
        noise = back * (abs(tilted[-size // 8 : -size // 64]).max() + 1e-16 * abs(tilted).max())
        noise += 4e-16 * (known + self.single * (way < 0))
        sums = tilted[:cells] * back - known
        # The grid holds samples of the density, so their sum is a midpoint rule. Correct it.
        sums[1:-1] += np.diff(sums, 2) / 24
        return np.array([step * (k + 0.5), sums, noise])[:, 8:-16]

    def _refined(self, start: float, end: float, way: int, loudest: float) -> Array:
        """Return levels from start towards end, the table and its error, while noise allows."""
        top = max(start, end)
        step = self.unit * 2 ** np.ceil(np.log2(top / self.unit / _FEWEST))
        if min(start, end) < self.fading and not self.places.size:
            while step > self.period / 4 and top / step < _MOST / 4:
                step /= 2
        fine, earlier = self._band(start, top, step, way), None
        while True:
            step /= 2
            coarse, fine = fine, self._band(start, top, step, way)
            x, values, noise = band = fine[:, ::way]
            x, values, noise = band[:, (way * (x - start) > step / 2) & (way * (x - end) < 0)]
            tail = np.minimum(self.exact(x, way) + values, 1 - self.none)
            sound = np.logical_and.accumulate((noise < loudest * tail) & (tail > _DEEPEST / 10))
            if sound.sum() < 4 or not np.isfinite(coarse[1]).all():
                if top / step > _MOST / 32:
                    return np.empty((3, 0))
                continue
            x, values, noise, tail = x[sound], values[sound], noise[sound], tail[sound]
            gap = abs(_between(coarse, x) - values) / tail
            gap = ndimage.maximum_filter1d(gap, 11) + np.median(gap)
            # The gap is the error of the coarser grid. Allow for the rate at which it has shrunk.
            rate = 1 if earlier is None else gap / np.interp(way * x, *earlier)
            error, earlier = gap * np.fmin(3 * rate, 2).clip(0.2) + 1e-9, (way * x, gap)
            # Small atoms make some error last, so a finer grid has to earn its cost.
            goal = np.where(tail > 1e-12, 1e-6 + 2e-10 * top / step, 3e-5) + 20 * noise / tail
            if np.all(error < goal) or top / step > _MOST / 2:
                break
        if not self.severity._placed.family.listed:
            moved = self._band(start, top, 2 * step, way, doubt=True)[1] - coarse[1]
            error += abs(np.interp(x, coarse[0], moved)) / tail
        return np.array([x, np.maximum(values, 1e-14 * tail), error * tail + 2 * noise])

    def big_jump(self, x: Array, shift: float) -> Array:
        """Return the log of E N P(X > x - shift)."""
        return np.log(self.count.mean) + self.log_claim(x - shift)

    def table(self, way: int) -> Array:
        """March outwards from the centre, until the tail is tiny, lost in noise, or known."""
        start, ratio, loudest, bands = self.centre * (1 - way / 400), 1.5, 1e-8, []
        for _ in range(_BANDS):
            band = self._refined(start, start * ratio**way, way, loudest)
            x, values, errors = band
            gained = abs(np.log(x[-1] / start)) / np.log(ratio) if x.size else 0.0
            if gained < 0.1:
                loudest *= 10
            ratio = float(
                np.clip(ratio ** (2 if gained > 0.9 else max(1.2 * gained, 0.5)), 1.05, 16)
            )
            if x.size:
                bands.append(band)
                start, tail = x[-1], self.exact(x, way) + values
                loudest = max(loudest, 1e-6 * (tail[-1] < 1e-12))
                if tail[-1] < _DEEPEST or not 1e-290 < start < 1e290 or errors[-1] > tail[-1]:
                    break
                if way < 0 and values[-1] + errors[-1] < 1e-8 * tail[-1]:
                    break
                if way > 0 and tail[-1] < 1e-9 and np.isinf(self.severity.support()[1]):
                    jump = self.big_jump(x, self.count.others * self.limited_mean(start))
                    if abs(jump - np.log(tail)).max() < 1e-7:
                        break
            if loudest > 2e-4:
                break
        return np.hstack(bands)
