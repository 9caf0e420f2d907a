import numpy as np
import pytest
from exact_portfolios import cases, exponential_sum, lagged, normals, plain
from scipy import integrate, stats
from support import reference, row_id

import tailbook as tb
from tailbook.aggregation import RandomVarianceLognormal
from tailbook.aggregation._engine import _simulation

CASES = cases()


def score(tail, truth):
    return (tail.probability / truth - 1) / tail.relative_error


@pytest.mark.parametrize("row", reference("lognormal_sums"), ids=row_id)
def test_lognormal_sums(row):
    margins = [stats.lognorm(row["sigma"])] * int(row["d"])
    tail = tb.Portfolio(margins, copula=tb.GaussianCopula(row["rho"])).tail(row["x"], rng=0)
    assert tail.relative_error <= 1e-3
    assert abs(score(tail, row["sf"])) < 4


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_closed_forms(case):
    tail = case.portfolio.tail(case.x, order_weights=case.order_weights, rtol=2e-3, rng=1)
    assert tail.relative_error <= 2e-3
    assert abs(score(tail, case.truth)) < 4


def test_the_error_bar_is_honest():
    names = ["10 exponentials, 1e-29", "Levy", "FGM with a triple", "ECOMOR"]
    scores = [
        score(
            case.portfolio.tail(case.x, order_weights=case.order_weights, rtol=0.01, rng=seed),
            case.truth,
        )
        for seed, case in enumerate([CASES[name] for name in names] * 40)
    ]
    assert stats.binomtest(int(np.sum(np.abs(scores) < 2)), 160, 0.95).pvalue > 0.01
    assert np.std(scores) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("method", _simulation.METHODS)
def test_every_method_agrees_with_quadrature_on_a_mild_event(method):
    pair = tb.Portfolio([stats.lognorm(0.5), stats.t(4)], tb.GaussianCopula(0.4), [1, 2])
    assert abs(score(pair.tail(8, method=method, rtol=0.01, rng=2), pair.tail(8).probability)) < 4


@pytest.mark.parametrize(
    ("law", "r", "weights", "x"),
    [
        (stats.lognorm(0.25), -0.5, [1, 2], 8),
        (stats.weibull_min(0.8), 0, [1, 1.5], 200),
        (stats.t(3), 0.3, [1, -2], 500),
    ],
)
def test_events_with_two_ways_in(law, r, weights, x):
    pair = tb.Portfolio([law] * 2, tb.GaussianCopula(r))
    tail = pair.tail(x, order_weights=weights, method="largest", rng=3)
    assert abs(score(tail, pair.tail(x, order_weights=weights).probability)) < 4


def test_a_random_top_weight():
    def given(c):
        return exponential_sum([c, (c + 1) / 2, (c + 1) / 3], 60)

    tail = tb.Portfolio([stats.expon()] * 3).tail(60, order_weights=[stats.uniform(1, 1), 1], rng=4)
    assert abs(score(tail, integrate.quad(given, 1.001, 2, epsabs=0)[0])) < 4


def test_a_continuous_volatility():
    nodes, chances = np.polynomial.legendre.leggauss(60)
    grid = tb.Scenarios(np.repeat(0.5 + nodes[:, None] / 2, 2, axis=1), chances / 2)
    exact, drawn = (
        RandomVarianceLognormal([0, 0.2], [1, 0.9], scales, correlation=0.5)
        for scales in (grid, stats.uniform())
    )
    assert abs(score(drawn.tail(1e4, rng=5), exact.tail(1e4).probability)) < 4


def test_the_seed_alone_decides_and_units_do_not_matter():
    def tail(unit, seed):
        return tb.Portfolio([stats.gamma(2, scale=unit)] * 4).tail(40 * unit, rng=seed).probability

    assert tail(1, 7) == tail(1, 7) != tail(1, 8)
    assert tail(1e9, 7) == pytest.approx(tail(1e-9, 7), rel=3e-3)


def test_a_spent_budget_warns():
    case = CASES["10 exponentials, 1e-29"]
    with pytest.warns(tb.TailWarning, match="not reached within the budget"):
        case.portfolio.tail(case.x, rtol=1e-6, budget=10_000, rng=0)
    with pytest.warns(tb.TailWarning, match="no draw reached"):
        assert (
            case.portfolio.tail(case.x, method="crude", budget=10_000, rng=0).relative_error
            == np.inf
        )


def test_methods_that_disagree_warn(monkeypatch):
    real = _simulation.Line.__call__
    monkeypatch.setattr(
        _simulation.Line,
        "__call__",
        lambda self, e, part, u, x, tilt=None: real(self, e, part, u, 1.02 * x, tilt),
    )
    with pytest.warns(tb.TailWarning, match="two methods disagree"):
        tb.Portfolio([stats.expon()] * 3).tail(12, method="line", rng=0)


@pytest.mark.parametrize("q", [0.5, 0.995, 1 - 1e-12])
@pytest.mark.parametrize(
    ("margins", "total"),
    [
        ([stats.expon()] * 8, stats.gamma(8)),
        ([stats.norm(0, s) for s in (1, 2, 2)], stats.norm(0, 3)),
        ([stats.levy()] * 3, stats.levy(0, 9)),
    ],
)
def test_value_at_risk(margins, total, q):
    var = tb.Portfolio(margins).value_at_risk(q, rng=6)
    truth = total.isf(1 - q)
    assert abs(var.value - truth) < 4 * var.value_se
    assert var.value_se * total.pdf(truth) / (1 - q) < 1e-3


@pytest.mark.parametrize("method", ["largest", "line"])
def test_many_unlike_risks_share_one_proposal(method):
    shapes = np.linspace(0.3, 2, 12)
    for case in [
        normals(lagged(12, 0.4), 6),
        plain([stats.gamma(a) for a in shapes], 45, stats.gamma(shapes.sum()).sf(45)),
        plain(
            [stats.levy(0, a * a) for a in shapes], 1e9, stats.levy(0, shapes.sum() ** 2).sf(1e9)
        ),
    ]:
        tail = case.portfolio.tail(case.x, method=method, rtol=5e-3, rng=8)
        assert abs(score(tail, case.truth)) < 4


def test_stacked_tables_are_right_on_average():
    laws = [stats.lomax(1.5), stats.gamma(0.4), stats.norm(), stats.pareto(3), stats.uniform()]
    z = np.linspace(0, 7, 100_001)
    found = tb.Portfolio(laws)._model().losses(np.repeat(z[:, None], 5, axis=1), None)
    for law, losses in zip(laws[:4], found.T, strict=False):
        misses = law.logsf(losses) - stats.norm.logsf(z)
        assert abs(misses).max() < 1e-4
        assert abs(misses.mean()) < 1e-6
