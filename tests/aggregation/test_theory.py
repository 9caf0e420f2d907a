"""Asymptotic formulas, diagnostics and portfolio rules."""

import numpy as np
import pytest
from scipy import stats

import tailbook as tb
from tailbook import aggregation as ag

LAW = stats.lognorm(1)


def test_the_dominant_term():
    found = ag.dominant_tail(
        LAW, 50, [2, 9, 2, 1, 0], constants=[1, 1, 3, 1, 1], powers=[2, 1, 2, 2, 5]
    )
    assert found.probability == pytest.approx(4 * LAW.sf(5))
    with pytest.raises(ValueError, match="constant 0"):
        ag.dominant_tail(LAW, 50, [3, 10], constants=[1, 0])
    with pytest.raises(ValueError, match="Gumbel"):
        ag.dominant_tail(stats.lomax(2), 50, [1, 1])


def test_the_single_jump():
    risks = tb.Portfolio([stats.pareto(2)] * 2, weights=[1, 3])
    assert ag.single_jump(risks, [10, 20], order_weights=[2]).probability == pytest.approx(
        [0.4, 0.1]
    )
    random = ag.single_jump(risks, 10, order_weights=[stats.uniform(1, 1)])
    assert random.probability == pytest.approx(0.1 * 7 / 3)


def test_mitra_resnick_conditions_for_independent_risks():
    law, x = stats.t(4), np.array([5.0, 50.0])
    found = ag.mitra_resnick_conditions(tb.Portfolio([law] * 2), x, t=0.5, multiple=2)
    f = law.sf(x) / law.pdf(x)
    assert found.gumbel == pytest.approx(np.e * law.sf(x + f) / law.sf(x))
    assert found.second_given_first == pytest.approx(2 * law.sf(f / 2))
    assert found.both_large == pytest.approx(law.sf(2 * f) ** 2 / law.sf(x))


@pytest.mark.parametrize("r", [-1, -0.5, 0.8, 1])
def test_joint_tails_under_a_gaussian_copula(r):
    pair = tb.Portfolio([stats.norm()] * 2, tb.GaussianCopula(r))
    found = ag.hashorva_li_conditions(pair, [0], lambda x: 1e-12)
    both = 0.25 + np.arcsin(r) / (2 * np.pi)
    assert found.both_extreme == pytest.approx([both / (1 - both)], abs=1e-9)
    assert found.others_small == pytest.approx([0.5 / (1 - both)])


def test_hashorva_li_conditions_under_fgm():
    law, x = stats.lomax(2), np.array([10.0, 1e4])
    found = ag.hashorva_li_conditions(tb.Portfolio([law] * 2, tb.FGMCopula(0.5)), x, np.sqrt)

    def joint(s, t):
        return law.sf(s) * law.sf(t) * (1 + 0.5 * law.cdf(s) * law.cdf(t))

    maximum = 2 * law.sf(x) - joint(x, x)
    assert found.others_small == pytest.approx(joint(x, x**0.5) / maximum)
    assert found.both_large == pytest.approx(joint(x**0.5, x**0.5) / maximum)


def test_two_stages():
    assert ag.two_stage_weights([2, 0, 3], 10).weights == pytest.approx([2, 0, 2])
    concave = ag.two_stage_weights(lambda a: np.sqrt(a).sum(), 6, size=3)
    assert concave.weights == pytest.approx([4, 4, 4])
    either = ag.two_stage_weights(lambda a: max(a), 2, constants=[1, 0.5, 3])
    assert (either.weights[1], either.constant) == pytest.approx((2, 0.5))
    with pytest.raises(ValueError, match="no weights earn"):
        ag.two_stage_weights(lambda a: min(a.sum(), 1), 2, size=2)


@pytest.mark.parametrize("size", [2, 3])
def test_the_best_normal_portfolio_has_the_least_variance(size):
    sigma, earnings = np.array([1, 2, 1.5][:size]), np.array([1, 3, 2][:size])
    covariance = (0.3 + 0.7 * np.eye(size)) * np.outer(sigma, sigma)
    best = np.linalg.solve(covariance, earnings)
    best /= best @ earnings
    risks = tb.Portfolio([stats.norm(0, s) for s in sigma], tb.GaussianCopula(0.3))
    found = ag.optimal_weights(risks, 3, earnings, 1, rng=0)
    assert found.weights == pytest.approx(best, abs=5e-3)
    assert found.probability == pytest.approx(
        stats.norm.sf(3 / np.sqrt(best @ covariance @ best)), rel=5e-3
    )


def test_a_general_constraint_and_a_corner():
    pair = tb.Portfolio([stats.norm(), stats.norm(0, 2)])
    found = ag.optimal_weights(pair, 9, lambda a: a.prod(), 2)
    assert found.weights == pytest.approx([2, 1], abs=1e-4)
    close = tb.Portfolio([LAW] * 2, tb.GaussianCopula(0.9))
    assert ag.optimal_weights(close, 10, [2, 3], 1).weights == pytest.approx([0, 1 / 3])


@pytest.mark.parametrize(
    "copula", [tb.StudentCopula(0.5, 4), tb.StudentCopula(0, 100), tb.GaussianCopula(1)], ids=repr
)
def test_tail_dependence_draws_a_warning_that_names_the_formula(copula):
    with pytest.warns(tb.TailWarning, match=r"single_jump .*Copula\(.* tail dependence"):
        found = ag.single_jump(tb.Portfolio([LAW] * 2, copula), 50)
    assert found.probability == pytest.approx(2 * LAW.sf(50))
    with pytest.warns(tb.TailWarning, match="dominant_tail assumes"):
        ag.dominant_tail(LAW, 50, [1, 1], copula=copula)
    with pytest.warns(tb.TailWarning, match="two_stage_weights assumes"):
        ag.two_stage_weights([2, 3], 1, copula=copula)


@pytest.mark.filterwarnings("error")
def test_no_warning_if_extremes_come_one_at_a_time():
    ag.single_jump(tb.Portfolio([LAW] * 2, tb.StudentCopula(0.5, 4), [1, 0]), 50)
    ag.single_jump(tb.Portfolio([LAW] * 2, tb.StudentCopula(-1, 4)), 50)
    ag.dominant_tail(LAW, 50, [1, 1], copula=tb.GaussianCopula(0.999))
    ag.two_stage_weights([2, 3], 1, copula=tb.FGMCopula(1))


def test_the_conditions_fail_under_a_student_copula():
    chi = 2 * stats.t(5).sf(np.sqrt(5 / 3))
    pair = tb.Portfolio([stats.pareto(2)] * 2, tb.StudentCopula(0.5, 4))
    with pytest.warns(tb.TailWarning, match="hashorva_li_conditions: StudentCopula"):
        found = ag.hashorva_li_conditions(pair, [1e20], lambda x: x / 10)
    assert found.both_extreme == pytest.approx([chi / (2 - chi)])
    assert found.both_large == pytest.approx([100 * chi / (2 - chi)])
    # A partner is beyond the scale whenever it lies in the upper of the two corners.
    pair = tb.Portfolio([LAW] * 2, pair.copula)
    with pytest.warns(tb.TailWarning, match="mitra_resnick_conditions: StudentCopula"):
        found = ag.mitra_resnick_conditions(pair, [1e15])
    assert found.second_given_first == pytest.approx([stats.t(5).cdf(np.sqrt(5 / 3))], rel=1e-8)


def test_the_conditions_need_a_hazard_rate():
    fit = tb.fit_gpd(tb.datasets.load("danish"), threshold=10)
    pair = tb.Portfolio([fit, fit])
    with pytest.raises(ValueError, match="no hazard rate"):
        ag.mitra_resnick_conditions(pair, [2, 50])
    scale = fit.scale + fit.gamma * 40
    found = ag.mitra_resnick_conditions(pair, [50])
    assert found.second_given_first == pytest.approx([fit.sf(scale)])


@pytest.mark.parametrize("size", [2, 3])
def test_the_best_student_portfolio_has_the_least_dispersion(size):
    sigma, earnings = np.array([1, 2, 1.5][:size]), np.array([1, 3, 2][:size])
    best = np.linalg.solve((0.3 + 0.7 * np.eye(size)) * np.outer(sigma, sigma), earnings)
    risks = tb.Portfolio([stats.t(5, 0, s) for s in sigma], tb.StudentCopula(0.3, 5))
    found = ag.optimal_weights(risks, 3, earnings, 1, rng=0)
    assert found.weights == pytest.approx(best / (best @ earnings), abs=5e-3)
