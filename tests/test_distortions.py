import math

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import tailbook as tb
from tailbook import distortions as d

FORMULAS = [
    (d.net(), lambda s: s),
    (d.tvar(0.75), lambda s: min(4 * s, 1)),
    (d.proportional_hazard(1.25), lambda s: s ** (1 / mp.mpf(1.25))),
    (d.dual_power(2.5), lambda s: 1 - (1 - s) ** 2.5),
    (d.gini(0.5), lambda s: 1.5 * s - 0.5 * s**2),
    (d.beta(0.75, 2), lambda s: mp.betainc(0.75, 2, 0, s, regularized=True)),
    (d.minmaxvar2(0.25, 0.5), lambda s: 1 - (1 - s ** (1 / mp.mpf(1.25))) ** 1.5),
]


@pytest.mark.parametrize(("g", "formula"), FORMULAS, ids=lambda value: getattr(value, "name", ""))
def test_values_index_and_constant(g, formula):
    points = [0, 1e-300, 1e-20, 0.01, 0.3, 0.999, 1]
    with mp.workdps(400):
        expected = [float(formula(mp.mpf(s))) for s in points]
    assert g(points) == pytest.approx(expected, rel=1e-12, abs=0)
    assert expected[1] / 1e-300 ** (1 / g.index) == pytest.approx(g.constant, rel=1e-10)


def test_wang_shifts_the_mean_of_a_normal_and_a_lognormal_law():
    assert tb.premium(stats.norm(3, 2), d.wang(0.5)).value == pytest.approx(4, rel=1e-10)
    assert tb.premium(stats.lognorm(2), d.wang(0.5)).value == pytest.approx(np.exp(3), rel=1e-10)


@pytest.mark.parametrize(
    ("function", "twin"),
    [
        (lambda s: s**0.8, d.proportional_hazard(1.25)),
        (lambda s: 1 - (1 - s) ** 3, d.dual_power(3)),
        (lambda s: min(s / 0.01, 1), d.tvar(0.99)),
        (lambda s: math.sqrt(s) ** 1.6, d.proportional_hazard(1.25)),
    ],
)
def test_a_users_function_prices_like_its_twin(function, twin, danish):
    assert d.custom(function).index == pytest.approx(twin.index, rel=1e-6)
    expected = tb.premium(danish, twin, k=200).value
    assert tb.premium(danish, function, k=200).value == pytest.approx(expected, rel=1e-7)


def test_a_step_gives_the_value_at_risk():
    law = stats.pareto(0.5)
    assert tb.premium(law, lambda s: 1.0 * (s > 0.01)).value == pytest.approx(1e4, rel=1e-9)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda s: 0.9 * s, r"g\(1\) = 1"),
        (lambda s: 0.1 + 0.9 * s, r"g\(0\) = 0"),
        (lambda s: s + np.sin(2 * np.pi * s), "never decreases"),
        (lambda s: s * (1 - np.log(s)), "not a finite number"),
        (lambda s: 1.0 * (s > 0), "jumps at 0"),
    ],
)
def test_what_is_no_distortion_is_refused(function, message):
    with pytest.raises(ValueError, match=message):
        d.custom(function)


def test_a_tail_probability_given_for_a_level_warns():
    with pytest.warns(tb.TailWarning, match="did you mean 0.99"):
        d.tvar(0.01)
