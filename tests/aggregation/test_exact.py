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


def test_arrays_keep_their_shape():
    pair, total = tb.Portfolio([stats.gamma(2), stats.expon()]), stats.gamma(3)
    x, p = np.array([[-np.inf, 0, 1], [9, 80, np.inf]]), np.array([[[0.999], [1e-12]]])
    assert pair.sf(x) == pytest.approx(total.sf(x), rel=1e-9, abs=0)
    assert pair.isf(p) == pytest.approx(total.isf(p), rel=1e-9)
    assert (type(pair.sf(1)), type(pair.isf(0.1))) == (float, float)
    assert pair.sf([]).shape == pair.isf([]).shape == (0,)


@pytest.mark.parametrize(
    ("margins", "copula", "total"),
    [
        ([stats.gamma(0.02), stats.gamma(0.03)], None, stats.gamma(0.05)),
        ([stats.norm(1e4), stats.norm()], tb.GaussianCopula(-0.9998), stats.norm(1e4, 0.02)),
        ([stats.t(0.5)] * 2, tb.StudentCopula(-0.5, 0.5), stats.t(0.5)),
        ([stats.t(3), stats.t(3, 0, 3)], tb.CountermonotoneCopula(), stats.t(3, 0, 2)),
        ([stats.uniform()] * 2, None, stats.triang(0.5, 0, 2)),
        ([stats.invgauss(0.5)] * 2, None, stats.invgauss(0.25, scale=4)),
        ([stats.lomax(0.3)] * 4, tb.GaussianCopula(1), stats.lomax(0.3, scale=4)),
    ],
)
def test_quantiles_with_closed_forms(margins, copula, total):
    p = np.array([0.99, 0.6, 0.005, 1e-10])
    truth = tb.laws.Law(total).isf(p)
    assert tb.Portfolio(margins, copula).isf(p) == pytest.approx(truth, rel=1e-8, abs=0)


def test_a_perfect_hedge_has_no_risk():
    pair = tb.Portfolio([stats.t(3)] * 2, tb.CountermonotoneCopula())
    assert pair.value_at_risk(0.995).value == pytest.approx(0, abs=1e-10)
    assert pair.sf([-1e-6, 1e-6]) == pytest.approx([1, 0])


def test_quantiles_take_the_options_of_the_tail():
    p = np.array([0.3, 1e-9])
    pair, three = (tb.Portfolio([stats.expon()] * size) for size in (2, 3))
    assert pair.isf(p, order_weights=[1, -1]) == pytest.approx(-np.log(p), rel=1e-9)
    largest = -np.log(-np.expm1(np.log1p(-p) / 3))
    assert three.isf(p, order_weights=[1], rng=0) == pytest.approx(largest, abs=5e-3)
    assert pair.isf(p, method="line", rng=0) == pytest.approx(stats.gamma(2).isf(p), abs=5e-3)
    assert three.isf(p, rng=0) == pytest.approx(stats.gamma(3).isf(p), abs=5e-3)
    assert three.sf([3, 30], rng=0) == pytest.approx(stats.gamma(3).sf([3, 30]), rel=5e-3, abs=0)


def test_a_kink_in_the_density():
    pair = tb.Portfolio([stats.laplace()] * 2)
    x = np.array([0.3, 5, 60])
    assert pair.sf(x) == pytest.approx((2 + x) * np.exp(-x) / 4, rel=1e-9, abs=0)
