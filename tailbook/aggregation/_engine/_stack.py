"""The tables of unlike margins side by side, so that many cost no more to read than one."""

import numpy as np

from ..._arguments import Array
from ._scores import REACH, Scores

_THINNING = 8  # thirty tables then fit in the processor's cache


def _thinned(table: Scores) -> Array | None:
    """Return a coarse table of log(loss - low), if the law has one that is accurate enough."""
    if np.isinf(table.low) or table.high < np.inf or not table.law._placed.family.has_density:
        return None
    values, rises = table._table
    coarse = values[::_THINNING].copy()
    bends, z = np.diff(coarse, 2), np.linspace(-REACH, REACH, coarse.size)[1:-1]
    # Between knots a chord is off by up to bends / 8. Keep that within 2e-4 in score.
    rough = np.abs(bends) / 8 > 2e-4 * rises[::_THINNING][1:-1] * (values.size - 1) / (2 * REACH)
    if np.any(rough & (z > -5) & (z < 12)):
        return None
    # Lower the chords until they are right on average, so that their errors cancel in any tail.
    coarse[1:-1] -= np.where(rough, 0, bends / 12)
    return coarse


class Stack:
    """Reads smooth laws on a half-line all at once, and the others one by one."""

    def __init__(self, tables: tuple[Scores, ...]) -> None:
        thinned = {table: _thinned(table) for table in dict.fromkeys(tables)}
        rows = {table: row for table, row in thinned.items() if row is not None}
        self.tables, self.stacked = tables, np.array([table in rows for table in tables])
        self.values = np.array(list(rows.values()), ndmin=2)
        self.rises = np.diff(self.values, append=self.values[:, -1:])
        places = {table: i * self.values.shape[1] for i, table in enumerate(rows)}
        self.starts = np.array([places.get(table, 0) for table in tables])
        self.lows = np.array([table.low for table in tables])

    def losses(self, z: Array, risks: np.ndarray) -> Array:
        losses, last = np.empty(z.shape), self.values.shape[1] - 1
        if self.values.size:
            losses = np.clip(z * (last / 2 / REACH) + last / 2, 0, last)
            index = losses.astype(np.intp)
            losses -= index
            index += self.starts[risks]
            losses *= self.rises.take(index)
            losses += self.values.take(index)
            np.exp(losses, out=losses)
            losses += self.lows[risks]
        for i in np.flatnonzero(~self.stacked[risks]):
            losses[:, i] = self.tables[risks[i]].loss(np.ascontiguousarray(z[:, i]))
        return losses
