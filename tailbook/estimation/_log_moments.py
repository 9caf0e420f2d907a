"""The Hill and moment estimators, from running moments of the log-excesses."""

import numpy as np
from numpy.typing import ArrayLike

from ._health import inspected, notice_regime
from ._records import Records, as_records
from ._running import running_excess, running_variance
from ._sample import Ranks, choose_ranks, count_above, descending, log_spacings
from ._selection import by_selection
from ._tail import ParetoEstimate, tail_fields


@by_selection
@inspected
def hill(
    x: ArrayLike, *, k: ArrayLike | None = None, censored: ArrayLike | None = None
) -> ParetoEstimate:
    r"""Estimate a positive extreme value index by Hill's mean log-excess.

    .. math:: H_k = \frac1k \sum_{j=1}^k \log \frac{X_{(j)}}{X_{(k+1)}},

    where :math:`X_{(1)}` is the largest loss. The standard error is :math:`H_k / \sqrt k`.
    Quantiles and probabilities are Weissman's: a Pareto tail through the threshold.

    Parameters
    ----------
    x : array_like
        The losses, in any order. Zeros and negative values count towards n.
    k : int or list of int, optional
        How many of the largest losses to use. By default, every k with a positive threshold.
        For a single k, a large sample is as a rule not sorted until its body is needed.
    censored : array_like of bool, optional
        True where a loss is only known to be at least x, as at a policy limit. The sum is then
        divided by the number of uncensored losses among the k, which also takes the place of k in
        the standard error.

    Returns
    -------
    ParetoEstimate

    References
    ----------
    Hill (1975), Annals of Statistics 3, 1163-1174; Weissman (1978), JASA 73, 812-815.

    Examples
    --------
    The log-excesses of 16 and 8 over 4 average 1.5 log 2.

    >>> import tailbook as tb
    >>> round(tb.hill([1, 2, 4, 8, 16], k=2).gamma, 4)
    1.0397
    """
    losses = descending(x)
    ranks = choose_ranks(losses, k, least=1, positive=True)
    records = as_records(x, censored)
    if records is not None:
        return _censored_hill(records, ranks, whole_path=k is None)
    # Along the whole path, slices spare a copy of each array.
    before, at = (
        (slice(ranks[0] - 1, None), slice(ranks[0], ranks[-1] + 1))
        if k is None
        else (ranks - 1, ranks)
    )
    gamma, threshold = running_excess(log_spacings(losses, ranks.max()))[before], losses[at]
    fields = tail_fields(
        losses,
        ranks,
        threshold=threshold,
        gamma=gamma,
        gamma_se=gamma / np.sqrt(ranks),
        scale=gamma * threshold,
    )
    if ranks.ndim == 0:
        notice_regime(losses, int(ranks), evidence=30)  # the caller chose k, so be very sure
    return ParetoEstimate(method="Hill", **fields)


def _censored_hill(records: Records, ranks: Ranks, *, whole_path: bool) -> ParetoEstimate:
    losses, exact = records.recorded, np.cumsum(~records.censored)
    # Losses that are tied with the threshold do not exceed it, so they tell nothing of the tail.
    known = exact[np.minimum(ranks, count_above(losses, losses[ranks])) - 1] > 0
    if not known.any() or not (whole_path or known.all()):
        raise ValueError(
            f"k={ranks[~known].max()} reaches no uncensored loss above its threshold; choose a "
            "larger k."
        )
    ranks = ranks[known] if whole_path else ranks
    events = exact[ranks - 1]
    gamma = running_excess(log_spacings(losses, ranks.max()))[ranks - 1] * ranks / events
    fields = tail_fields(
        losses, ranks, gamma=gamma, gamma_se=gamma / np.sqrt(events), scale=gamma * losses[ranks]
    )
    body = records.product_limit()
    return ParetoEstimate(method="censored Hill", _body=body, _records=records, **fields)


@by_selection
@inspected
def moment(x: ArrayLike, *, k: ArrayLike | None = None) -> ParetoEstimate:
    r"""Estimate an extreme value index of any sign from two moments of the log-excesses.

    .. math:: \hat\gamma = M_1 + \gamma_-, \qquad
        \gamma_- = 1 - \frac{1}{2 (1 - M_1^2 / M_2)}, \qquad
        \hat a = X_{(k+1)} M_1 (1 - \gamma_-),

    where :math:`M_r` is the mean r-th power of the k log-excesses. The asymptotic variance is
    :math:`(1 + \gamma^2) / k` for :math:`\gamma \ge 0`, and otherwise
    :math:`(1-\gamma)^2 (1-2\gamma) (1-\gamma+6\gamma^2) / ((1-3\gamma)(1-4\gamma) k)`.

    Parameters
    ----------
    x : array_like
        The losses, in any order.
    k : int or list of int, optional
        How many of the largest losses to use. By default, every k from 2 on with a positive
        threshold.

    Returns
    -------
    ParetoEstimate

    References
    ----------
    Dekkers, Einmahl and de Haan (1989), Annals of Statistics 17, 1833-1855.

    Examples
    --------
    >>> import tailbook as tb
    >>> round(tb.moment(tb.datasets.load("danish"), k=100).gamma, 4)
    0.5379
    """
    losses = descending(x)
    ranks = choose_ranks(losses, k, least=2, positive=True, spare=1)
    means = running_excess(log_spacings(losses, ranks.max()))
    mean, variance = means[ranks - 1], running_variance(means)[ranks - 1]
    negative_part = (1 - mean**2 / variance) / 2
    gamma = mean + negative_part
    g = np.minimum(gamma, 0)
    bounded = (1 - g) ** 2 * (1 - 2 * g) * (1 - g + 6 * g**2) / ((1 - 3 * g) * (1 - 4 * g))
    fields = tail_fields(
        losses,
        ranks,
        gamma=gamma,
        gamma_se=np.sqrt(np.where(gamma < 0, bounded, 1 + gamma**2) / ranks),
        scale=losses[ranks] * mean * (1 - negative_part),
    )
    return ParetoEstimate(method="moment", **fields)
