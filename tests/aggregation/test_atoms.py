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
