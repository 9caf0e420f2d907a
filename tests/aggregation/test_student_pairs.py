"""Two risks under the Student copula."""

import pickle

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats
from support import reference, row_id

import tailbook as tb
from tailbook.aggregation._copulas import _student


@pytest.mark.parametrize("row", reference("student_pairs"), ids=row_id)
def test_reference_pairs(row):
    copula = tb.StudentCopula(row["rho"], df=row["df"])
    tail = tb.Portfolio(eval(row["margins"], vars(stats)), copula).tail(row["x"])
    assert tail.probability == pytest.approx(row["probability"], rel=1e-9, abs=0)
    assert (tail.method, tail.relative_error < 1e-9) == ("quadrature", True)


@pytest.mark.parametrize("df", [0.01, 0.7, 4, 300, 1e5])
def test_the_tail_and_its_inverse_beyond_the_range_of_doubles(df):
    log_p = -np.array([1e-200, 1e-9, 0.3, 0.69, 0.7, 3, 50, 480, 520, 3000])
    a = _student.ilogsf(df, log_p)
    with mpmath.workdps(40):
        outer = [
            mpmath.quad(
                lambda s, b=b: (mpmath.cosh(b + s) / mpmath.cosh(b)) ** -df,
                [0, *np.geomspace(1e-4, 1e4, 9), mpmath.inf],
            )
            / (mpmath.cosh(b) ** df * mpmath.beta(df / 2, 0.5))
            for b in abs(a)
        ]
        truth = [
            float(mpmath.log1p(-p) if b < 0 else mpmath.log(p))
            for b, p in zip(a, outer, strict=True)
        ]
    assert truth == pytest.approx(log_p, rel=1e-10, abs=0)
    assert _student.logsf(df, a) == pytest.approx(truth, rel=1e-10, abs=0)


@pytest.mark.parametrize("df", [0.3, 1, 4, 50, 1e4])
@pytest.mark.parametrize("r", [-0.99, -0.4, 0, 0.999])
def test_a_sum_of_student_margins_is_student(df, r):
    pair = tb.Portfolio([stats.t(df)] * 2, tb.StudentCopula(r, df), weights=[1, 2.5])
    total = tb.laws.Law(stats.t(df, scale=np.sqrt(1 + 5 * r + 2.5**2)))
    p = np.array([0.9, 0.4, 1e-3, 1e-20])
    assert pair.sf(total.isf(p)) == pytest.approx(p, rel=1e-8, abs=0)


@pytest.mark.parametrize(("df", "r"), [(0.5, 0.3), (4, -0.5), (9, 0)])
@pytest.mark.parametrize("x", [0.5, 40])
def test_the_range_of_a_student_pair(df, r, x):
    pair = tb.Portfolio([stats.t(df)] * 2, tb.StudentCopula(r, df))
    truth = 2 * stats.t(df).sf(x / np.sqrt(2 - 2 * r))
    assert pair.sf(x, order_weights=[1, -1]) == pytest.approx(truth, rel=1e-9, abs=0)


@pytest.mark.parametrize(("df", "r"), [(0.02, 0.5), (1, -0.6), (4, 0)])
def test_joint_tails_tend_to_the_coefficient_of_tail_dependence(df, r):
    pair = tb.Portfolio([stats.expon()] * 2, tb.StudentCopula(r, df))
    limit = 2 * stats.t(df + 1).sf(np.sqrt((df + 1) * (1 - r) / (1 + r)))
    assert pair.sf(100, order_weights=[1]) == pytest.approx(
        (2 - limit) * np.exp(-100), rel=1e-9, abs=0
    )
    exact = pair._outcomes([0, 1])[0][1]
    assert exact.joint(0, 100, 100) == pytest.approx(np.log(limit) - 100, abs=1e-9)
    opposite = 2 * stats.t(df + 1).sf(np.sqrt((df + 1) * (1 + r) / (1 - r)))
    below = exact.joint(1, 100, np.exp(-100), below=True)
    assert below == pytest.approx(np.log(opposite) - 100, abs=1e-9)


def test_very_few_degrees_of_freedom_put_the_risks_on_the_two_diagonals():
    same = 0.5 + np.arcsin(0.3) / np.pi
    limit = same * np.exp(-4) + (1 - same) * (1 - np.sqrt(1 - 4 * np.exp(-8)))
    pair = tb.Portfolio([stats.expon()] * 2, tb.StudentCopula(0.3, 1e-6))
    assert pair.sf(8) == pytest.approx(limit, rel=1e-6)


def test_very_many_degrees_of_freedom_give_the_gaussian_copula():
    pair = tb.Portfolio([stats.norm()] * 2, tb.StudentCopula(0.5, 1e13))
    assert pair.sf(12) == pytest.approx(stats.norm.sf(12 / np.sqrt(3)), rel=1e-8, abs=0)


def test_bounded_margins_by_a_second_integral():
    t, r = stats.t(3), -0.2

    def given(u):
        a, b = t.ppf([u, 1.5 - u])
        return stats.t.sf((b - r * a) / np.sqrt((3 + a**2) * (1 - r**2) / 4), 4)

    pair = tb.Portfolio([stats.uniform()] * 2, tb.StudentCopula(r, 3))
    assert pair.sf(1.5) == pytest.approx(integrate.quad(given, 0.5, 1)[0], rel=1e-7)


@pytest.mark.parametrize("df", [0.005, 3])
def test_samples(df):
    risks = tb.Portfolio([stats.expon()] * 3, tb.StudentCopula(0.5, df))
    sample = pickle.loads(pickle.dumps(risks)).rvs(100_000, rng=0)
    assert stats.kstest(sample[:, 2], "expon").pvalue > 0.01
    assert stats.kendalltau(*sample.T[:2]).statistic == pytest.approx(1 / 3, abs=0.01)
    p = tb.Portfolio([stats.expon()] * 2, risks.copula).sf(10)
    assert np.mean(sample[:, 1:].sum(axis=1) > 10) == pytest.approx(p, abs=4 * np.sqrt(p / 1e5))
