"""Notices data that are not what the estimators assume, and says what to do about it.

A warning that is common on sound data gets ignored, so each test also asks whether the answer is
materially affected. `make bench ONLY=health` measures how often each fires.
"""

import functools
import re
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from scipy import special

from .._arguments import Array, Values
from .._errors import silenced, warn, warns_once
from ._records import Records
from ._running import running_excess
from ._sample import count_above, count_at_top, log_spacings, runs

Estimator = TypeVar("Estimator", bound=Callable[..., Any])
# A limit stops a fair share of the losses that reach it, where a round number attracts few.
PILE_SHARE = 0.05
_CODE = re.compile(r"-?(9{2,}(\.9+)?|32767|32768|65535)|-9(\.9+)?")
# An estimate that is off by 0.4 standard errors turns a 95% interval into one of 93%.
_MATERIAL = 0.4
# Beyond this k a standard error is so small that a part of one no longer matters in practice.
_AMPLE = 1000
_PLACES = np.linspace(0, 1, 12)


def _typed(value: float) -> str:
    """Return a value as it stood in a file, without the noise of single or double precision."""
    single = value % 1 and float(np.float32(value)) == value
    return f"{value:.{7 if single else 12}g}"


def is_code(value: float) -> bool:
    """Say whether a value is one that files use for a missing one."""
    return bool(_CODE.fullmatch(_typed(value)))


def _code_on_top(losses: Array) -> bool:
    if not is_code(losses[0]):
        return False
    rest = losses[count_at_top(losses) :][:21]
    # Among whole numbers a true 99 is no miracle, so it must also stand apart.
    return rest.size >= 5 and bool(
        np.any(rest % 1) or losses[0] - rest[0] > np.mean(rest - rest[-1])
    )


def _is_stray(losses: Array) -> bool:
    """Say whether the one or two largest values lie absurdly far above the rest."""
    if losses.size < 23 or not 0 < losses[22] < losses[2] < losses[0] / 2:
        return False
    logs = np.log(losses[int(losses[0] == losses[1]) :][:22])
    # Under a Pareto tail, a step 24 times the mean log-excess has the probability 1e-7.
    return bool(logs[0] - logs[1] > 24 * (logs[1:21].sum() / 20 - logs[21]))


def down_to(losses: Array, rank: int, more: int) -> Array:
    """Return the losses down to this rank, with its ties and `more` distinct values below."""
    for _ in range(more + 1):
        rank = int(count_above(losses, losses[min(rank, losses.size - 1)], inclusive=True))
    return losses[:rank]


def _piles(losses: Array, k: int) -> dict[float, int]:
    """Return the values at which many losses stop, unlike at their neighbours, with the counts.

    `_selection` rules these out from a part of a sample, so its bounds must stay the wider.
    """
    # A pile below the threshold still thins the tail. One far below is a common fixed payment.
    top = losses[: max(k, count_above(losses, 0.0) // 2) + 1]
    if not (top[2:] == top[:-2]).any():
        return {}
    values, counts = runs(down_to(losses, top.size - 1, 3))
    suspects = (counts >= PILE_SHARE * np.cumsum(counts)) & (counts >= 3) & (values >= top[-1])
    found = {}
    for i in np.flatnonzero(suspects & (values > losses[-1]) & (values != 0)):
        around = np.append(counts[max(i - 3, 0) : i], counts[i + 1 : i + 4])
        # Observers favour round numbers, so among rounded values a pile must be well marked.
        marked = counts[i] > (4 if i else 2) * around.max()
        unlikely = special.pdtrc(counts[i] - 1, around.mean()) < 1e-5
        # Where values hardly ever tie, a few are evidence enough.
        alone = np.mean(counts[max(i - 15, 0) : i + 16] == 1) > 0.85 and counts[i] > 3
        # Ties thin out towards the very top, so there fewer still will do.
        on_top = i == 0 and (counts[1:6].max() == 1 or counts[0] > max(4, 2 * counts[1:11].max()))
        if (marked and unlikely) or alone or on_top:
            found[float(values[i])] = int(counts[i])
    return found


def _unmarked_piles(records: Records, k: int) -> dict[float, int]:
    """Return the piles that `censored` misses. Claims also settle at round sums, so be strict."""
    return {
        value: count
        for value, count in _piles(records.recorded[~records.censored], k).items()
        if count >= max(10, count_above(records.recorded, value, inclusive=True) / 4)
    }


def notice_faults(
    losses: Array,
    k: int,
    records: Records | None = None,
    *,
    limits: bool = True,
    strays: bool = True,
) -> None:
    """Warn of codes for a missing value, and if asked of policy limits and of a stray value."""
    top_is_limit = False
    if records is not None and records.censored.any():
        piles, top_is_limit = _unmarked_piles(records, k), bool(records.censored[0])
    else:
        piles = _piles(losses, k) if limits else {}
    codes = [value for value in piles if is_code(value)]
    if losses[-1] < 0 and is_code(losses[-1]):
        codes += [losses[-1]] * bool(losses[-1] < 1.5 * losses[count_above(losses, losses[-1]) - 1])
    if (_code_on_top(losses) and not top_is_limit) or (strays and _is_stray(losses)):
        codes.insert(0, losses[0])
    if codes:
        warn(
            f"the value {_typed(codes[0])} stands apart from the rest, as a code for a missing "
            "value or a slip in typing would. It is kept, and can change the result greatly. If it "
            f"is no real value, remove it, or pass missing={_typed(codes[0])} to read_losses."
        )
    piles = {value: count for value, count in piles.items() if value not in codes}
    if not piles:
        return
    if list(piles) == [losses[0]]:
        tied = f"the {piles[losses[0]]} largest values are tied at {losses[0]:g}"
        found = f"{tied}, as happens at a policy limit"
    else:
        listed = [f"{count} values at {value:g}" for value, count in piles.items()]
        found = f"the data pile up ({', '.join(listed[:5])}), as happens at policy limits"
    warn(
        f"{found}. They are kept as exact, so the tail will look lighter than that of the uncapped "
        "losses. Mark the capped ones with censored= in fit_gpd or hill."
    )


def unrounded(losses: Array, k: int) -> tuple[float, Array] | None:
    """If the values near the k-th look rounded, return the step, and all spread over the cells."""
    near = losses[k // 2 : k + 2]
    if np.count_nonzero(near[:-1] - near[1:] <= 1e-12 * abs(near[-1])) < near.size / 2:
        return None
    stop = down_to(losses, k, 1).size
    values, counts = runs(losses[:stop])
    # One pile is a limit or a common payment; rounding ties many neighbouring values.
    if np.count_nonzero(counts[-6:] > 2) < 3:
        return None
    step = float(np.quantile(-np.diff(values[-6:]), 0.5, method="lower"))
    place = np.arange(stop) - np.repeat(np.cumsum(counts) - counts, counts)
    offsets = 0.5 - (place + 0.5) / np.repeat(counts, counts)
    return step, np.sort(np.append(losses[:stop] + step * offsets, losses[stop:]))[::-1]


def _uncensored(records: Records, k: int) -> tuple[Array, int]:
    """Return the uncensored losses, and the rank among them that the k-th of all has."""
    seen = records.recorded[~records.censored]
    return seen, min(k - int(records.censored[:k].sum()), seen.size - 1)


def other_step(records: Records, k: int) -> float | None:
    """Return the step to which the uncensored values look rounded, unless it was declared."""
    seen, k = _uncensored(records, k)
    rounding, h = unrounded(seen, k), records.resolution
    if rounding is None:
        return None
    # Empty cells can widen the typical gap, but not the least one.
    differs = rounding[0] < 0.8 * h or -np.diff(runs(seen)[0]).max() > 1.25 * h
    return rounding[0] if differs else None


def is_material(shift: Values, error: Values, k: Values) -> Values:
    """Say whether an estimate from k values, with this standard error, is noticeably off."""
    return np.abs(shift) > _MATERIAL * error * np.sqrt(np.maximum(1, np.divide(k, _AMPLE)))


def warn_of_rounding(step: float, effect: str, call: str = "fit_gpd") -> None:
    """Name rounding as the cause of an effect, and give the cure."""
    step = float(f"{step:.4g}")
    warn(
        f"many values are tied, as if rounded to the nearest {step:g}, and that rounding "
        f"{effect}. Pass resolution={step:g} to {call}, which allows for it."
    )


def notice_regime(losses: Array, k: int, evidence: float) -> None:
    """Warn if the largest of the top k losses have a far heavier tail than the others.

    `evidence` is the least statistic that counts: twice the log-likelihood ratio of two
    exponential means against one, at the best of 12 places for the change.
    """
    if k < 100:
        return
    path, m = running_excess(log_spacings(losses, k)), (20 * (0.035 * k) ** _PLACES).astype(int)
    top, whole = path[m - 1], path[-1]
    if top.max() <= 1.1 * whole:
        return
    rest = (k * whole - m * top) / (k - m)
    with np.errstate(divide="ignore", invalid="ignore"):
        gain = 2 * (m * np.log(whole / top) + (k - m) * np.log(whole / rest))
    gain = np.where((top > 1.1 * whole) & (rest > 0), gain, 0)
    i = gain.argmax()
    # Ties and stray values bend the plot too, and have warnings of their own.
    if gain[i] > evidence and not (unrounded(losses, k) or _piles(losses, k) or _is_stray(losses)):
        warn(
            f"the Hill plot changes regime: gamma is {top[i]:.2g} at k={m[i]} but {whole:.2g} at "
            f"k={k}, as when a heavy tail sits on a lighter body. Look at plots.path(hill(x)), "
            f"and choose k inside the tail, at about {m[i]} or below."
        )


def _inspect(fit: Any, refit: Callable[..., Any]) -> None:
    """Look for faults, and judge rounding by a second fit to the losses spread over their cells."""
    losses, records, ranks = fit._losses, fit._records, np.atleast_1d(fit.k)
    # A path is judged on the stretch that people read, and shows its own strays.
    read = np.searchsorted(ranks, (fit.n / 100 * 10**_PLACES).clip(10))
    picked = np.unique(read.clip(0, ranks.size - 1))
    k = int(ranks[picked].max())
    notice_faults(losses, k, records, strays=ranks.size == 1)
    rounding = unrounded(losses, k) if records is None else unrounded(*_uncensored(records, k))
    if rounding is None:
        return
    step, spread = rounding
    if records is not None:
        refit = functools.partial(refit, censored=np.arange(fit.n) >= spread.size)
        spread = np.append(spread, losses[records.censored])
    try:
        with silenced():
            other = refit(spread, k=ranks[picked])
    except ValueError:  # the cell at the threshold reaches below 0
        return
    name = "gamma" if hasattr(fit, "gamma") else "theta"
    value, error = (np.atleast_1d(getattr(fit, n))[picked] for n in (name, f"{name}_se"))
    shift = value - getattr(other, name)
    if np.mean(is_material(shift, error, ranks[picked])) > 1 / 3:
        warn_of_rounding(step, f"moves {name} by up to {np.abs(shift).max():.2g}")


def inspected(estimator: Estimator) -> Estimator:
    """Have an estimator from the k largest losses look over its data afterwards."""

    @functools.wraps(estimator)
    @warns_once
    def wrapper(x: Any, **options: Any) -> Any:
        fit = estimator(x, **options)
        options.pop("censored", None)  # the second fit has the losses in another order
        _inspect(fit, functools.partial(estimator, **options))
        return fit

    return cast(Estimator, wrapper)
