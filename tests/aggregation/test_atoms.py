"""Margins with atoms, and without a density."""

import itertools

import numpy as np
import pytest
from scipy import integrate, special, stats

import tailbook as tb
from tailbook.laws import Family, Placed, make_law


class Steps(Family):
    has_density = False

    def __init__(self, places, masses):
        self.atoms, self.low, self.high = (places, masses), places[0], places[-1]
        with np.errstate(divide="ignore"):
            self.logs = np.log(np.append(np.cumsum(masses[::-1])[::-1], 0).clip(0, 1))

    def logsf(self, z):
        return self.logs[np.searchsorted(self.atoms[0], z, "right")]

    def logsf_gap(self, gap):
        return self.logsf(self.high - gap)

    def ilogsf(self, log_p):
        return self.atoms[0][np.searchsorted(-self.logs[1:], -log_p - 1e-12)]


# Tenths do not add up exactly in binary, so the truth is worked in whole numbers.
TENTHS = [np.array([0, 1, 2, 7]), np.array([-3, 0, 1, 3, 6])]
MASSES = [np.array([0.6, 0.15, 0.2, 0.05]), np.array([0.1, 0.3, 0.25, 0.34, 0.01])]
STEPS = [make_law(Placed(Steps(t / 10, m)), "steps") for t, m in zip(TENTHS, MASSES, strict=True)]


def elliptical(r, df):
    def cdf(u, v):
        b = stats.t.ppf(v, df)

        def given(w):
            a = special.stdtrit(df, w)
            return special.stdtr(
                df + 1, (b - r * a) / np.sqrt((1 + (a * a - 1) / (df + 1)) * (1 - r * r))
            )

        return integrate.quad(given, 0, u, epsabs=1e-11, epsrel=1e-11)[0]

    return cdf


COPULAS = {
    "independent": (None, lambda u, v: u * v),
    "fgm": (tb.FGMCopula(-0.8), lambda u, v: u * v * (1 - 0.8 * (1 - u) * (1 - v))),
    "gaussian": (tb.GaussianCopula(0.7), elliptical(0.7, 1e14)),
    "student": (tb.StudentCopula(-0.3, 2.5), elliptical(-0.3, 2.5)),
    "comonotone": (tb.GaussianCopula(1), min),
    "countermonotone": (tb.CountermonotoneCopula(), lambda u, v: max(u + v - 1, 0)),
}


def cells(cdf):
    u, v = (np.append(np.cumsum(masses)[:-1], 1) for masses in MASSES)
    table = [[min(a, b) if max(a, b) == 1 else cdf(a, b) for b in v] for a in u]
    return np.diff(np.diff(table, axis=0, prepend=0), axis=1, prepend=0).ravel()


@pytest.mark.parametrize("name", COPULAS)
@pytest.mark.parametrize(
    ("weights", "order"), [([1, 1], [1, 1]), ([3, 1], [2, -1]), ([1, 1], [1, 0])]
)
def test_tails_by_enumeration(name, weights, order):
    copula, cdf = COPULAS[name]
    totals = np.sort(np.array(list(itertools.product(*TENTHS))) * weights)[:, ::-1] @ order
    levels = np.append(np.unique(totals), [-30, 2.5])
    truth = (totals > levels[:, None]) @ cells(cdf)
    found = tb.Portfolio(STEPS, copula, weights).sf(levels / 10, order_weights=order)
    assert found == pytest.approx(truth, abs=2e-9)


def test_one_risk_keeps_its_atoms():
    risk = tb.Portfolio(STEPS[:1], weights=[3])
    assert risk.sf([-1e-9, 0, 0.3, 0.6, 2.1]) == pytest.approx([1, 0.4, 0.25, 0.05, 0])
    places, counts = np.unique(risk.rvs(50_000, rng=0), return_counts=True)
    assert places == pytest.approx(0.3 * TENTHS[0], abs=1e-15)
    assert counts / 50_000 == pytest.approx(MASSES[0], abs=0.01)


def test_atoms_beside_a_density():
    law = stats.lognorm(1)
    x = np.array([0.05, 0.2, 1, 1e4])
    truth = law.sf(x[:, None] - TENTHS[1] / 10) @ MASSES[1]
    assert tb.Portfolio([law, STEPS[1]]).sf(x) == pytest.approx(truth, rel=1e-8, abs=0)


@pytest.fixture(scope="module")
def danish():
    losses = np.asarray(tb.datasets.load("danish"))
    return losses, tb.fit_gpd(losses, threshold=10)


@pytest.mark.parametrize("x", [2, 2.5, 7, 15, 500])
def test_independent_fits_by_convolution(danish, x):
    losses, fit = danish
    body, share = losses[losses <= 10], np.mean(losses > 10)
    above = stats.genpareto(fit.gamma, 10, fit.scale)
    both = above.sf(x - 10)
    if x > 20:
        both += integrate.quad(lambda y: above.pdf(y) * above.sf(x - y), 10, x - 10, epsabs=0)[0]
    truth = np.sum(body[:, None] + body > x + 1e-14) / losses.size**2 + share**2 * both
    truth += 2 * share * above.sf(x - body).sum() / losses.size
    tail = tb.Portfolio([fit, fit]).tail(x)
    assert abs(tail.probability / truth - 1) <= tail.relative_error < 1e-8


def test_fits_under_a_student_copula_by_simulation(danish):
    fit, x = danish[1], np.array([2.2, 4, 12, 30, 500])
    t = stats.multivariate_t(shape=[[1, 0.5], [0.5, 1]], df=4).rvs(10**6, random_state=0)
    totals = tb.laws.Law(fit).isf(stats.t.sf(t, 4)).sum(axis=1)
    found = tb.Portfolio([fit, fit], tb.StudentCopula(0.5, df=4)).sf(x)
    assert np.all(
        abs(np.mean(totals[:, None] > x, axis=0) - found) < 4e-3 * np.sqrt(found * (1 - found))
    )


@pytest.mark.parametrize("name", COPULAS)
@pytest.mark.parametrize("order", [[1, 1], [2, -1]])
def test_quantiles_by_enumeration(name, order):
    copula, cdf = COPULAS[name]
    totals = np.sort(list(itertools.product(*TENTHS)))[:, ::-1] @ order
    levels = np.unique(totals)
    tails = (totals > levels[:, None]) @ cells(cdf)
    # Where p is the tail at an atom, the quantile is that atom and not the next.
    p = np.append([0.999, 0.62, 0.3, 0.02, 1e-9], tails[(tails > 0.04) & (tails < 0.99)][::3])
    truth = levels[np.argmax(tails <= p[:, None] * (1 + 1e-10), axis=1)] / 10
    found = tb.Portfolio(STEPS, copula).isf(p, order_weights=order)
    assert found == pytest.approx(truth, abs=1e-13)


def test_quantiles_of_one_risk_and_of_comonotone_ones():
    p = [0.9, 0.4, 0.39, 0.25, 0.05, 0.01]
    truth = np.array([0, 0, 0.1, 0.1, 0.2, 0.7])
    assert tb.Portfolio(STEPS[:1]).isf(p) == pytest.approx(truth, abs=1e-15)
    three = tb.Portfolio(STEPS[:1] * 3, tb.GaussianCopula(1))
    assert three.isf(p) == pytest.approx(3 * truth, abs=1e-15)


def test_quantiles_in_the_body_of_fits(danish):
    losses, fit = danish
    totals = np.sort((losses[:, None] + losses).ravel())
    q = np.array([1e-7, 0.01, 0.5, 0.85])
    truth = totals[np.ceil(q * totals.size).astype(int) - 1]
    assert truth[-1] < 11  # so no loss from the fitted tail takes part
    assert tb.Portfolio([fit, fit]).isf(1 - q) == pytest.approx(truth, rel=1e-13)


def test_independent_compound_totals_add_their_counts():
    years = tb.Portfolio([tb.Compound(stats.poisson(n), stats.expon()) for n in (0.3, 1.2)])
    counts = np.arange(1, 80)
    for x in (0, 0.5, 4, 20):
        tail = years.tail(x)
        truth = stats.poisson(1.5).pmf(counts) @ stats.gamma(counts).sf(x)
        assert abs(tail.probability / truth - 1) <= tail.relative_error < 1e-3
    assert (years.sf(-1e-9), years.value_at_risk(0.2).value) == (1, 0)
    with pytest.warns(tb.TailWarning, match="missed rtol"):
        years.tail(4, rtol=1e-9)


def test_discounted_years_under_a_student_copula():
    discount = stats.beta(8, 1)
    years = [tb.Compound(stats.poisson(n), stats.lognorm(1)) for n in (0.5, 3)]
    pair = tb.Portfolio([tb.Product(year, discount) for year in years], tb.StudentCopula(0.5, 4))
    # Simulate each margin from its definition, and pair the draws by the ranks of a Student pair.
    rng, size = np.random.default_rng(0), 400_000
    t = stats.multivariate_t(shape=[[1, 0.5], [0.5, 1]], df=4).rvs(size, random_state=rng)
    total = 0
    for n, column in zip((0.5, 3), t.T, strict=True):
        owners = np.repeat(np.arange(size), rng.poisson(n, size))
        year = np.bincount(owners, rng.lognormal(size=owners.size), size)
        total += np.sort(year * discount.rvs(size, rng))[np.argsort(np.argsort(column))]
    for q in (0.1, 0.6, 0.995):
        share = np.mean(total <= pair.value_at_risk(q).value)
        assert share == pytest.approx(q, abs=4 * np.sqrt(q * (1 - q) / size))
