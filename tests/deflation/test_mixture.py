import numpy as np
import pytest
from scipy import stats

import tailbook as tb


class CosineOfUniformAngle(stats.rv_continuous):
    def _pdf(self, s):
        return 2 / np.pi / np.sqrt((1 - s) * (1 + s))

    def _cdf(self, s):
        return 2 / np.pi * np.arcsin(s)

    def _ppf(self, q):
        return np.sin(np.pi / 2 * q)


@pytest.mark.parametrize("weight", [0, 0.3, 0.8, 1])
def test_a_spherical_mixture_with_a_rayleigh_radius_is_normal(weight):
    share = CosineOfUniformAngle(a=0, b=1)()
    mixture = tb.ScaleMixture(stats.rayleigh(), share, weight=weight, signs=[0.25] * 4)
    assert mixture.logsf([0.1, 2, 60]) == pytest.approx(stats.norm.logsf([0.1, 2, 60]), abs=1e-10)
    assert mixture.isf(0.01) == pytest.approx(stats.norm.isf(0.01))


def test_unequal_signs_against_simulation():
    mixture = tb.ScaleMixture(
        stats.expon(), stats.beta(2, 3), weight=0.8, signs=[0.1, 0.2, 0.6, 0.1]
    )
    sample = mixture.rvs(400_000, rng=0)
    assert mixture.sf([0.1, 1]) == pytest.approx([np.mean(sample > x) for x in (0.1, 1)], abs=2e-3)


@pytest.mark.parametrize(
    ("weight", "share"), [(0.6, (2, 3)), (0.9, (1, 1)), (1, (2, 3)), (0, (2, 3)), (0, (3, 1))]
)
@pytest.mark.parametrize(
    ("risk", "x"), [(stats.expon(), 1e5), (stats.beta(4, 2), 1 - 1e-6), (stats.lomax(2), 1e4)]
)
def test_the_expansion_passes_the_ratio_test(risk, x, weight, share):
    mixture = tb.ScaleMixture(risk, stats.beta(*share), weight=weight, signs=[0.4, 0.3, 0.2, 0.1])
    terms = mixture.sf_expansion(x)
    error = np.expm1(mixture.logsf(x) - terms.log_first_order)
    assert error / terms.correction == pytest.approx(1, abs=0.02)


def test_refusals():
    with pytest.raises(ValueError, match="from 0 to 1"):
        tb.ScaleMixture(stats.expon(), stats.uniform(), weight=2)
    with pytest.raises(ValueError, match="add up to 1"):
        tb.ScaleMixture(stats.expon(), stats.uniform(), weight=0.5, signs=[1, 1, 0, 0])
    with pytest.raises(ValueError, match="positive and smooth"):
        tb.ScaleMixture(stats.expon(), stats.triang(0.5), weight=0.5).sf_expansion(9)
    with pytest.raises(ValueError, match="x > 0"):
        tb.ScaleMixture(stats.expon(), stats.uniform(), weight=0.5).sf(-1)
