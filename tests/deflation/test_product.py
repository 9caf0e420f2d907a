import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import reference, row_id

import tailbook as tb
from tailbook import laws

NAMES = {**vars(stats), "exp_endpoint": laws.exp_endpoint, "trunc_gumbel": laws.trunc_gumbel}


@pytest.mark.parametrize("recognised", [True, False], ids=["formulas", "fallback"])
@pytest.mark.parametrize("row", reference("product_tails"), ids=row_id)
def test_reference_rows(row, recognised, monkeypatch):
    if not recognised:
        monkeypatch.setattr(laws._scipy, "_KNOWN", {})
    product = tb.Product(eval(row["risk"], NAMES), eval(row["deflator"], NAMES))
    assert product.logsf(row["x"]) == pytest.approx(row["log_sf"], abs=1e-10, rel=0)


@pytest.mark.parametrize(("a", "b"), [(0.1, 0.05), (2.5, 0.5), (300, 200)])
def test_gamma_times_beta_is_gamma(a, b):
    x = np.array([1e-12, 0.01, 1, 30, 310, 2500])
    truth = [float(mp.log(mp.gammainc(a, point, regularized=True))) for point in x]
    product = tb.Product(stats.gamma(a + b), stats.beta(a, b))
    assert product.logsf(x) == pytest.approx(truth, abs=1e-10, rel=0)


def chi3(r):
    return mp.sqrt(2 / mp.pi) * r**2 * mp.exp(-(r**2) / 2)


def triangle(s):
    return 1 - 4 * s**2 if s < 0.25 else (1 - s) ** 2 / 0.75


@pytest.mark.parametrize(
    ("risk", "density", "deflator", "tail", "x", "breaks"),
    [
        (stats.chi(3), chi3, stats.triang(0.25), triangle, 0.5, [0.5, 2, 20]),
        (stats.chi(3), chi3, stats.triang(0.25), triangle, 60, [60, 60.1, 60.5, 62]),
        (stats.pareto(3), lambda r: 3 / r**4, stats.triang(0.25), triangle, 0.4, [1, 1.6, mp.inf]),
        (
            stats.gamma(0.25, loc=2),
            lambda r: (r - 2) ** -0.75 * mp.exp(2 - r) / mp.gamma(0.25),
            stats.uniform(),
            lambda s: 1 - s,
            1.5,
            [2, 3, 90],
        ),
        (
            stats.lognorm(2**-7, scale=8),
            lambda r: mp.npdf(mp.log(r / 8), 0, 2**-7) / r,
            stats.powerlaw(2),
            lambda s: 1 - s**2,
            3,
            [7, 7.8, 8, 8.2, 9],
        ),
        (
            stats.uniform(2, 3),
            lambda r: 1 / mp.mpf(3),
            stats.uniform(0.25, 0.5),
            lambda s: min(1, 1.5 - 2 * s),
            1,
            [2, 4, 5],
        ),
    ],
)
def test_kinks_shifts_and_narrow_peaks(risk, density, deflator, tail, x, breaks):
    with mp.workdps(60):
        peak = density(mp.mpf(breaks[1]))
        truth = mp.log(peak * mp.quad(lambda r: density(r) / peak * tail(x / r), breaks))
    assert tb.Product(risk, deflator).logsf(x) == pytest.approx(float(truth), abs=1e-10, rel=0)


def test_a_deflator_given_by_its_density_alone():
    class TwoUniforms(stats.rv_continuous):
        def _pdf(self, s):
            return -np.log(s)

    product = tb.Product(stats.pareto(2), TwoUniforms(a=0, b=1)())
    assert product.sf([1, 50]) == pytest.approx([1 / 9, 1 / 9 / 2500], rel=1e-10)


def test_a_power_tail_beyond_the_largest_double():
    expected = -0.3 * np.log(1e300) + float(mp.log(mp.beta(0.4, 0.1) / mp.beta(0.1, 0.1)))
    assert tb.Product(stats.pareto(0.3), stats.beta(0.1, 0.1)).logsf(1e300) == pytest.approx(
        expected, abs=1e-10
    )


@pytest.mark.parametrize("risk", [stats.lomax(2), stats.gamma(0.5), stats.beta(2, 30)])
@given(powers=st.lists(st.floats(0.01, 100), min_size=2, max_size=4))
def test_isf_inverts_a_decreasing_sf(risk, powers):
    product, p = tb.Product(risk, stats.beta(0.5, 2)), 10.0 ** -np.sort(powers)
    levels = product.isf(p)
    assert np.all(np.diff(levels) >= -1e-12 * levels[1:])
    assert product.sf(levels) == pytest.approx(p, rel=1e-9, abs=0)


def test_shapes_ends_and_samples():
    product = tb.Product(stats.beta(4, 2), stats.beta(2, 2))
    assert product.sf([[-1, 0], [1, np.inf]]).tolist() == [[1, 1], [0, 0]]
    assert product.sf([]).shape == (0,)
    assert type(product.sf(0.5)) is type(product.isf(0.5)) is float
    assert stats.kstest(product.rvs(3000, rng=0), stats.beta(2, 4).cdf).pvalue > 0.01


def test_a_miss_warns():
    with pytest.warns(tb.TailWarning, match="missed its tolerance"):
        tb.Product(stats.beta(1, 0.002), stats.uniform()).sf(0.5)


@pytest.mark.parametrize(
    ("risk", "deflator", "message"),
    [
        (stats.lomax(2), stats.uniform(0, 2), r"within \(0, 1\)"),
        (stats.lomax(2), stats.norm(), r"within \(0, 1\)"),
        (stats.norm(), stats.uniform(), "negative values"),
        (stats.poisson(2), stats.uniform(), "risk is the discrete"),
        (stats.lomax(2), stats.bernoulli(0.5), "deflator is the discrete"),
    ],
)
def test_refusals(risk, deflator, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tb.Product(risk, deflator)
