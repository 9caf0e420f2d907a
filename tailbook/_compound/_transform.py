"""The two tails of a total, band by band, from a tilted Fourier transform.

The transform acts on tails, not on masses, so nothing is subtracted from 1. It is tilted to the
saddle point of the band, where its rounding errors are then small beside the tail itself.
"""

from functools import partial

import numpy as np
from scipy import fft, ndimage, special

from .._arguments import Array
from .._errors import ConvergenceError
from ._parts import Parts, on_grid

_FEWEST, _MOST = 2**10, 2**18  # cells
_DEEPEST = 1e-140
_BANDS = 120


def _between(band: Array, x: Array) -> Array:
    """Interpolate in a band by local cubics, which its noisy far end cannot disturb."""
    nodes, values, _ = band
    t = (x - nodes[0]) / (nodes[1] - nodes[0])
    j = t.astype(int).clip(1, nodes.size - 3)
    (a, b, c, d), t = (values[j + shift] for shift in (-1, 0, 1, 2)), t - j
    bend = (2 - t) * (a - 2 * b + c) + (1 + t) * (b - 2 * c + d)
    return b + t * (c - b) + t * (t - 1) * bend / 6


def _saddle(parts: Parts, claim: Array, at: float, way: int) -> tuple[float, float]:
    """Return the best tilt per cell for Chernoff's bound at this cell, and the log-bound."""
    k = np.flatnonzero(claim) - 1
    signs, logs = np.sign(claim[k + 1]), np.log(abs(claim[k + 1]))
    low, high, least = -1.0, float(way > 0), np.inf
    while (high - low) * claim.size > 0.5:
        tilt = (low + high) / 2 + np.array([-0.01, 0.011]) / claim.size
        u = -np.expm1(tilt) * (np.exp(logs + tilt[:, None] * k) @ signs)
        bound = parts.count.log_pgf(u)
        if way > 0:
            bound = np.maximum(bound, 0) + np.log(-np.expm1(-abs(bound)))
        left, right = bound - np.log(abs(np.expm1(tilt))) - tilt * at
        if right < left or u[0] > 1 - 1e-8:  # where 1 - u has lost its digits
            low, least = tilt[0], left
        else:
            high = tilt[1]
    return low, least


def _tilt(parts: Parts, claim: Array, at: float, size: int, way: int) -> float:
    """Tilt to the saddle point, less as much as damps what would wrap around the grid."""
    tilt, near = _saddle(parts, claim, at, way)
    far = _saddle(parts, claim, 0.9 * size, way)[1] if way > 0 else 0.0
    harmless = (near - far - 30) / (0.9 * size - at)
    return float(np.fmin(np.fmax(harmless, tilt - 26 / size), tilt - 1 / size))


def _band(
    parts: Parts, start: float, top: float, step: float, way: int, doubt: bool = False
) -> Array:
    """Return the middles of the cells, the tabulated part of the tail there, and its noise."""
    cells = int(top / step) + 24
    claim = parts.on_grid(step, cells, doubt)
    size, k = fft.next_fast_len(4 * cells, real=True), np.arange(cells)
    tilt, tilted = _tilt(parts, claim, start / step, size, way), np.zeros(size)
    tilted[np.r_[-1, k]] = np.sign(claim) * np.exp(np.log(abs(claim)) + tilt * np.r_[-1, k])
    fall = -special.expm1(tilt - 2j * np.pi * fft.rfftfreq(size))  # 1 - z
    log_pgf = parts.count.log_pgf(fall * fft.rfft(tilted))
    scale = log_pgf.real.max()
    if way < 0:
        spectrum = np.exp(log_pgf - scale) - np.exp(parts.count.log_pgf(1.0) - scale)
        known = parts.single * (1 - claim[1:])
    elif scale > 30:
        spectrum, known = np.exp(-scale) - np.exp(log_pgf - scale), parts.single * claim[1:]
    else:
        spectrum, known, scale = -special.expm1(log_pgf), parts.single * claim[1:], 0
    if parts.places.size:
        known += on_grid(partial(parts.steps, way=way), parts.places, step, cells)[1:]
    tilted, back = fft.irfft(spectrum / fall, size), np.exp(np.minimum(scale - tilt * k, 600))
    # Nothing belongs at the far end, so what is found there measures wrapping and rounding.
    noise = back * (abs(tilted[-size // 8 : -size // 64]).max() + 1e-16 * abs(tilted).max())
    noise += 4e-16 * (known + (parts.none + parts.single) * (way < 0))
    sums = tilted[:cells] * back - known
    # The grid holds samples of the density, so their sum is a midpoint rule. Correct it.
    sums[1:-1] += np.diff(sums, 2) / 24
    return np.array([step * (k + 0.5), sums, noise])[:, 8:-16]


def _refined(parts: Parts, start: float, end: float, way: int, loudest: float) -> Array:
    """Return levels from start towards end, the table and its error, while noise allows."""
    top, count = max(start, end), parts.count
    fewest = np.clip(30 * count.mean / np.sqrt(count.mean + count.variance), _FEWEST, _MOST / 4)
    step = parts.unit * 2 ** np.ceil(np.log2(top / parts.unit / fewest))
    if min(start, end) < parts.fading:
        while step > parts.period / 4 and top / step < _MOST / 4:
            step /= 2
    fine, earlier = _band(parts, start, top, step, way), None
    while True:
        step /= 2
        coarse, fine = fine, _band(parts, start, top, step, way)
        x, values, noise = band = fine[:, ::way]
        x, values, noise = band[:, (way * (x - start) > step / 2) & (way * (x - end) < 0)]
        tail = np.minimum(parts.exact(x, way) + values, 1 - parts.none)
        sound = np.logical_and.accumulate((noise < loudest * tail) & (tail > _DEEPEST / 10))
        if sound.sum() < 4 or not np.isfinite(coarse[1]).all():
            if top / step > min(8 * fewest, _MOST / 2):
                return np.empty((3, 0))
            continue
        x, values, noise, tail = x[sound], values[sound], noise[sound], tail[sound]
        gap = abs(_between(coarse, x) - values) / tail
        gap = ndimage.maximum_filter1d(gap, 11) + np.median(gap)
        # A gap that shrinks fast overstates the error. One that stays, at an atom, understates it.
        before = gap if earlier is None else np.interp(way * x, *earlier)
        rate = np.maximum(gap / before, gap.max() / before.max())
        error, earlier = gap * np.fmin(5 * rate, 5).clip(0.2) + 1e-9, (way * x, gap)
        # Small atoms make some error last, so a finer grid has to earn its cost.
        goal = np.where(tail > 1e-12, 1e-6 + 2e-10 * top / step, 3e-5) + 20 * noise / tail
        if np.all(error < goal) or top / step > _MOST / 2:
            break
    rough = x[(error > 1e-4 + 20 * noise / tail) & (tail > 1e-12)]
    if way > 0 and rough.size and top > 1.5 * rough[0]:  # A shorter band has finer cells.
        return _refined(parts, start, 1.2 * rough[0], way, loudest)
    if not parts.severity._placed.family.listed:
        moved = _band(parts, start, top, 2 * step, way, doubt=True)[1] - coarse[1]
        error += abs(np.interp(x, coarse[0], moved)) / tail
    return np.array([x, np.maximum(values, 1e-14 * tail), error * tail + 2 * noise])


def table(parts: Parts, way: int) -> Array:
    """March outwards from the centre, until the tail is tiny, lost in noise, or known.

    Return the levels, the part of the tail there that `parts` does not know, and its error.
    """
    # `ratio` is the width of the next band, and `loudest` the relative noise that it may have.
    start, ratio, loudest, bands = parts.centre * (1 - way / 400), 1.5, 1e-8, []
    highest = parts.count.most * parts.severity.support()[1]
    for _ in range(_BANDS):
        band = _refined(parts, start, min(start * ratio**way, 1.01 * highest), way, loudest)
        x, values, errors = band
        gained = abs(np.log(x[-1] / start)) / np.log(ratio) if x.size else 0.0
        if gained < 0.1:
            loudest *= 10
        ratio = min(max(ratio ** (2 if gained > 0.9 else max(1.2 * gained, 0.5)), 1.05), 16)
        if x.size:
            bands.append(band)
            start, tail = x[-1], parts.exact(x, way) + values
            if tail[-1] < 1e-12:
                # An exponential tail would reach the bottom within this width.
                ratio = min(ratio, 1.1 * np.log(_DEEPEST) / np.log(tail[-1])) if way > 0 else ratio
                loudest = max(loudest, 1e-6)
            if tail[-1] < _DEEPEST or not 1e-290 < start < 1e290 or errors[-1] > tail[-1]:
                break
            if way < 0 and values[-1] + errors[-1] < 1e-8 * tail[-1]:
                break
            if way > 0 and tail[-1] < 1e-9 and np.isinf(parts.severity.support()[1]):
                jump = parts.big_jump(x, parts.count.others * parts.limited_mean(start))
                if abs(jump - np.log(tail)).max() < 1e-7:
                    break
        if loudest > 2e-4:
            break
    if not bands:
        raise ConvergenceError(
            f"no grid resolves {parts.count.name} losses of {parts.severity}; simulate with rvs."
        )
    return np.hstack(bands)
