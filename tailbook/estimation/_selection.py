"""One estimate from a large sample, without sorting it.

The estimators need only the largest losses. So do the checks of the data, but for one: a policy
limit counts anywhere in the upper half of the sample. A limit that deep stops so many losses that
it shows in a probe, a small part of the sample. Whenever the probe leaves a doubt, all is sorted.
"""

import functools
from contextlib import suppress
from numbers import Real
from typing import Any, cast

import numpy as np

from .._arguments import Array
from ._health import PILE_SHARE, Estimator, down_to, is_code
from ._sample import as_floats, count_above, runs

# A pile below the top is expected to put at least this many losses into the probe.
_WITNESSES = 100
_BLOCK = 2**16


@np.errstate(all="ignore")
def _on_grid(values: Array, origin: float, step: float) -> bool:
    for start in range(0, values.size, _BLOCK):  # a block stays in the processor's cache
        misses = values[start : start + _BLOCK] * (1 / step)
        misses -= origin / step
        misses -= np.rint(misses)
        if not misses @ misses < 1e-16:
            return False
    return True


def _may_hide_pile(values: Array, top: Array, probe: Array, least: float) -> bool:
    """Say whether the whole sample could show other piles than the upper half of its `top`."""
    weight, depth = values.size / probe.size, 0.6 * count_above(probe, 0.0)
    below = probe[count_above(probe, top[-1], inclusive=True) :]
    levels, seen = runs(np.append(top, below))
    counts = np.where(levels < top[-1], weight * seen, seen)
    above = np.cumsum(counts) - counts
    # Each bound is twice as generous as that for a pile, to allow for the noise of the probe.
    i = np.flatnonzero((counts >= PILE_SHARE / 2 * (above + counts)) & (seen > 2))
    judged = count_above(levels, top[top.size // 2]) - 15
    i = i[(i >= judged) & (above[i] <= weight * depth) & (levels[i] > max(least, 0))]
    if i.size == 0:
        return False
    if i[0] == 0 or i[-1] == levels.size - 1:
        return True
    # Coarse rounding ties many losses too, but then their neighbours are as common.
    windows = (seen[max(j - 15, 0) : j + 16] for j in i)
    lonely = any(2 * np.count_nonzero(window == 1) > window.size for window in windows)
    own, beside = counts[i] / weight, np.maximum(counts[i - 1], counts[i + 1]) / weight
    # Large counts need less allowance: the root of each has a standard error of 1/2.
    if lonely or np.any((own > 2 * beside) & (np.sqrt(own) + 6 > np.sqrt(4 * beside))):
        return True
    # A few unrounded values would be the neighbours instead, and the probe could miss them.
    return not _on_grid(values, levels[i[-1]], levels[i[-1] - 1] - levels[i[-1]])


def _largest(values: Array, k: int) -> Array | None:
    """Return a descending top of the sample that gives the same estimate and warnings, if any."""
    n = values.size
    probes = int(np.sqrt(_WITNESSES / PILE_SHARE * n))
    wanted = max(probes, 4 * k)
    if wanted >= n / 8 or not np.isfinite(least := values.min()) or (least < 0 and is_code(least)):
        return None
    # The places are the same at every call, and irregular, so that no cycle in the data hides.
    probe = np.sort(values[np.random.default_rng(0).integers(n, size=probes)])[::-1]
    # Not np.partition, which is slower than a sort when many values are tied.
    cut = probe[wanted * probes // n]
    top = np.sort(values.compress(values >= cut if cut > 0 else values > 0))[::-1]
    if top.size < 50 or top[0] == np.inf or 2 * down_to(top, k, 1).size > top.size:
        return None
    return None if _may_hide_pile(values, top, probe, least) else top


def by_selection(estimator: Estimator) -> Estimator:
    """Give an estimator whose fields do not depend on n only the top of a large sample."""

    @functools.wraps(estimator)
    def wrapper(x: Any, **options: Any) -> Any:
        k = options.get("k")
        if isinstance(k, Real) and 1 <= float(k) < np.inf and options.get("censored") is None:
            with suppress(ValueError):  # the message should speak of the whole sample
                top = _largest(values := as_floats(x), int(float(k)))
                if top is not None:
                    return estimator(top, **options)._as_top_of(values)
        return estimator(x, **options)

    return cast(Estimator, wrapper)
