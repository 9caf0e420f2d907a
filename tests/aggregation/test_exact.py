import numpy as np
import pytest
from exact_portfolios import exponential_sum, fgm_exponentials, ordered_exponentials
from scipy import integrate, stats
from support import reference, row_id

import tailbook as tb


@pytest.mark.parametrize("row", reference("lognormal_pairs"), ids=row_id)
def test_lognormal_pairs(row):
    margins, weights = [stats.lognorm(row["sigma"])] * 2, [row["a1"], row["a2"]]
    tail = tb.Portfolio(margins, copula=tb.GaussianCopula(row["rho"]), weights=weights).tail(
        row["x"]
    )
    assert tail.log_probability == pytest.approx(row["log_sf"], abs=1e-9, rel=0)
    assert (tail.method, tail.relative_error < 1e-9) == ("quadrature", True)


@pytest.mark.parametrize("row", reference("order_statistics"), ids=row_id)
def test_order_statistics(row):
    copula = {"fgm": tb.FGMCopula, "gaussian": tb.GaussianCopula}[row["copula"]](row["parameter"])
    pair = tb.Portfolio([eval(row[name], vars(stats)) for name in ("first", "second")], copula)
    tail = pair.tail(row["x"], order_weights=[row["c0"], row["c1"]])
    assert tail.probability == pytest.approx(row["sf"], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("margins", "copula", "x", "truth"),
    [
        ([stats.gamma(0.3), stats.gamma(4)], None, 900, tb.laws.gamma(4.3).logsf(900)),
        ([stats.gamma(0.3), stats.gamma(0.2)], None, 0.01, stats.gamma(0.5).logsf(0.01)),
        (
            [stats.norm(), stats.norm(0, 2)],
            tb.GaussianCopula(-0.75),
            90,
            stats.norm.logsf(90 / 2**0.5),
        ),
        ([stats.norm()] * 2, None, -3, stats.norm.logsf(-3 / 2**0.5)),
        ([stats.cauchy()] * 2, None, 1e12, stats.cauchy(0, 2).logsf(1e12)),
        ([stats.levy()] * 2, None, 50, stats.levy(0, 4).logsf(50)),
        ([stats.invgauss(0.5)] * 2, None, 60, stats.invgauss(0.25, scale=4).logsf(60)),
        ([stats.uniform(), stats.uniform(0, 2)], None, 2.99, np.log(1e-4 / 4)),
        ([stats.uniform(), stats.uniform(0, 2)], None, 1.25, np.log(0.625)),
        ([stats.expon()] * 2, tb.CountermonotoneCopula(), 3, np.log(1 - np.sqrt(1 - 4 / np.e**3))),
        ([stats.expon()] * 2, tb.CountermonotoneCopula(), 1, 0),
        ([stats.lomax(2)] * 5, tb.GaussianCopula(1), 50, -2 * np.log(11)),
        ([stats.lomax(2)], None, 9, np.log(0.01)),
    ],
)
def test_closed_forms(margins, copula, x, truth):
    assert tb.Portfolio(margins, copula).tail(x).log_probability == pytest.approx(truth, abs=1e-9)


@pytest.mark.parametrize(
    "case",
    [
        fgm_exponentials(2, {(0, 1): -1}, 80),
        fgm_exponentials(2, {(0, 1): 1}, 4),
        ordered_exponentials(2, [1, -3], 5),
        ordered_exponentials(2, [1, -1], 5),
        ordered_exponentials(2, [0.5, 4], 300),
    ],
)
def test_exponential_pairs(case):
    tail = case.portfolio.tail(case.x, order_weights=case.order_weights)
    assert tail.probability == pytest.approx(case.truth, rel=1e-9, abs=0)


def test_scenarios_of_order_weights_are_averaged():
    scenarios = tb.Scenarios([[1, 1], [2, 0]], [0.75, 0.25])
    truth = 0.75 * stats.gamma(2).sf(9) + 0.25 * exponential_sum([2, 1], 9)
    pair = tb.Portfolio([stats.expon()] * 2)
    assert pair.tail(9, order_weights=scenarios).probability == pytest.approx(truth, rel=1e-9)


def test_levels_outside_the_range():
    bounded = tb.Portfolio([stats.uniform(1, 1)] * 3)
    assert [bounded.tail(x).probability for x in (3, 6)] == [1, 0]


@pytest.mark.parametrize("p", [0.9, 0.005, 1e-40])
def test_the_quantile_of_a_pair(p):
    pair = tb.Portfolio([stats.gamma(2), stats.expon()])
    assert pair.isf(p) == pytest.approx(stats.gamma(3).isf(p), rel=1e-9)


def test_random_variances_by_a_second_integral():
    def given(w):
        other = stats.lognorm(w)
        body = integrate.quad(
            lambda y: other.pdf(y) * stats.lognorm(1).sf(30 - y), 0, 30, epsrel=1e-12
        )
        return body[0] + other.sf(30)

    scales = tb.Scenarios([[1, 1], [1, 0.5]], [0.25, 0.75])
    pair = tb.aggregation.RandomVarianceLognormal([0, 0], [1, 1], scales)
    assert pair.tail(30).probability == pytest.approx(given(1) / 4 + 0.75 * given(0.5), rel=1e-7)
