"""Dependent risks, and the tail of their total."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._arguments import (
    Array,
    Seed,
    Values,
    as_count,
    as_generator,
    as_level,
    as_number,
    as_points,
    as_positive,
    as_probabilities,
    check_choice,
    unwrap,
)
from .._errors import silenced, warn, warns_once
from .._results import Result, TailProbability, result, tail_probability
from ..laws import Law, as_law
from ..numerics import quietly
from . import _allocation
from . import _engine as engine
from ._allocation import Allocation
from ._copulas import MOST_RISKS, Copula, as_copula
from ._engine import Exact, Margins, Model, RandomVector, TabledMargins, combine, tabulate

_MOST_QUADRATURES = 200


@result
class ValueAtRisk(Result):
    """A quantile (``value``), with its standard error (``value_se``) and ``method``."""

    value: float
    value_se: float
    method: str


def as_weights(weights: ArrayLike | None, size: int) -> Array:
    """Check the amounts held of each risk."""
    values = np.ones(size) if weights is None else as_points(weights, "weights").copy()
    if values.shape != (size,):
        raise ValueError(f"there are {size} risks, but weights has the shape {values.shape}.")
    if values.min() < 0 or not 0 < values.max() < np.inf:
        raise ValueError("weights must be finite and not negative, and not all zero.")
    values.flags.writeable = False
    return values


def _effort(rtol: float | None, budget: int, method: str | None) -> tuple[float | None, int]:
    if method is not None:
        check_choice(method, engine.METHODS, "method")
    return None if rtol is None else as_positive(rtol, "rtol"), as_count(budget, "budget")


def _integrate(
    cases: list[tuple[float, Exact, Array]], x: float, guess: float = -12.0
) -> tuple[float, float]:
    parts = [np.add(exact.tail(x, order, guess), [log_p, 0]) for log_p, exact, order in cases]
    return combine(*np.transpose(parts))


class Portfolio:
    """Risks with given margins and a copula, held in given amounts.

    Parameters
    ----------
    margins : sequence of laws
        Up to 50 of them: scipy's laws, fits, products or compound totals. They may take negative
        values, and may have atoms.
    copula : Copula, optional
        The dependence. By default the risks are independent.
    weights : array_like, optional
        The amount of each risk, not negative. By default one of each.

    Examples
    --------
    The sum of ten exponentials is a gamma variable.

    >>> import tailbook as tb
    >>> from scipy import stats
    >>> tail = tb.Portfolio([stats.expon()] * 10).tail(70, rng=0)
    >>> print(f"{tail.probability:.1e} {stats.gamma(10).sf(70):.1e}")
    5.1e-20 5.1e-20
    >>> pair = tb.Portfolio([stats.lomax(2)] * 2, copula=tb.FGMCopula(0.5))
    >>> round(pair.tail(10).probability, 6)
    0.020676
    """

    def __init__(
        self, margins: Sequence[Any], copula: Copula | None = None, weights: ArrayLike | None = None
    ) -> None:
        if not isinstance(margins, Iterable):
            raise TypeError("margins must be a list of laws, such as [stats.lognorm(1)] * 10.")
        margins = list(margins)
        if not 1 <= len(margins) <= MOST_RISKS:
            raise ValueError(
                f"a portfolio holds from 1 to {MOST_RISKS} risks, not {len(margins)}; merge "
                "small risks into groups."
            )
        self._copula = as_copula(copula)
        self._laws = tuple(as_law(law, f"margin {i}") for i, law in enumerate(margins))
        self._weights = as_weights(weights, len(margins))
        self._dependence = self._copula._at_size(len(margins))
        self._tables = tabulate(self._laws)

    @property
    def margins(self) -> tuple[Law, ...]:
        """The laws of the risks, before weighting."""
        return self._laws

    @property
    def copula(self) -> Copula:
        """The dependence between the risks."""
        return self._copula

    @property
    def weights(self) -> Array:
        """The amount held of each risk."""
        return self._weights

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self._laws)} risks, copula={self.copula})"

    def _as_law(self) -> Law:
        raise TypeError(
            "a Portfolio is several risks, not one law. Use its own sf, isf, value_at_risk and "
            "allocate for the total, or fit a tail to portfolio.rvs(size).sum(axis=1)."
        )

    @property
    def _held(self) -> list[int]:
        return np.flatnonzero(self.weights).tolist()

    def _margins_of(self, risks: list[int]) -> Margins:
        return TabledMargins(tuple(self._tables[i] for i in risks))

    def _outcomes(self, risks: list[int]) -> list[tuple[float, Exact]] | None:
        """Return the portfolio of some risks as a mixture of ordinary ones, if it is one."""
        tables = tuple(self._tables[i] for i in risks)
        return [(1.0, Exact(tables, self.weights[risks], self._dependence.select(risks)))]

    def _logsf_of(self, risk: int, level: Array) -> Array:
        """Return the log-tail of one weighted risk."""
        return self._laws[risk]._logsf(level / self.weights[risk])

    def _order(self, order_weights: Any) -> RandomVector | None:
        if order_weights is None:
            return None
        order = RandomVector(order_weights, "order_weights", self.weights.size, pad=True)
        if order.low[0] < 0 or (order.low[0] == 0 and 0 not in order.tables):
            raise ValueError(
                f"the first order weight, that of the largest risk, must be positive, not "
                f"{order.low[0]:g}."
            )
        if len(self._held) < self.weights.size:
            raise ValueError(
                "with order_weights every risk needs a positive weight; drop the others."
            )
        return order

    def _model(self, order: RandomVector | None = None) -> Model:
        held = self._held
        return Model(
            self._margins_of(held), self.weights[held], self._dependence.select(held), order
        )

    def _cases(self, order: RandomVector | None) -> list[tuple[float, Exact, Array]]:
        """Return the log-chance, risks and order weights of each quadrature, if they can serve."""
        outcomes = self._outcomes(self._held)
        if outcomes is None or (len(self._held) > 2 and outcomes[0][1].dependence.signs is None):
            return []
        orders = [(1.0, np.ones(len(self._held)))]
        if order is not None:
            orders = list(zip(order.chances, order.values, strict=True))
            if order.tables or len(orders) * len(outcomes) > _MOST_QUADRATURES:
                return []
        return [(np.log(p * q), exact, values) for p, exact in outcomes for q, values in orders]

    def _ends(self, order: RandomVector | None) -> tuple[float, float]:
        """Return bounds on the total."""
        if order is not None and (order.dimension or order.low.min() < 0):
            return -np.inf, np.inf
        ends = np.array([self.weights[i] * np.array(self._laws[i].support()) for i in self._held])
        weights = np.ones(len(ends)) if order is None else order.values[0]
        low, high = weights[weights > 0] @ np.sort(ends, axis=0)[::-1][weights > 0]
        return float(low), float(high)

    def _certain(self, x: float, order: RandomVector | None) -> float | None:
        """Return the log-tail if x lies outside the range of the total."""
        low, high = self._ends(order)
        if any(self._tables[i].has_atoms for i in self._held):
            low -= 1e-12 * abs(low) + 1e-300  # the total may equal its least value
        return 0.0 if x <= low else -np.inf if x >= high else None

    @quietly
    def _checked(self, x: float, log_p: float, error: float, rtol: float | None) -> float:
        """Add the margins' errors to that of a quadrature, and warn of any that is too large."""
        for i in self._held:
            law, level = self._laws[i], np.array([x / self.weights[self._held].sum()])
            if self._tables[i].direct and log_p > -np.inf:
                # Beyond this level a risk has too little probability to move the result.
                level = law._ilogsf(np.array([min(log_p, -1e-9)]))
                error += float(np.exp(law._log_doubt(level)[0] - log_p))
            law._warn_if_inaccurate(level)
        if not error <= (rtol or 1):
            warn(f"the quadrature missed rtol={rtol}: its relative error is {error:.1g}.")
        return error

    def tail(
        self,
        x: float,
        *,
        order_weights: Any = None,
        rtol: float | None = 1e-3,
        budget: int = engine.DEFAULT_BUDGET,
        method: str | None = None,
        rng: Seed = None,
    ) -> TailProbability:
        """Return the probability that the total of the weighted risks exceeds x.

        Two risks, or perfectly dependent ones, are integrated to about ten digits, or to the
        accuracy of a margin that is itself computed, such as a `Compound`. More are
        simulated, by conditional Monte Carlo with a fitted proposal and scrambled Sobol points. A
        `TailWarning` says if the tolerance was missed, or if a second method finds
        significantly more.

        Parameters
        ----------
        x : float
            The level.
        order_weights : sequence or Scenarios, optional
            Weights for the largest loss, the second largest, and so on; missing ones are 0. The
            first must be positive, and the others may be negative. An entry that is a law is an
            independent random weight; `Scenarios` gives any joint law.
        rtol : float or None
            The relative standard error at which a simulation stops. None spends the whole budget.
        budget : int
            The most draws to make, apart from the fit and a minimum of 256 for each risk.
        method : {"largest", "line", "asmussen-kroese", "crude"}, optional
            By default the better of the first two is chosen on a pilot run; under a Student copula
            a third competes, which integrates over the common factor. The last two are for
            comparison: the estimator that Mitra and Resnick use, and plain counting. Their error
            bars can be badly wrong for rare events.
        rng : int or numpy.random.Generator, optional
            The seed.

        Returns
        -------
        TailProbability
        """
        x, order = as_number(x, "x"), self._order(order_weights)
        rtol, budget = _effort(rtol, budget, method)
        certain = self._certain(x, order)
        if certain is not None:
            return tail_probability(certain, 0.0, "exact")
        cases = self._cases(order) if method is None else []
        if not cases:
            run = engine.simulate(self._model(order), x, method, rtol, budget, as_generator(rng))
            return tail_probability(*run.estimate(), run.plan.name)
        log_p, error = _integrate(cases, x)
        return tail_probability(log_p, self._checked(x, log_p, error, rtol), "quadrature")

    @warns_once
    def sf(self, x: ArrayLike, *, rng: Seed = None, **options: Any) -> Values:
        """Return the probability that the total exceeds x, for a number or an array of them.

        The options are those of `tail`, which also gives the accuracy.
        """
        levels, generator = as_points(x, "x"), as_generator(rng)
        tails = [
            float(level < 0)
            if np.isinf(level)
            else self.tail(level, rng=generator, **options).probability
            for level in levels.flat
        ]
        return unwrap(np.reshape(tails, levels.shape))

    def value_at_risk(
        self, q: float, *, rtol: float = 1e-3, budget: int = engine.DEFAULT_BUDGET, rng: Seed = None
    ) -> ValueAtRisk:
        """Return the least level that the total stays within with probability q, and its error.

        `rtol` applies to the tail probability at the quantile; the quantile itself is usually
        more accurate. For levels too close to 1 to be written down, use `isf`.
        """
        return self._quantile(1 - as_level(q, "q"), rtol, budget, as_generator(rng))

    @warns_once
    def isf(
        self,
        p: ArrayLike,
        *,
        order_weights: Any = None,
        rtol: float | None = 1e-3,
        budget: int = engine.DEFAULT_BUDGET,
        method: str | None = None,
        rng: Seed = None,
    ) -> Values:
        """Return the least level that the total exceeds with probability p or less.

        `p` is a number or an array of them, and the options are those of `tail`.
        """
        chances, order = as_probabilities(p, "p"), self._order(order_weights)
        generator = as_generator(rng)
        levels = [
            self._quantile(each, rtol, budget, generator, order, method) for each in chances.flat
        ]
        return unwrap(np.reshape([level.value for level in levels], chances.shape))

    @quietly
    def _quantile(
        self,
        p: float,
        rtol: float | None,
        budget: int,
        rng: np.random.Generator,
        order: RandomVector | None = None,
        method: str | None = None,
    ) -> ValueAtRisk:
        rtol, budget = _effort(rtol, budget, method)
        cases = self._cases(order) if method is None else []
        if not cases and order is None and method is None:
            value, error, name = engine.by_simulation(self._model(), p, rtol, budget, rng)
            return ValueAtRisk(value=value, value_se=error, method=name)
        # If the risks rise together, the quantile of their total is the total of their quantiles.
        z = -special.ndtri(p) + np.array([-0.5, 0, 0.5])
        losses = np.sort([self.weights[i] * self._tables[i].exact_loss(z) for i in self._held], 0)
        ranks = (
            np.ones(len(losses)) if order is None else order.at(np.zeros((1, order.dimension)))[0]
        )
        guesses = np.clip(np.maximum(ranks, 0) @ losses[::-1].clip(-1e270, 1e270), -1e270, 1e270)
        errors, seed = [], rng.integers(2**63) if not cases else None

        def tail(x: float) -> tuple[float, float]:
            if cases:
                found = _integrate(cases, x, np.log(p) - 4)
            else:
                model, same = self._model(order), np.random.default_rng(seed)
                with silenced():
                    found = engine.simulate(model, x, method, rtol, budget, same).estimate()
            errors.append(found[1])
            return found

        jumps = [jump for _, exact, ranks in cases for jump in exact.jumps(ranks)]
        value, error = engine.invert(tail, p, self._ends(order), guesses, jumps, not cases)
        value = float(value)
        if cases:
            self._checked(value, np.log(p), errors[-1], rtol)
        elif not errors[-1] <= (rtol or 1):
            warn(f"the simulation missed rtol={rtol}: its relative error is {errors[-1]:.1g}.")
        return ValueAtRisk(
            value=value, value_se=error, method="quadrature" if cases else "simulation"
        )

    def allocate(
        self,
        q: float | None = None,
        *,
        group: Iterable[int] | int | None = None,
        threshold: float | None = None,
        rtol: float = 1e-3,
        budget: int = engine.DEFAULT_BUDGET,
        rng: Seed = None,
    ) -> Allocation:
        """Return E(total of the group | S > VaR of S at level q), where S is the whole total.

        The condition is strict. If S has an atom at its VaR, as a rare loss has at 0, the event is
        rarer than 1 - q, and the result exceeds the mean of the worst 1 - q of outcomes.

        Parameters
        ----------
        q : float
            The level, such as 0.995.
        group : int or sequence of int, optional
            The risks, counted from 0. By default all, which gives the expected shortfall. With the
            same seed, the values of disjoint groups add up exactly.
        threshold : float, optional
            A level to condition on, in place of the VaR.
        rtol, budget, rng
            As in `tail`. Every part is found to within `rtol` times the total.

        Returns
        -------
        Allocation
        """
        if (q is None) == (threshold is None):
            raise ValueError("give exactly one of q and threshold.")
        members = _allocation.as_group(group, self.weights.size)
        tables = {i: self._tables[i] for i in self._held}
        index, generator = _allocation.tail_index(tables), as_generator(rng)
        rtol, budget = as_positive(rtol, "rtol"), as_count(budget, "budget")
        if q is None:
            level, error = as_number(threshold, "threshold"), 0.0
        else:
            found = self._quantile(1 - as_level(q, "q"), rtol, budget, generator)
            level, error = found.value, found.value_se
        table = np.zeros((engine.REPLICATES, self.weights.size))
        shifts = np.zeros(self.weights.size)
        table[:, self._held], shifts[self._held] = _allocation.conditional_means(
            self._model(), level, error, index, rtol, budget, generator
        )
        obstacle = _allocation.obstacle_to_bounds(tables.values(), self._dependence)
        return _allocation.summarise(table, shifts, members, level, self._log_tails, obstacle)

    @quietly
    def _log_tails(self, level: float) -> Array:
        logs = np.full(self.weights.size, -np.inf)
        logs[self._held] = [self._logsf_of(i, np.array(level)) for i in self._held]
        return logs

    def rvs(self, size: int, *, rng: Seed = None) -> Array:
        """Draw the weighted risks: a row for each draw, a column for each risk."""
        generator, everyone = as_generator(rng), list(range(self.weights.size))
        margins = self._margins_of(everyone)
        z = self._dependence.draw(as_count(size, "size"), generator)
        extra = generator.standard_normal((len(z), margins.dimension))
        return margins.losses(z, extra, np.array(everyone)) * self.weights
