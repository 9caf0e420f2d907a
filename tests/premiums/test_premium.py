import numpy as np
import pytest
from scipy import integrate, stats
from support import reference, row_id

import tailbook as tb
from tailbook import distortions as d

PH = d.proportional_hazard(1.1)
METHODS = ["gpd", "hill", "matthys-beirlant", "empirical"]


@pytest.mark.parametrize("row", reference("premium_estimates"), ids=row_id)
def test_reference_premiums(row, wiggly):
    for method, column in [("hill", "premium_hill"), ("matthys-beirlant", "premium_mb")]:
        value = tb.premium(wiggly, PH, k=row["k"], method=method).value
        assert value == pytest.approx(row[column], rel=1e-11)


@pytest.mark.parametrize("row", reference("premium_variances"), ids=row_id)
def test_reference_variances(row):
    arguments = row["gamma"], row["rho"]
    assert tb.premiums.hill_variance(*arguments) == pytest.approx(row["var_hill"], rel=5e-6)
    assert tb.premiums.matthys_beirlant_variance(*arguments) == pytest.approx(
        row["var_mb"], rel=5e-6
    )


def test_the_kernels_have_the_stated_variances():
    def moment(power):
        return integrate.quad(lambda t: tb.premiums.kernels(t, 0.6, 1.1).k3 ** power, 0, 1)[0]

    body = 1.1 / (0.34**2 * 0.42)
    assert moment(2) - moment(1) ** 2 + body == pytest.approx(231.154, rel=1e-5)
    assert tb.premiums.kernels(0.5, 0.6).information == pytest.approx(0.273623, abs=1e-6)


@pytest.mark.parametrize(
    ("law", "g", "layer", "truth"),
    [
        (stats.pareto(1 / 0.9), PH, {}, 100),
        (stats.lomax(2, scale=1e9), PH, {}, 1e9 * 0.55 / 0.45),
        (stats.invweibull(2), d.net(), {}, np.sqrt(np.pi)),
        (stats.expon(scale=1e-9), d.tvar(0.999), {}, 1e-9 * (1 + np.log(1000))),
        (stats.uniform(), d.dual_power(3), {}, 0.75),
        (stats.t(3, loc=-2), d.net(), {}, -2),
        (stats.chi(3), d.net(), {}, np.sqrt(8 / np.pi)),
        (stats.pareto(0.5), d.net(), {"attachment": 4, "limit": 5}, 2),
        (stats.pareto(2), d.net(), {"limit": 0.5}, 0.5),
        (stats.expon(), PH, {"attachment": 500}, 1.1 * np.exp(-500 / 1.1)),
        (stats.uniform(), PH, {"attachment": 2}, 0),
        (stats.pareto(1.1), PH, {}, np.inf),
        (stats.burr(1, 2), PH, {}, np.inf),
    ],
)
def test_true_premiums(law, g, layer, truth):
    assert tb.premium(law, g, **layer).value == pytest.approx(truth, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", METHODS[:3])
@pytest.mark.parametrize(
    "g", [PH, d.tvar(0.995), d.gini(0.5), d.wang(0.3), d.beta(0.9, 2)], ids=repr
)
@pytest.mark.parametrize(("attachment", "limit"), [(0, None), (3, 40), (100, 50), (2, 1)])
def test_the_fitted_tail_is_integrated_against_g(danish, method, g, attachment, limit):
    fit = tb.premiums._premium.ESTIMATORS[method](danish, k=200)
    top, u = attachment + (limit or np.inf), fit.threshold
    steps = np.unique(np.clip([0, *danish], attachment, max(min(top, u), attachment)))
    body = np.diff(steps) @ g([np.mean(danish.to_numpy() > step) for step in steps[:-1]])
    law = stats.genpareto(fit.gamma, u, fit.scale)
    span = np.log([max(attachment, u), min(max(top, u), 1e100)])
    knee = [
        point for point in np.log([law.isf(0.005 * 2167 / 200), 1e4]) if span[0] < point < span[1]
    ]
    tail = integrate.quad(
        lambda y: np.exp(y) * g(200 / 2167 * law.sf(np.exp(y))), *span, points=knee, epsrel=1e-10
    )[0]
    found = tb.premium(danish, g, k=200, method=method, attachment=attachment, limit=limit)
    assert found.value == pytest.approx(body + tail, rel=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_layers_add_up_and_follow_the_units(danish, method):
    layers = [(0, 2), (2, 18), (20, None)]
    parts = [tb.premium(danish, PH, method=method, attachment=a, limit=b).value for a, b in layers]
    assert 1e6 * sum(parts) == pytest.approx(tb.premium(1e6 * danish, PH, method=method).value)


def test_the_empirical_premium_is_an_l_statistic():
    assert tb.premium([4, -2, 1, 9], d.net(), method="empirical").value == pytest.approx(3)
    assert tb.premium([4, -2, 1, 9], d.tvar(0.5), method="empirical").value == pytest.approx(6.5)


@pytest.mark.parametrize("method", METHODS[:3])
@pytest.mark.parametrize("g", [d.proportional_hazard(3), d.minmaxvar2(2, 1)], ids=repr)
def test_too_heavy_a_tail_is_infinite_and_explained(danish, method, g):
    price = tb.premium(danish, g, k=200, method=method)
    assert price.value == np.inf
    assert "infinite" in price.note
    assert 0 < tb.premium(danish, g, k=200, method=method, limit=1000).value < 1000


def test_the_automatic_k_retreats_from_a_body_of_another_law():
    p = (np.arange(20_000) + 0.5) / 20_000
    pareto = p**-0.6
    spliced = np.where(p < 0.02, pareto, 0.02**-0.6 * (0.02 / p) ** 0.05)
    assert tb.premium(pareto, PH).k == round(1.2 * 20_000 ** (2 / 3))
    assert tb.premium(spliced, PH).k < 500


def test_the_path_agrees_with_single_premiums_and_plots(danish):
    path = tb.premium_path(danish, PH, k=[50, 100, 400])
    single = tb.premium(danish, PH, k=400)
    assert path.value[2] == single.value
    assert path.confidence_interval().high[2] == single.confidence_interval().high
    assert np.isfinite(tb.plots.path(path).get_ylim()).all()
    assert "NaN" in tb.premium_path(danish, PH, method="hill", limit=5).confidence_interval().note


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "bayes"}, "not known"),
        ({"attachment": -1}, "negative"),
        ({"limit": 0}, "positive"),
        ({"k": [50, 60]}, "premium_path"),
        ({"k": 5000}, "out of range"),
    ],
)
def test_refusals(danish, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tb.premium(danish, PH, **options)
