"""A distribution sort for large positive samples. Sorting is most of the cost of a Hill path."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

_LEAST, _MOST = 50_000, 2**30
_BLOCK = 128  # numpy sorts rows this short with a fixed network, several times faster per value


def ascending(x: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return what `numpy.sort` returns, in linear time if the values are positive and spread out.

    The values are dealt into narrow buckets. If none holds over half a block, each lies within one
    block of two overlapping sets, and sorting those blocks finishes the job.
    """
    if not _LEAST <= x.size <= _MOST:
        return np.sort(x)
    # Positive doubles are ordered like their bits, and the bits grow like the logarithm.
    bits = x.view(np.int64)
    low, high = int(bits.min()), int(bits.max())
    if low <= 0 or high >= np.float64(np.inf).view(np.int64):
        return np.sort(x)
    shift = ((high - low) // (x.size // 2)).bit_length()
    buckets = np.empty(x.size, dtype=np.int32)
    np.right_shift(bits - low, shift, out=buckets, casting="unsafe")
    # Turning one sparse column into rows is a counting sort.
    ends, count = np.array([0, x.size], dtype=np.int32), ((high - low) >> shift) + 1
    rows = sparse.csc_array((x, buckets, ends), shape=(count, 1)).tocsr()
    if rows.nnz != x.size or np.diff(rows.indptr).max() > _BLOCK // 2:
        return np.sort(x)
    dealt: NDArray[np.float64] = rows.data
    for start in (0, _BLOCK // 2):
        stop = x.size - (x.size - start) % _BLOCK
        dealt[start:stop].reshape(-1, _BLOCK).sort()
        dealt[stop:].sort()
    return dealt
