"""The expected loss of each risk, given that the total is beyond its value at risk."""

from collections.abc import Mapping

import numpy as np

from ..._arguments import Array
from ..._errors import warn
from .. import _engine as engine
from .._engine import Model, Scores


def tail_index(tables: Mapping[int, Scores]) -> float:
    """Return the largest extreme value index of a margin, refusing an infinite mean."""
    indices = {
        i: t.local_index(15) if t.law._tail is None else t.law.gamma for i, t in tables.items()
    }
    for i, index in indices.items():
        if max(index, tables[i].local_index(7, -1)) > 1 - 1e-4:
            raise ValueError(
                f"margin {i}, {tables[i].law}, has an infinite mean, so its expected loss "
                "cannot be allocated; cap the risk, or use value_at_risk."
            )
    index = max(indices.values())
    if index > 0.97:
        warn(f"with gamma={index:.3g} so near 1, losses beyond 1e290 matter and are left out.")
    return index


def _replicates(model: Model, run: engine.Run) -> Array:
    """Linearise the replicates: their mean is the ratio estimate, and their spread its error."""
    table = run.replicates()
    chance, sums = table[:, :1], table[:, 1:]
    if model.exchangeable:
        sums = np.broadcast_to(sums.mean(axis=1, keepdims=True), sums.shape)
    means = sums.mean(axis=0) / chance.mean()
    return means + (sums - means * chance) / chance.mean()


def conditional_means(
    model: Model,
    x: float,
    x_se: float,
    index: float,
    rtol: float,
    budget: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Return replicates of the mean of each weighted loss, given that the total exceeds x.

    Also return how far each mean moves when x moves by its standard error.
    """
    plan, rival = engine.choose(model, x, None, rng)
    tilt = float(np.clip(index, 0, 0.98))
    run = engine.Run(plan, x, rng, tilt)

    def error() -> float:
        # This does not depend on the group, so that the groups of one seed add up exactly.
        if not run.sums.any():
            return np.inf
        table = _replicates(model, run)
        spread = max(table.std(axis=0, ddof=1).max(), table.sum(axis=1).std(ddof=1))
        return float(spread / np.sqrt(len(table)) / np.abs(table.mean(axis=0)).sum())

    engine.sample(run, error, rtol, budget)
    engine.cross_check(run, rival)
    if not run.sums.any():
        raise ValueError(f"the total was never seen to exceed {x:g}; choose a lower level.")
    table = _replicates(model, run)
    if x_se == 0:
        return table, np.zeros(model.size)
    # The same points at two levels give the slopes. The mean excess sets the scale of the step.
    step, seed = max((table.sum(axis=1).mean() - x) / 5, x_se), rng.integers(2**63)
    runs = [engine.Run(plan, at, np.random.default_rng(seed), tilt) for at in (x - step, x)]
    with np.errstate(all="ignore"):
        before, after = (_replicates(model, each.spread_over(256)).mean(axis=0) for each in runs)
    return table, x_se * np.nan_to_num((after - before) / step, nan=1.0)
