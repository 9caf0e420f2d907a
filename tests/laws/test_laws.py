"""Each law against its tail written out in mpmath."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import exp, expm1, log
from scipy import stats

from tailbook import TailWarning, laws
from tailbook.laws import Law


def beta_cdf(a, b, x):
    return mp.betainc(a, b, 0, x, regularized=True)


def gamma_sf(a, x):
    return mp.gammainc(a, x, regularized=True)


TAILS = [
    (laws.lomax(2, 3), lambda x: (3 / (3 + x)) ** 2),
    (laws.frechet(3), lambda x: -expm1(-(x**-3))),
    (laws.burr(1.5, 2), lambda x: (1 + x**2) ** -1.5),
    (laws.hall_weiss(2, -0.5), lambda x: x**-2 * (1 + x**-0.5) / 2),
    (laws.fisher_f(4, 8), lambda x: beta_cdf(4, 2, 8 / (8 + 4 * x))),
    (laws.log_gamma(4, 2.5), lambda x: gamma_sf(2.5, 4 * log(x))),
    (laws.inverse_gamma(3, 2), lambda x: mp.gammainc(3, 0, 2 / x, regularized=True)),
    (laws.half_t(3), lambda x: beta_cdf(1.5, 0.5, 3 / (3 + x**2))),
    (laws.beta(5, 60), lambda x: beta_cdf(60, 5, 1 - x)),
    (laws.beta(0.5, 0.25), lambda x: beta_cdf(0.25, 0.5, 1 - x)),
    (laws.reverse_burr(2, 1.5, 3), lambda x: (1 + (3 - x) ** -1.5) ** -2),
    (laws.reverse_weibull(2), lambda x: -expm1(-((1 - x) ** 2))),
    (laws.gamma(2.5, 2), lambda x: gamma_sf(2.5, 2 * x)),
    (laws.half_normal(), lambda x: mp.erfc(x / mp.sqrt(2))),
    (laws.lognormal(0.5), lambda x: mp.ncdf(-2 * log(x))),
    (laws.half_logistic(), lambda x: 2 / (1 + exp(x))),
    (laws.gumbel(2), lambda x: -expm1(-exp(2 - x))),
    (laws.trunc_gumbel(), lambda x: expm1(-exp(-x)) / expm1(-1)),
    (laws.exp_endpoint(3, 2), lambda x: exp(1.5 - 3 / (2 - x))),
    (laws.weibull(0.5, 2), lambda x: exp(-2 * x**0.5)),
    (laws.perturbed_weibull(2, 1, 3, -1.5), lambda x: exp(-3 * x**2 + 1.5 * x)),
    (laws.modified_weibull(2, 3), lambda x: exp(3 - 3 * (x / mp.lambertw(x)) ** 2)),
    (laws.extended_weibull(0.5, 2), lambda x: x**-2 * exp(1 - x**0.5)),
    (laws.benktander1(2, 1), lambda x: (1 + log(x)) * exp(-(log(x) ** 2) - 3 * log(x))),
    (laws.benktander2(1.5, 0.25), lambda x: x**-0.75 * exp(-6 * (x**0.25 - 1))),
    (Law(stats.truncexpon(2)), lambda x: (exp(-x) - exp(-2)) / -expm1(-2)),
    (Law(stats.chi2(3, loc=1)), lambda x: gamma_sf(1.5, (x - 1) / 2)),
    (Law(stats.pareto(3, scale=2)), lambda x: (x / 2) ** -3),
    (Law(stats.genpareto(-0.25)), lambda x: (1 - x / 4) ** 4),
    (Law(stats.genextreme(-0.25)), lambda x: -expm1(-((1 + x / 4) ** -4))),
    (Law(stats.genextreme(0.5)), lambda x: -expm1(-((1 - x / 2) ** 2))),
    (Law(stats.rayleigh()), lambda x: exp(-(x**2) / 2)),
    (Law(stats.fisk(4)), lambda x: 1 / (1 + x**4)),
]
# These have no formulas in the package, so their tails are integrated from scipy's densities.
UNLISTED = [
    (Law(stats.chi(3)), lambda x: gamma_sf(1.5, x**2 / 2)),
    (Law(stats.burr(3, 2)), lambda x: -expm1(-2 * mp.log1p(x**-3))),
    (Law(stats.truncnorm(0, 1)), lambda x: (mp.ncdf(1) - mp.ncdf(x)) / (mp.ncdf(1) - 0.5)),
    (Law(stats.triang(0)), lambda x: (1 - x) ** 2),
]


def name(value):
    return repr(value) if isinstance(value, Law) else ""


@pytest.mark.parametrize(("law", "tail"), TAILS + UNLISTED, ids=name)
def test_tail_and_density_down_to_minus_2000(law, tail):
    high = law.support()[1]
    points = np.minimum(
        law.ilogsf([-0.01, -1, -10, -300, -730, -2000]), min(high * (1 - 2.0**-50), 1e300)
    )
    with mp.workdps(70):
        for x in points:
            point = mp.mpf(x)
            step = min(abs(point), high - point) * mp.mpf("1e-25")
            density = (tail(point - step) - tail(point + step)) / (2 * step)
            assert law.logsf(x) == pytest.approx(float(log(tail(point))), rel=1e-13, abs=1e-12)
            assert law.logpdf(x) == pytest.approx(float(log(density)), rel=1e-13, abs=1e-12)


@pytest.mark.parametrize("law", [law for law, _ in TAILS + UNLISTED[:2]], ids=name)
@given(depth=st.floats(1e-3, 600))
def test_quantiles_invert_the_tail(law, depth):
    x = law.ilogsf(-depth)
    margin = 1e-11 * abs(x) + 1e-14
    assert law.logsf(x + margin) <= -depth <= law.logsf(x - margin)


@pytest.mark.parametrize("law", [law for law, _ in TAILS], ids=name)
def test_samples_follow_the_law(law):
    assert stats.kstest(law.rvs(2000, rng=1), law.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    "law",
    [
        stats.lomax(2, loc=3, scale=2),
        stats.burr12(0.5, 4, loc=3, scale=2),
        stats.burr12(2, 1, loc=3),
        stats.t(3, scale=2),
        stats.beta(3, 2, loc=1, scale=4),
        stats.truncexpon(2, scale=0.5),
        stats.genextreme(2),
    ],
)
def test_power_constants_move_with_location_and_scale(law):
    law = Law(law)
    t = 10 ** (4 / -law.tail.tau) * np.array([10, 20])
    logs = law.logsf(t) if law.domain == "frechet" else law.logsf_gap(1 / t)
    error = np.expm1(logs[1] - logs[0] + law.tail.alpha * np.log(2))
    term = law.tail.auxiliary(t[0]) * (2**law.tail.tau - 1) / law.tail.tau
    assert error / term == pytest.approx(1, abs=5e-3)


@pytest.mark.parametrize(
    "law",
    [
        laws.perturbed_weibull(1, 0.5),
        laws.weibull(3),
        laws.lognormal(2),
        laws.extended_weibull(0.5, 2),
    ],
    ids=name,
)
def test_the_gumbel_auxiliary_is_the_curvature_of_the_quantile(law):
    depth = 2e4
    low, middle, high = law.ilogsf(-depth - np.array([-1, 0, 1]))
    curvature = (high - 2 * middle + low) / ((high - low) / 2)
    assert curvature / law.tail.auxiliary(depth) == pytest.approx(1, abs=0.02)


def test_domains():
    described = [
        (law.domain, law.gamma) for law in (laws.burr(2, 2), laws.beta(1, 4), laws.gumbel())
    ]
    assert described == [("frechet", 0.25), ("weibull", -0.25), ("gumbel", 0)]


def test_outside_the_support():
    law = laws.beta(2, 2)
    assert law.sf([-np.inf, 0, 1, np.inf]).tolist() == [1, 1, 0, 0]
    assert law.pdf([-1, 2]).tolist() == [0, 0]
    assert law.isf([0, 1]).tolist() == [1, 0]
    assert law.logsf_gap(1e-200) == pytest.approx(np.log(3) - 400 * np.log(10))


def test_a_density_that_underflows_warns():
    class Plain(stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-x)

        def _cdf(self, x):
            return -np.expm1(-x)

    law = Law(Plain(a=0, name="gamma")())
    assert law.logsf(600) == pytest.approx(-600, abs=1e-11)
    with pytest.warns(TailWarning, match="underflows"):
        law.logsf(800)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Law(stats.poisson(3)), "discrete"),
        (lambda: Law(stats.gamma), "lacks its parameters"),
        (lambda: Law(stats.gamma(-1)), "invalid parameters"),
        (lambda: Law(stats.gamma([1, 2])), "one law at a time"),
        (lambda: Law([1, 2]), "frozen scipy"),
        (lambda: Law(stats.chi(3)).tail, "constants of chi.3. are unknown"),
        (lambda: laws.lognormal().weibull_type, "Weibull type"),
        (lambda: laws.burr(1, 0), "b=0 must be positive"),
        (lambda: laws.benktander1(1, 5), "makes the tail rise"),
        (lambda: laws.gumbel().sf(np.nan), "NaN"),
        (lambda: laws.gumbel().isf(2), "probability"),
    ],
)
def test_refusals(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
