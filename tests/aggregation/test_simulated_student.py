import numpy as np
import pytest
from exact_portfolios import lagged
from scipy import stats
from student_portfolios import cases, students
from support import reference, row_id

import tailbook as tb
from tailbook.aggregation._engine import METHODS, _simulation

CASES = cases()


def score(tail, truth, error=0):
    return (tail.probability / truth - 1) / np.hypot(tail.relative_error, error)


@pytest.mark.parametrize("row", reference("student_sums"), ids=row_id)
def test_reference_sums(row):
    margins = eval(row["margins"], vars(stats))
    tail = tb.Portfolio(margins, tb.StudentCopula(row["rho"], row["df"])).tail(row["x"], rng=0)
    assert tail.relative_error <= 1e-3
    assert abs(score(tail, row["probability"], row["relative_error"])) < 4


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_known_tails(case):
    tail = case.portfolio.tail(case.x, order_weights=case.order_weights, rtol=2e-3, rng=1)
    assert abs(score(tail, case.truth)) < 4


def test_a_line_is_not_deceived_by_a_huge_radius():
    case = CASES["lognormal pair, df 0.05"]
    assert abs(score(case.portfolio.tail(case.x, method="line", rtol=4e-3, rng=2), case.truth)) < 4


@pytest.fixture(scope="module")
def counted():
    """Unlike risks, with draws that owe nothing to the package."""
    laws = [stats.lomax(4), stats.norm(), stats.beta(2, 2), stats.lognorm(0.5), stats.expon()]
    correlation, weights = lagged(5, -0.4), np.array([2, 1, 3, 1, 0.5])
    t = stats.multivariate_t(shape=correlation, df=2.5).rvs(300_000, random_state=0)
    losses = np.transpose([law.isf(u) for law, u in zip(laws, stats.t(2.5).sf(t.T), strict=True)])
    return tb.Portfolio(laws, tb.StudentCopula(correlation, 2.5), weights), losses * weights


@pytest.mark.parametrize("method", METHODS)
def test_every_method_agrees_with_counting(counted, method):
    risks, losses = counted
    inside = np.sort(losses)[:, -3:] @ [0.5, 2, 1] > 9
    tail = risks.tail(9, order_weights=[1, 2, 0.5], method=method, rtol=5e-3, rng=3)
    assert abs(score(tail, inside.mean(), stats.sem(inside) / inside.mean())) < 4


@pytest.mark.parametrize("x", [2, 6])
def test_rays_that_leave_the_event_again(counted, x):
    risks, losses = counted
    model, rng = risks._model(), np.random.default_rng(4)
    with np.errstate(all="ignore"):
        plan = _simulation._fitted([_simulation.Ray(model)], x, 6, rng)
    sums = _simulation.Run(plan, x, rng, 0.25).spread_over(1024)
    found = sums.replicates() * np.exp(sums.log_unit)
    truth = np.c_[np.ones(len(losses)), losses] * (losses.sum(axis=1) > x)[:, None]
    errors = np.hypot(stats.sem(found), stats.sem(truth))
    assert np.all(abs(found.mean(axis=0) - truth.mean(axis=0)) < 4 * errors)


@pytest.mark.parametrize(("df", "q"), [(1.5, 0.995), (2.5, 1 - 1e-12), (30, 0.5), (1000, 1 - 1e-9)])
def test_value_at_risk_and_allocation(df, q):
    risks, total, shares = students(lagged(5, 0.5), df)
    var, found = risks.value_at_risk(q, rng=5), risks.allocate(q, rtol=2e-3, rng=5)
    assert abs(var.value - total.isf(1 - q)) < 4 * var.value_se
    t = stats.t(df).isf(1 - q)
    shortfall = total.kwds["scale"] * stats.t(df).pdf(t) * (df + t * t) / (df - 1) / (1 - q)
    assert np.all(abs(found.parts - shares * shortfall) < 4 * found.parts_se)


def test_tail_dependence_withholds_the_bounds():
    margins = [stats.lognorm(1)] * 3
    for copula in (tb.StudentCopula(-0.2, 30), tb.GaussianCopula(1)):
        found = tb.Portfolio(margins, copula).allocate(threshold=30, group=0, rtol=0.01, rng=6)
        assert found.lower_bound is found.upper_bound is None
        assert "tail dependence" in found.note


def test_perfect_dependence_needs_no_radius():
    risks = tb.Portfolio([stats.expon()] * 3, tb.StudentCopula(1, 2))
    found = risks.allocate(threshold=30, rng=7)
    assert abs(found.total - 33) < 4 * found.total_se
    with pytest.raises(ValueError, match="perfectly dependent"):
        risks.tail(30, method="line")


def test_optimal_weights_give_the_least_variance():
    correlation = lagged(5, 0.3)
    risks = students(correlation, 4)[0]
    best = np.linalg.solve(correlation, np.ones(5))
    found = tb.aggregation.optimal_weights(risks, 50, np.ones(5), 1, rng=8)
    assert found.weights == pytest.approx(best / best.sum(), abs=0.02)
    assert found.probability == pytest.approx(stats.t(4).sf(50 * np.sqrt(best.sum())), rel=0.01)
