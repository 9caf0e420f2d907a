import pytest
from support import reference, row_id

import tailbook as tb


@pytest.mark.parametrize("row", reference("real_data"), ids=row_id)
def test_agrees_with_r(row):
    x, at = tb.datasets.load(row["dataset"]), row["k_or_threshold"]
    model, quantity = row["quantity"].split("_", 1)
    name = quantity.replace("shape", "gamma").replace("kappa", "delta").replace("n_exceed", "k")
    if model in ("hill", "moment", "epd"):
        estimator = getattr(tb, model)
        path = estimator(x)
        assert getattr(estimator(x, k=at), name) == pytest.approx(row["value"], abs=1e-10)
        assert getattr(path, name)[path.k == at] == pytest.approx([row["value"]], abs=1e-10)
        return
    fit = tb.fit_gev(x) if model == "gev" else tb.fit_gpd(x, threshold=at)
    if "profile" in name:
        low, high = fit.confidence_interval(0.95)
        assert (low if "lower" in name else high) == pytest.approx(row["value"], abs=1e-4)
    elif name == "negloglik":
        assert -fit.log_likelihood == pytest.approx(row["value"], abs=1e-9)
    else:
        assert getattr(fit, name) == pytest.approx(
            row["value"], rel=1e-3 if "_se" in name else 1e-5
        )


@pytest.mark.parametrize("row", reference("premium_estimates"), ids=row_id)
def test_agrees_with_forty_digits(row, wiggly):
    fit = tb.matthys_beirlant(wiggly, k=row["k"])
    assert tb.hill(wiggly, k=row["k"]).gamma == pytest.approx(row["hill"], rel=1e-11)
    assert (fit.gamma, fit.scale) == pytest.approx((row["mb_gamma"], row["mb_scale"]), rel=1e-11)
