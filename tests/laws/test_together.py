"""Every kind of law works in every routine that takes one."""

import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import tailbook as tb
from tailbook.laws import Law

NET, HAZARD = tb.distortions.net(), tb.distortions.proportional_hazard(1.3)
LOMAX = stats.make_distribution(stats.lomax)(c=3)


@pytest.fixture(scope="module", params=["danish", "rain", "bounded"])
def case(request):
    """A fit, and its parts written out: the losses of the body, and the law above them."""
    x, u = {
        "danish": lambda: (tb.datasets.load("danish").to_numpy(), 10),
        "rain": lambda: (tb.datasets.load("rain").to_numpy(), 30),  # half the days are dry
        "bounded": lambda: (0.8 * stats.beta(2, 4).ppf(np.arange(0.5, 500) / 500), 0.4),
    }[request.param]()
    fit = tb.fit_gpd(x, threshold=u)
    return fit, x, x[x <= u], stats.genpareto(fit.gamma, u, fit.scale)


def mean_of(case):
    _, x, body, above = case
    return (body.sum() + (x.size - body.size) * above.mean()) / x.size


def test_a_fit_is_its_sample_below_the_threshold_and_its_tail_above(case):
    fit, x, body, above = case
    law, levels = Law(fit), np.append(np.sort(body)[::37], [-1, body.min()])
    assert law.sf(levels) == pytest.approx([np.mean(x > level) for level in levels], rel=1e-12)
    assert law.sf(above.isf(1e-3)) == pytest.approx(1e-3 * fit.k / fit.n)
    q = np.array([0.013, 0.41, 0.613])
    assert law.ppf(q) == pytest.approx(np.quantile(x, q, method="inverted_cdf"), abs=0)
    assert tb.premium(law, NET).value == pytest.approx(mean_of(case), rel=1e-10)
    draws = fit.rvs(20_000, rng=0)
    assert np.isin(draws[draws <= fit.threshold], body).all()
    assert stats.kstest(draws[draws > fit.threshold], above.cdf).pvalue > 0.01


def test_the_part_of_a_fit_above_an_atom_leaves_that_atom_out(case):
    fit, x, body, _ = case
    wet = Law(fit).above(body.min())
    assert wet.sf(body.min()) == 1
    assert wet.sf(fit.threshold) == pytest.approx(fit.k / np.sum(x > body.min()))


def test_a_discounted_fit_against_a_sum_and_an_integral(case):
    fit, x, body, above = case
    deflator, body = stats.beta(8, 1), body[body > 0]
    product = tb.Product(fit, deflator)
    for level in fit.isf([0.45, 0.2, 0.01, 1e-5]):
        kink = [min(level / fit.threshold, 1), min(level / above.support()[1], 1)]
        tail = integrate.quad(
            lambda s, level=level: deflator.pdf(s) * above.sf(level / s),
            0,
            1,
            points=kink,
            epsabs=0,
        )[0]
        true = (deflator.sf(level / body).sum() + fit.k * tail) / x.size
        assert product.sf(level) == pytest.approx(true, rel=1e-8)
        assert Law(product).sf(level) == pytest.approx(true, rel=1e-5)
        assert product.isf(true) == pytest.approx(level, rel=1e-7)
    assert product.sf([-1, 0]) == pytest.approx([1, np.mean(x > 0)])
    assert tb.premium(product, NET).value == pytest.approx(mean_of(case) * 8 / 9, rel=1e-6)


@pytest.mark.parametrize(
    "deflator", [stats.beta(8, 1), stats.beta(2, 0.5), stats.uniform(0.7, 0.01)]
)
def test_many_atoms_are_discounted_and_priced_as_if_one_by_one(deflator):
    x = stats.lomax(3).rvs(50_000, random_state=0)
    fit = tb.fit_gpd(x, k=500)
    body, above = x[x <= fit.threshold], stats.genpareto(fit.gamma, fit.threshold, fit.scale)
    levels = np.quantile(body, [0.01, 0.3, 0.9]) / 2  # every large loss counts nearly in full
    large = [above.expect(lambda y, at=at: deflator.sf(at / y), epsabs=1e-10) for at in levels]
    true = deflator.sf(levels[:, None] / body).sum(axis=1) + fit.k * np.array(large)
    assert tb.Product(fit, deflator).sf(levels) == pytest.approx(true / x.size, rel=1e-9)
    mean = (body.sum() + fit.k * above.mean()) / x.size
    assert tb.premium(Law(fit), NET).value == pytest.approx(mean, rel=1e-9)


def test_a_quantile_within_the_atom_at_zero_is_zero():
    rain = tb.fit_gpd(tb.datasets.load("rain"), threshold=30)
    assert tb.Product(rain, stats.uniform()).isf([0.9, 0.6]).tolist() == [0, 0]


@pytest.mark.parametrize("case", ["bounded"], indirect=True)
def test_a_fit_can_be_the_deflator(case):
    product = tb.Product(stats.pareto(2), case[0])
    second_moment = (np.sum(case[2] ** 2) + case[0].k * case[3].moment(2)) / case[0].n
    assert product.sf(7) == pytest.approx(second_moment / 49, rel=1e-9)  # Breiman, exactly
    with pytest.raises(ValueError, match="both factors have atoms"):
        tb.premium(tb.Product(case[0], case[0]), NET)


# A beta(a, b) times a gamma(a + b) variable is a gamma(a) variable.
@pytest.mark.parametrize(("a", "b"), [(2, 3), (0.3, 0.5), (400, 20)])
def test_the_table_of_a_product_keeps_its_tolerance(a, b):
    product, true = tb.Product(stats.gamma(a + b), stats.beta(a, b)), stats.gamma(a)
    p = np.geomspace(0.7, 1e-250, 300)
    assert Law(product).sf(true.isf(p)) == pytest.approx(p, rel=1e-7, abs=0)
    assert true.sf(Law(product).isf(p)) == pytest.approx(p, rel=1e-7, abs=0)
    price = integrate.quad(lambda x: true.sf(x) ** (1 / 1.3), 0, true.isf(1e-30), epsabs=0)[0]
    assert tb.premium(product, HAZARD).value == pytest.approx(price, rel=1e-7)


def test_a_table_warns_beyond_its_end():
    with pytest.warns(tb.TailWarning, match="its own tail"):
        Law(tb.Product(stats.gamma(5), stats.beta(2, 3))).logsf(1e5)


def test_products_nest():
    inner = tb.Product(stats.gamma(6), stats.beta(4, 2))
    tail = tb.Product(inner, stats.beta(1, 3)).tail([0.1, 3, 60])
    assert tail.log_probability == pytest.approx([-0.1, -3, -60], abs=1e-7)
    assert np.all(abs(tail.log_probability + np.array([0.1, 3, 60])) <= tail.relative_error)
    deflator = tb.Product(stats.beta(4, 2), stats.beta(1, 3))
    assert tb.Product(stats.gamma(6), deflator).logsf(3) == pytest.approx(-3, abs=1e-7)
    with pytest.raises(ValueError, match="neither has a density"):
        tb.Product(inner, deflator)


@pytest.mark.parametrize(("alpha", "mean"), [(0.8, np.inf), (1, np.inf), (1.05, 10)])
def test_a_product_keeps_the_index_of_its_risk(alpha, mean):
    product = tb.Product(stats.lomax(alpha), stats.uniform())
    assert Law(product).gamma == 1 / alpha
    assert tb.premium(product, NET).value == pytest.approx(mean, rel=1e-7)


def test_a_year_can_be_discounted_before_or_after_it_is_summed():
    # Given a claim, this year is exponential with the mean 2.
    year = tb.Compound(stats.geom(0.5, loc=-1), stats.expon())
    x, discounted = np.array([0.01, 2, 25]), tb.Product(year, stats.uniform())
    true = [integrate.quad(lambda s, at=at: np.exp(-at / 2 / s) / 2, 0, 1, epsabs=0)[0] for at in x]
    assert discounted.sf(x) == pytest.approx(true, rel=1e-4)
    assert (discounted.sf(0), discounted.isf(0.6)) == (pytest.approx(0.5), 0)
    assert tb.premium(discounted, NET).value == pytest.approx(0.5, rel=1e-4)
    claims = tb.Product(stats.gamma(3), stats.beta(1, 2))  # exponential again
    year = tb.Compound(stats.geom(0.5, loc=-1), claims)
    assert year.sf(x) == pytest.approx(np.exp(-x / 2) / 2, rel=1e-4)


def test_two_discounted_risks_make_a_portfolio():
    exponential = tb.Product(stats.gamma(3), stats.beta(1, 2))
    pair = tb.Portfolio([exponential, stats.make_distribution(stats.gamma)(a=2)])
    assert pair.sf([1, 30]) == pytest.approx(stats.gamma(3).sf([1, 30]), rel=1e-6)


@pytest.mark.parametrize(
    ("new", "old"),
    [
        (stats.Normal(mu=1, sigma=2), stats.norm(1, 2)),
        (stats.Uniform(a=2, b=5), stats.uniform(2, 3)),
        (2 * (LOMAX + 0.5), stats.lomax(3, 1, 2)),
        (stats.exp(stats.Normal()), stats.lognorm(1)),
        (abs(stats.Normal()), stats.halfnorm()),
        (stats.truncate(stats.Normal(), 1, 4), stats.truncnorm(1, 4)),
        (stats.order_statistic(stats.Uniform(a=0, b=1), r=2, n=5), stats.beta(2, 4)),
        (-stats.log(stats.Uniform(a=0, b=1)), stats.expon()),
    ],
    ids=lambda law: getattr(getattr(law, "dist", None), "name", "newer"),
)
def test_scipys_newer_variables_agree_with_their_older_twins(new, old):
    p = np.array([0.9, 0.3, 1e-5])
    assert Law(new).sf(old.isf(p)) == pytest.approx(p, rel=1e-7)
    assert tb.premium(new, NET).value == pytest.approx(old.mean(), rel=1e-7)
    assert stats.kstest(Law(new).rvs(2000, rng=1), old.cdf).pvalue > 0.01


def test_a_newer_mixture_with_a_rare_narrow_hump():
    parts = [stats.Normal(), stats.Normal(mu=1e3, sigma=1)]
    mixture = stats.Mixture(parts, weights=[0.999, 0.001])
    assert tb.premium(mixture, NET).value == pytest.approx(1, rel=1e-7)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.Normal, "call it with its parameters"),
        (stats.Normal(mu=[1, 2]), "one law at a time"),
        (stats.Normal(sigma=-1), "invalid parameters"),
        (tb.ScaleMixture(stats.expon(), stats.uniform(), weight=0.6, signs=[0.25] * 4), "negative"),
        (tb.hill(np.arange(1.0, 50) ** 2), "one fit"),
    ],
    ids=["family", "array", "invalid", "signed", "path"],
)
def test_what_is_no_law_is_refused_by_name(law, message):
    with pytest.raises((TypeError, ValueError), match=message):
        tb.premium(law, NET)


def test_a_law_without_a_density_says_so(case):
    with pytest.raises(ValueError, match="no density"):
        Law(case[0]).pdf(1)


def test_a_chain_of_laws_pickles(case):
    law = Law(tb.Product(case[0], stats.beta(8, 1)))
    level = law.isf(0.01)
    assert pickle.loads(pickle.dumps(law)).sf(level) == pytest.approx(0.01)


@pytest.mark.parametrize(
    "make",
    [
        lambda: tb.laws.lomax(3),
        lambda: tb.hill(stats.pareto(2).ppf(np.arange(0.5, 999) / 999), k=200),
        lambda: tb.Product(stats.gamma(3), stats.beta(1, 2)),
        lambda: tb.Compound(stats.poisson(3), stats.expon()),
    ],
    ids=["catalogue", "fit", "product", "compound"],
)
def test_every_law_has_the_same_methods(make):
    law, q = make(), np.array([[0.9, 0.99]])
    x = law.ppf(q)
    assert law.isf(1 - q) == pytest.approx(x)
    assert (law.cdf(x), law.sf(x)) == (pytest.approx(q), pytest.approx(1 - q))
    assert law.logsf(x) == pytest.approx(np.log1p(-q))
    draws = law.rvs((40, 100), rng=0)
    assert law.support()[0] <= draws.min()
    assert np.mean(draws > x[0, 0]) == pytest.approx(0.1, abs=0.015)


def test_a_scale_mixture_of_positive_signs_can_be_priced():
    share = stats.beta(2, 3)
    mean = share.expect(lambda s: 0.6 * s + 0.8 * np.sqrt(1 - s * s)) / 2
    mixture = tb.ScaleMixture(stats.lomax(3), share, weight=0.6)
    assert tb.premium(mixture, NET).value == pytest.approx(mean, rel=1e-7)


def test_a_warning_points_at_the_callers_line_through_numpys_decorator():
    pair = tb.Portfolio([stats.lomax(3)] * 2, tb.StudentCopula(0.5, df=4))
    with pytest.warns(tb.TailWarning) as caught:
        tb.aggregation.single_jump(pair, 5)
    assert caught[0].filename == __file__
