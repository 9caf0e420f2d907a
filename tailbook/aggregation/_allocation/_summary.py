"""An allocation as a result, with the bounds of Hashorva and Li."""

import numbers
from collections.abc import Callable, Collection, Iterable

import numpy as np

from ..._arguments import Array, Values
from ..._results import Result, result
from ...numerics import quietly
from .._copulas import Dependence
from .._engine import Scores


@result
class Allocation(Result):
    """The capital of a group of risks: their expected total, given that all exceed the VaR.

    Attributes
    ----------
    value, value_se : float
        The allocation to the group, and its standard error, which includes that of the VaR.
    group : tuple of int
        The risks in the group.
    parts, parts_se : ndarray
        The allocation to each single risk. They add up to ``total``.
    total, total_se : float
        The expected shortfall of the whole portfolio.
    value_at_risk : float
        The level that the total is taken to exceed.
    tail_share : float or None
        The group's share of the sum of the single risks' tails, at that level.
    lower_bound, upper_bound : float or None
        The VaR times the least and the greatest tail share far out. By Theorem 4.1 of Hashorva
        and Li they bound the allocation in the limit; at a finite level they need not.
    note : str or None
        Why there are no bounds, if the theorem does not apply.
    """

    value: float
    value_se: float
    group: tuple[int, ...]
    parts: Array
    parts_se: Array
    total: float
    total_se: float
    value_at_risk: float
    tail_share: float | None
    lower_bound: float | None
    upper_bound: float | None
    note: str | None


def as_group(group: Iterable[int] | int | None, size: int) -> tuple[int, ...]:
    """Check a group of risks; None means all of them."""
    if group is None:
        return tuple(range(size))
    members = tuple(group) if isinstance(group, Iterable) else (group,)
    if not members:
        raise ValueError("the group is empty; name at least one risk, counting from 0.")
    for member in members:
        if (
            isinstance(member, bool)
            or not isinstance(member, numbers.Integral)
            or not 0 <= int(member) < size
        ):
            raise ValueError(f"the group names {member!r}, but the risks are 0 to {size - 1}.")
    if len(set(members)) < len(members):
        raise ValueError("the group names a risk twice.")
    return tuple(int(member) for member in members)


def _share(logs: Array, group: tuple[int, ...]) -> float:
    return float(np.exp(np.logaddexp.reduce(logs[list(group)]) - np.logaddexp.reduce(logs)))


def _far_shares(
    log_tails: Callable[[float], Array], group: tuple[int, ...], x: float
) -> list[float]:
    """Return the group's shares of the tails far beyond x.

    Far means the last two decades of log-probability before -1e6 or the level 1e300.
    """
    shares: list[tuple[float, float]] = []
    for level in x * np.exp(np.geomspace(0.01, max(690 - np.log(x), 1), 120)):
        logs = log_tails(level)
        if logs.max() < -1e6 and shares:
            break
        shares.append((logs.max(), _share(logs, group)))
    return [share for depth, share in shares if depth <= shares[-1][0] / 100]


def obstacle_to_bounds(tables: Collection[Scores], dependence: Dependence) -> str | None:
    """Name an assumption of Theorem 4.1 that the portfolio visibly lacks."""
    pairs = dependence.correlation[np.triu_indices(dependence.size, 1)]
    if np.any(pairs > -1 if dependence.df < np.inf else pairs == 1):
        return "asymptotically independent risks, and this copula has tail dependence"
    if min(table.low for table in tables) < 0:
        return "non-negative risks"
    # A power tail keeps its local index far out; in the Gumbel domain that index dies away.
    heavy = any(
        t.local_index(12) > max(0.95 * t.local_index(8), 0) for t in tables if t.high == np.inf
    )
    if heavy or all(table.high < np.inf for table in tables):
        return "a maximum that is unbounded and in the Gumbel domain"
    z = np.array([10.0, 15.0, 20.0])
    mean_excesses = [np.diff(table.loss(z)) / np.diff(z**2) for table in tables]
    growing = any(late > 1.01 * early for early, late in mean_excesses)
    if not growing and dependence.correlation.min() >= 0:
        return "a long tail, unless the risks are negatively dependent"
    return None


@quietly
def summarise(
    table: Array,
    shifts: Array,
    group: tuple[int, ...],
    level: float,
    log_tails: Callable[[float], Array],
    obstacle: str | None,
) -> Allocation:
    """Turn replicates of the parts, and the `shifts` that the VaR's error gives, into a result."""

    def with_error(columns: Array, shift: Values) -> tuple[Array, Array]:
        mean, error = columns.mean(axis=0), columns.std(axis=0, ddof=1) / np.sqrt(len(table))
        return mean, np.hypot(error, shift)

    parts, parts_se = with_error(table, shifts)
    value, value_se = map(float, with_error(table[:, group].sum(axis=1), shifts[list(group)].sum()))
    total, total_se = map(float, with_error(table.sum(axis=1), shifts.sum()))
    logs = log_tails(level)
    obstacle = obstacle or (None if level > 0 else "a positive level")
    shares = [] if obstacle else _far_shares(log_tails, group, level)
    return Allocation(
        value=value,
        value_se=value_se,
        group=group,
        parts=parts,
        parts_se=parts_se,
        total=total,
        total_se=total_se,
        value_at_risk=level,
        tail_share=_share(logs, group) if logs.max() > -np.inf else None,
        lower_bound=level * min(shares) if shares else None,
        upper_bound=level * max(shares) if shares else None,
        note=obstacle and f"Hashorva and Li's theorem needs {obstacle}, so it gives no bounds here",
    )
