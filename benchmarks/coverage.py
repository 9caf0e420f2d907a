"""How often error bars and intervals hold the truth, in more runs than the book can afford."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from exact_portfolios import cases
from scipy import stats

import tailbook as tb

from .measure import Row


def _errors_in_standard_errors(rng: np.random.Generator) -> list[float]:
    scores = []
    for case in cases().values():
        tail = case.portfolio.tail(case.x, order_weights=case.order_weights, rtol=0.01, rng=rng)
        scores.append((tail.probability / case.truth - 1) / tail.relative_error)
    return scores


def error_bars() -> Row:
    scores = np.abs(tb.studies.replicate(_errors_in_standard_errors, 40, rng=0))
    share = np.mean(scores < 2)
    work = f"`Portfolio.tail` within two standard errors, {scores.shape[1]} exact models"
    measured = f"{share:.1%} of {scores.size} runs; the worst is {scores.max():.1f} errors off"
    return Row(work, measured, "93% to 97%", bool(0.93 <= share <= 0.97))


def _covers(law: Any, n: int, g: Any, truth: float, rng: np.random.Generator) -> list[bool]:
    x = law.isf(rng.random(n))
    intervals = [tb.premium(x, g, k=k).confidence_interval(0.95) for k in (n // 10, None)]
    return [low <= truth <= high for low, high in intervals]


def premiums() -> Iterator[Row]:
    shares = []
    for seed, (family, n, (gamma, index)) in enumerate(
        itertools.product(
            [stats.pareto, stats.lomax, stats.invweibull], [1000, 5000], [(0.6, 1.1), (0.75, 1.2)]
        )
    ):
        law, g = family(1 / gamma), tb.distortions.proportional_hazard(index)
        experiment = partial(_covers, law, n, g, tb.premium(law, g).value)
        shares.append(np.mean(tb.studies.replicate(experiment, 2000, rng=seed), axis=0))
    for name, share in zip(["k = n/10", "automatic k"], np.transpose(shares), strict=True):
        work = f"95% premium interval, {name}, 12 settings of 2000 samples"
        measured = f"{share.mean():.1%} overall; {share.min():.1%} to {share.max():.1%}"
        yield Row(work, measured, "93% to 97% each", bool(np.all(abs(share - 0.95) <= 0.02)))


def run() -> Iterator[Row]:
    yield error_bars()
    yield from premiums()
