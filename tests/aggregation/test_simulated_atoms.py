"""Simulation where margins have atoms, against enumeration and counting."""

import itertools

import numpy as np
import pytest
from scipy import stats

import tailbook as tb
from tailbook.laws import Family, Placed, make_law


class Steps(Family):
    """A law on a few points."""

    has_density = False

    def __init__(self, places, masses):
        self.atoms = np.array(places, float), np.array(masses, float)
        self.low, self.high = places[0], places[-1]
        with np.errstate(divide="ignore"):
            self.logs = np.log(np.append(np.cumsum(masses[::-1])[::-1], 0))
        self.logs[0] = 0

    def logsf(self, z):
        return self.logs[np.searchsorted(self.atoms[0], z, "right")]

    def ilogsf(self, log_p):
        return self.atoms[0][np.searchsorted(-self.logs[1:], -log_p)]


DRY = ([0, 0.1, 0.2, 0.7], [0.6, 0.3, 0.099, 0.001])
WET = ([0, 0.1, 0.3, 0.7], [0.2, 0.5, 0.29, 0.01])
SIGNED = ([-0.2, 0, 0.1, 0.3], [0.3, 0.4, 0.2, 0.1])
RARE = ([0, 1, 2], [1 - 1e-7, 0.9e-7, 0.1e-7])
BOOKS = {
    "equal": ([DRY] * 4, [1] * 4),
    "unequal": ([DRY, WET, SIGNED], [1, 1, 3]),
    "many": ([DRY, WET, SIGNED] * 2, [1, 1, 1, 3, 2, 1]),
    "rare": ([RARE] * 3, [1] * 3),
}


def enumerated(name):
    """Return a portfolio, with its outcomes in tenths and their probabilities."""
    tables, weights = BOOKS[name]
    laws = {id(table): make_law(Placed(Steps(*table)), "steps") for table in tables}
    outcomes = np.round(10 * np.array(list(itertools.product(*(t[0] for t in tables)))) * weights)
    chances = np.prod(list(itertools.product(*(t[1] for t in tables))), axis=1)
    return tb.Portfolio([laws[id(t)] for t in tables], weights=weights), outcomes, chances


@pytest.mark.parametrize("method", ["largest", "line"])
@pytest.mark.parametrize(
    ("name", "tenths"),
    [("equal", 0), ("equal", 3), ("equal", 21), ("unequal", 0), ("many", 6), ("many", 44)],
)
def test_ties_count_once(name, tenths, method):
    risks, outcomes, chances = enumerated(name)
    tail = risks.tail(tenths / 10, method=method, rtol=0.01, rng=0)
    truth = chances[outcomes.sum(axis=1) > tenths].sum()
    assert abs(tail.probability / truth - 1) < 4 * tail.relative_error


@pytest.mark.parametrize("method", ["asmussen-kroese", "crude", None])
@pytest.mark.parametrize("name", ["equal", "many"])
def test_ties_among_order_statistics(name, method):
    risks, outcomes, chances = enumerated(name)
    tail = risks.tail(0.3, order_weights=[1, 2, -1], method=method, rtol=0.01, rng=1)
    truth = chances[np.sort(outcomes)[:, -3:] @ [-1, 2, 1] > 3].sum()
    assert abs(tail.probability / truth - 1) < 4 * tail.relative_error


@pytest.mark.parametrize(
    ("name", "p"),
    [
        *itertools.product(["equal", "unequal", "many"], [0.95, 0.3, 5e-3, 1e-7, 1e-14]),
        *itertools.product(["rare"], [1e-3, 1e-6, 1e-7, 1e-12]),
    ],
)
def test_a_quantile_at_an_atom_is_exact(name, p):
    risks, outcomes, chances = enumerated(name)
    totals = outcomes.sum(axis=1)
    truth = min(x for x in np.unique(totals) if chances[totals > x].sum() <= p)
    assert risks.isf(p, rtol=0.01, rng=2) == pytest.approx(truth / 10, abs=1e-12)


@pytest.mark.parametrize(("name", "q"), [("equal", 0.1), ("unequal", 0.99), ("many", 1 - 1e-5)])
def test_allocation_is_strictly_beyond_the_atom(name, q):
    risks, outcomes, chances = enumerated(name)
    found = risks.allocate(q, rtol=0.01, rng=3)
    beyond = outcomes.sum(axis=1) > np.round(10 * found.value_at_risk)
    truth = np.average(outcomes[beyond], axis=0, weights=chances[beyond]) / 10
    # A part that is nearly always one value has too few other draws for an error bar of its own.
    assert np.all(abs(found.parts - truth) < 4 * found.parts_se.max())
    assert abs(found.total - truth.sum()) < 4 * found.total_se


def rain_at_three_stations():
    fit = tb.fit_gpd(tb.datasets.load("rain"), threshold=30)
    return tb.Portfolio([fit] * 3, tb.GaussianCopula(0.5))


def years_that_are_mostly_free_of_claims():
    year = tb.Compound(stats.poisson(0.2), stats.gamma(2))
    return tb.Portfolio([year, year, stats.uniform(0, 0.01)], tb.StudentCopula(0.3, 4), [1, 2, 1])


@pytest.mark.parametrize("build", [rain_at_three_stations, years_that_are_mostly_free_of_claims])
def test_fits_and_compounds_against_counting(build):
    risks = build()
    losses = risks.rvs(200_000, rng=4)
    found = risks.allocate(0.9, rtol=3e-3, rng=5)
    totals, level = losses.sum(axis=1), found.value_at_risk
    assert np.mean(totals > level + 1e-9) < 0.103
    assert np.mean(totals > level - 1e-9) > 0.097
    beyond = losses[totals > level + 1e-9]
    errors = np.hypot(found.parts_se, stats.sem(beyond))
    assert np.all(abs(found.parts - beyond.mean(axis=0)) < 4 * errors)


def test_a_quantile_beside_a_flat_tail():
    """The total is near 0, 100 or 200, so between these its tail is flat."""
    rare = make_law(Placed(Steps([0, 100], [0.99, 0.01])), "steps")
    risks = tb.Portfolio([rare, rare, stats.uniform()])
    for p, truth in [(0.0205, 1 - 0.0006 / 0.9801), (0.0195, 100 + 0.0004 / 0.0198), (5e-5, 200.5)]:
        found = risks.value_at_risk(1 - p, rng=6)
        assert abs(found.value - truth) < 4 * found.value_se < 0.01
