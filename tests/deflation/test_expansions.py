"""The ratio test: (true / first order - 1) / correction must be near 1 far out."""

import numpy as np
import pytest
from scipy import stats

import tailbook as tb
from tailbook import laws

BETA = stats.beta(2, 3)
SHORT = stats.beta(3, 2, loc=0.1, scale=0.7)
ROUGH = laws.reverse_burr(2, 0.5).above(0)


def ratio(product, x, **options):
    terms = product.sf_expansion(x, **options)
    return np.expm1(product.logsf(x) - terms.log_first_order) / terms.correction


@pytest.mark.parametrize("deflator", [BETA, SHORT, ROUGH], ids=["beta", "short", "rough"])
@pytest.mark.parametrize(
    ("risk", "x"),
    [
        (stats.lomax(2, scale=5), 1e5),
        (stats.burr12(2, 1.5), 1e3),
        (laws.log_gamma(2, 3), 1e200),
        (stats.gamma(5, scale=2), 2e6),
        (stats.weibull_min(0.5), 1e12),
        (stats.halfnorm(), 1e3),
        (laws.trunc_gumbel(), 1e6),
    ],
)
def test_unbounded_risks(risk, deflator, x):
    assert ratio(tb.Product(risk, deflator), x) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("deflator", [BETA, SHORT, ROUGH], ids=["beta", "short", "rough"])
@pytest.mark.parametrize("risk", [stats.beta(4, 2, scale=8), ROUGH, laws.exp_endpoint(1)])
def test_bounded_risks(risk, deflator):
    top = risk.support()[1] * deflator.support()[1]
    gap = 3e-4 if laws.Law(risk).domain == "gumbel" else 1e-6
    assert ratio(tb.Product(risk, deflator), top * (1 - gap)) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("deflator", [BETA, SHORT])
def test_weibull_type(deflator):
    product = tb.Product(stats.weibull_min(2), deflator)
    assert ratio(product, 200, weibull_type=True) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("deflator", [BETA, SHORT])
@pytest.mark.parametrize(
    ("risk", "p"),
    [
        (stats.lomax(2), 1e-10),
        (laws.log_gamma(2, 3), 1e-300),
        (stats.weibull_min(2), 1e-300),
        (stats.gamma(3), 1e-300),
        (stats.beta(4, 2, scale=8), 1e-20),
    ],
)
def test_quantiles(risk, deflator, p):
    product = tb.Product(risk, deflator)
    terms = product.isf_expansion(p)
    assert (product.isf(p) / terms.first_order - 1) / terms.correction == pytest.approx(1, abs=0.01)


def test_a_negative_second_order_warns_and_the_exponential_form_does_not():
    terms = tb.Product(stats.weibull_min(2), BETA).sf_expansion(3, weibull_type=True)
    with pytest.warns(tb.TailWarning, match="exponential"):
        assert terms.second_order < 0
    assert 0.5 < terms.exponential / 2.11865293664e-7 < 1


def test_constants_are_needed_only_where_the_theorem_uses_them():
    unknown = stats.triang(0.5)
    assert ratio(tb.Product(stats.lomax(2), unknown), 1e4) == pytest.approx(1, abs=0.01)
    with pytest.raises(ValueError, match=r"constants of triang\(0.5\) are unknown"):
        tb.Product(stats.expon(), unknown).sf_expansion(10)
    with pytest.raises(ValueError, match=r"constants of chi\(3\) are unknown"):
        tb.Product(stats.chi(3), BETA).isf_expansion(0.01)
    supplied = laws.Law(unknown, tail=laws.PowerTail(2))
    assert ratio(tb.Product(stats.expon(), supplied), 1e4) == pytest.approx(1, abs=0.01)


def test_levels_outside_the_support_are_refused():
    with pytest.raises(ValueError, match="strictly between 0 and 1"):
        tb.Product(BETA, BETA).sf_expansion(1)
