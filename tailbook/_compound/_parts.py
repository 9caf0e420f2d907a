"""What is known of a total without a table, and how a loss is put on a grid.

Each loss is shared among the four nearest nodes by the weights of cubic interpolation. That keeps
three moments of any law, however narrow, singular or heavy, so a grid need resolve only the total.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft, special

from .._arguments import Array
from ..laws import Law
from ._count import Count

_GAUSS, _WEIGHTS = special.roots_sh_legendre(3)
_KNOTS = -np.r_[np.geomspace(1e-14, 1, 130), np.arange(1.2, 40, 0.2), np.arange(40.0, 370.0)]


def on_grid(f: Callable[[Array], Array], knots: Array, step: float, cells: int) -> Array:
    """Return a tail f, smooth between the knots, as the grid sees it in the cells -1, 0, 1, ..."""
    edges = np.union1d(np.arange(cells + 1), knots[knots < cells * step] / step)
    cell, widths = edges[:-1].astype(int), np.diff(edges)[:, None]
    t = (edges[:-1] - cell)[:, None] + widths * _GAUSS
    heights = f(step * (cell[:, None] + t)) * widths
    whole, first, second = (np.bincount(cell, heights * t**k @ _WEIGHTS) for k in range(3))
    down, up = second / 2 - first + whole / 3, second / 2 - whole / 6
    return np.r_[down, 0] + np.r_[0, whole - down - up] + np.r_[0, 0, up[:-1]]


class Parts:
    """The years with no loss, with one, and with a total on the lattice of rounded losses.

    `count` and `claim` leave out the losses that are 0. `way` is 1 for the tail above a level,
    and -1 for the tail up to it.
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
        if not (self.median > 1e-250 and typical * large < 1e250 and self.count.mean > 1e-9):
            raise ValueError(
                f"the total of {count.name} losses of {severity} is too small, too large or too "
                "rare to compute; change the unit of money, or lengthen the period."
            )
        self.centre = typical * self.limited_mean(large)
        self.period, self.fading = self._ripple()
        self.unit, self.places, self.masses = self._lattice()
        if self.places.size:
            # A loss off the lattice turns each of these atoms into a kink further up.
            self.period = 4 * self.unit
            self.fading = (self.places[self.masses > 1e-5] + places[-1]).max(initial=0)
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

    def on_grid(self, step: float, cells: int, doubt: bool = False) -> Array:
        def doubted(x: Array) -> Array:
            return np.minimum(
                self.claim(x) + np.exp(self.severity._log_doubt(x) - self.log_share), 1
            )

        powers = np.arange(np.log2(min(step, self.median)) - 30, np.log2(step) + 4, 0.3)
        return on_grid(doubted if doubt else self.claim, np.r_[self.knots, 2**powers], step, cells)

    def limited_mean(self, x: float) -> float:
        return x * float(self.on_grid(x / 16, 17)[:17].sum()) / 16

    def _ripple(self) -> tuple[float, float]:
        """Return the period of the waves that losses of one size leave, and where they fade.

        Two grids that are both too coarse for these waves would agree, and both be wrong.
        """
        step, size = self.median / 64, 2**12
        claim = self.on_grid(step, size)[:-2]
        wave = fft.rfft(np.roll(-np.diff(np.r_[1, 1 + claim[0], claim[1:]]), -1))
        rebound = np.where(np.minimum.accumulate(wave.real) < 0.2, wave.real, 0)
        peak = int(np.argmax(rebound > 0.8 * rebound.max()))
        if rebound.max() < 0.3:
            return np.inf, 0.0
        losses = 16 / max(-np.log(abs(wave[peak])), 1e-9)
        return step * size / peak, losses * self.centre / max(self.count.mean, 1)

    def _lattice(self) -> tuple[float, Array, Array]:
        """Return the span of rounded losses, and the atoms that two or more of them make."""
        (places, masses), nothing = self.atoms, (self.centre, np.empty(0), np.empty(0))
        if places.size == 0 or self.count.log_pgf(max(1 - masses.sum(), 0)) < -25:
            return nothing
        many = self.count.mean + 30 * np.sqrt(self.count.variance) + 10
        spans = np.diff(places, prepend=0).min() / np.arange(1, 101)
        for span in places[-1] / np.round(places[-1] / spans):
            nodes = np.round(places / span)
            reach = many * (nodes @ masses) + 10 * np.sqrt(many * (nodes**2 @ masses)) + nodes[-1]
            if reach < 2**21 and np.allclose(nodes * span, places, rtol=1e-11, atol=0):
                size = fft.next_fast_len(int(reach), real=True)
                one = np.bincount(nodes.astype(int), masses, size)
                total = fft.irfft(np.exp(self.count.log_pgf(1 - fft.rfft(one))), size)
                several = total - self.single * one
                # Rounded, three tenths is the double that a user would write as 0.3.
                totals = np.round(span * np.arange(size), 13 - int(np.log10(span * size)))
                totals[nodes.astype(int)] = places
                kept = np.flatnonzero(several[1:] > 1e-15) + 1
                return (span, totals[kept], several[kept]) if several[1:].max() > 1e-9 else nothing
        return nothing

    def big_jump(self, x: Array, shift: float) -> Array:
        """Return the log of E N P(X > x - shift)."""
        return np.log(self.count.mean) + self.log_claim(x - shift)
