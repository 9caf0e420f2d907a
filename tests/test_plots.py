import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import tailbook as tb


@pytest.fixture
def ax():
    return plt.subplots()[1]


@pytest.mark.parametrize(
    "draw",
    [
        lambda x, ax: tb.plots.path(tb.hill(x), ax=ax),
        lambda x, ax: tb.plots.path(tb.weibull_tail(x), ax=ax),
        lambda x, ax: tb.plots.mean_excess(x, ax=ax),
        lambda x, ax: tb.plots.stability(x, ax=ax),
        lambda x, ax: tb.plots.qq(x, kind="exponential", ax=ax),
        lambda x, ax: tb.plots.qq(tb.epd(x, k=200), ax=ax),
        lambda x, ax: tb.plots.tail(tb.hill(x, k=200), ax=ax),
        lambda x, ax: tb.plots.return_level(tb.fit_gpd(x, k=200), method="wald", ax=ax),
    ],
)
def test_plots_draw_on_the_axes_given_and_label_them(danish, ax, draw):
    assert draw(danish, ax) is ax
    assert ax.lines
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    assert len(plt.get_fignums()) == 1


def test_the_pareto_plot_of_pareto_quantiles_is_a_line():
    x, y = tb.plots.qq((np.arange(1, 100) / 100) ** -0.4).lines[0].get_data()
    assert y == pytest.approx(0.4 * x)


def test_the_band_of_a_path_is_its_interval(danish):
    band = tb.plots.path(tb.hill(danish), level=0.9).collections[0].get_paths()[0].vertices
    expected = 0.624639251179201 * (1 + np.array([-1, 1]) * 1.6448536 / 10)
    assert np.unique(band[band[:, 0] == 100, 1]) == pytest.approx(expected)


def test_diagnostics_fill_four_panels(danish):
    grid = plt.subplots(1, 4)[1]
    panels = tb.plots.diagnostics(tb.fit_gpd(danish, threshold=10), ax=grid)
    assert [len(panel.lines[-1].get_xdata()) for panel in panels] == [109] * 4


def test_approximations_show_their_relative_errors():
    _, errors = tb.plots.approximations(
        [1, 2], [0.1, 0.01], first=[0.11, 0.005], second=[-0.1, 0.01]
    )
    assert errors.lines[0].get_ydata() == pytest.approx([0.1, 0.5])
    assert errors.lines[1].get_ydata() == pytest.approx([2, 0])


def test_a_slider_holds_every_frame_and_a_still():
    slider = tb.plots.slider(lambda k: plt.plot([0, k]), [1, 2, 3], label="k <n>", start=2)
    page = slider._repr_html_()
    assert (page.count("<img"), page.count(" hidden"), page.count(' value="1"')) == (3, 2, 1)
    assert "k &lt;n&gt;" in page
    assert slider._repr_png_().startswith(b"\x89PNG")
    assert not plt.get_fignums()


def test_the_wrong_kind_of_result_is_refused(danish):
    with pytest.raises(TypeError, match="leave k out"):
        tb.plots.path(tb.hill(danish, k=10))
    with pytest.raises(TypeError, match="one fit"):
        tb.plots.qq(tb.hill(danish))


# All three are the Lomax law with alpha = 3: its tail is (1 + x)^-3. A beta(3, 1) times a gamma(4)
# variable is a gamma(3) variable, which serves for the product below.
@pytest.mark.parametrize(
    "law",
    [stats.lomax(3), stats.make_distribution(stats.lomax)(c=3), tb.laws.lomax(3)],
    ids=["frozen", "newer", "catalogue"],
)
def test_the_plots_of_a_law_show_its_closed_forms(law):
    x, p = tb.plots.tail(law).lines[0].get_data()
    assert p == pytest.approx((1 + x) ** -3, rel=1e-9)
    u, excess = tb.plots.mean_excess(law).lines[0].get_data()
    assert excess == pytest.approx((1 + u) / 2, rel=1e-7)
    period, level = tb.plots.return_level(law).lines[0].get_data()
    assert level == pytest.approx(period ** (1 / 3) - 1)
    hazard, log_loss = tb.plots.qq(law).lines[0].get_data()
    assert log_loss == pytest.approx(np.log(np.expm1(hazard / 3)))


def test_a_product_and_a_year_are_plotted_like_any_law():
    product = tb.Product(stats.gamma(4), stats.beta(3, 1))
    x, p = tb.plots.tail(product).lines[0].get_data()
    assert p == pytest.approx(stats.gamma(3).sf(x), rel=1e-7)
    # Given a claim, a geometric sum of exponentials is exponential, here with the mean 1 / 0.8.
    year = tb.Compound(stats.geom(0.8, loc=-1), stats.expon())
    x, p = tb.plots.tail(year).lines[0].get_data()
    assert p == pytest.approx(0.2 * np.exp(-0.8 * x), rel=1e-4)
    assert tb.plots.mean_excess(year).lines[0].get_ydata() == pytest.approx(1.25, rel=1e-3)


def test_a_trend_is_drawn_at_its_last_time():
    heat = tb.datasets.load("maxtemp")
    fit = tb.fit_gev(heat, trend=heat.index)
    panel = tb.plots.diagnostics(fit)[1, 1]
    assert panel.get_ylabel() == "return level in 2016"
    moved = heat + fit.slope * (2016 - heat.index)
    assert panel.lines[-1].get_ydata() == pytest.approx(np.sort(moved)[::-1])
