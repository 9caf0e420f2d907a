"""Chi and eta from paired data."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import reference, row_id

import tailbook as tb

FALLS = -tb.datasets.load("returns").set_axis(pd.bdate_range("1973-01-02", "1996-07-23"))
BMW, SIEMENS = FALLS["bmw"], FALLS["siemens"]


@pytest.mark.parametrize(
    "row", [row for row in reference("dependent") if row["quantity"] in ("chi", "eta")], ids=row_id
)
def test_reference(row):
    joint = tb.tail_dependence(BMW, SIEMENS, q=float(row["setting"].split(";")[0][2:]))
    assert getattr(joint, row["quantity"]) == pytest.approx(row["value"], rel=1e-10)


def test_whole_numbers_survive_rounding():
    assert tb.tail_dependence(BMW[:1500], SIEMENS[:1500], q=0.9).k == 150
    # Rank 180 of 199 lies at the level 0.9, not above it.
    assert tb.tail_dependence(np.arange(199), np.arange(199), q=0.9).both == 19


def test_tied_values_take_their_average_rank():
    sea = tb.datasets.load("wavesurge")
    u = (sea.rank() / (len(sea) + 1)).min(axis=1)
    joint = tb.tail_dependence(sea["wave"], sea["surge"])
    assert joint.chi == pytest.approx((u > 0.95).mean() / 0.05)
    logs = -np.log1p(-u.nlargest(145).to_numpy())
    assert joint.eta == pytest.approx(logs[:-1].mean() - logs[-1])


def test_the_two_extremes_of_dependence():
    x = np.arange(2000.0)
    same, opposite = tb.tail_dependence(x, x**2), tb.tail_dependence(x, -x)
    assert (same.chi, opposite.chi) == pytest.approx((1, 0))
    assert same.eta == pytest.approx(np.log(101 / np.arange(1, 101)).mean())
    exact = stats.binomtest(0, 100).proportion_ci(method="wilson")
    assert tuple(opposite.confidence_interval()) == pytest.approx(tuple(exact))
    assert tuple(same.confidence_interval()) == pytest.approx((1 - exact.high, 1))


@pytest.mark.parametrize("model", ["independent", "gaussian", "lopsided"])
def test_standard_errors_match_the_spread_of_the_estimates(model, rng):
    def draw():
        x, y = rng.standard_normal((2, 3000))
        other = {"independent": y, "gaussian": 2 * x + y, "lopsided": np.maximum(x - 0.5, y)}
        joint = tb.tail_dependence(x, other[model], q=0.9)
        return [joint.chi, joint.eta], [joint.chi_se, joint.eta_se]

    estimates, errors = np.swapaxes([draw() for _ in range(500)], 0, 1)
    assert errors.mean(axis=0) == pytest.approx(estimates.std(axis=0), rel=0.1)


def test_intervals():
    joint = pickle.loads(pickle.dumps(tb.tail_dependence(BMW, SIEMENS)))
    assert joint.confidence_interval().quantity == "chi"
    for name in ("chi", "eta"):
        low, high = joint.confidence_interval(0.9, parameter=name)
        assert low < getattr(joint, name) < high
        assert high - low == pytest.approx(3.29 * getattr(joint, f"{name}_se"), rel=0.03)
    with pytest.raises(ValueError, match="'chi', 'eta'"):
        joint.confidence_interval(parameter="rho")


def test_series_are_paired_by_label():
    expected = tb.tail_dependence(BMW, SIEMENS).eta
    assert tb.tail_dependence(BMW, SIEMENS[::-1]).eta == expected
    abroad = SIEMENS.tz_localize("UTC").tz_convert("Asia/Tokyo")
    assert tb.tail_dependence(BMW.tz_localize("UTC"), abroad).eta == expected
    assert tb.tail_dependence(list(SIEMENS), BMW).eta == expected


@pytest.mark.parametrize(
    ("x", "y", "q", "message"),
    [
        (BMW[1:], SIEMENS[:-1], 0.95, "different indexes"),
        (BMW, SIEMENS[:-1], 0.95, "different indexes"),
        (BMW, SIEMENS.tz_localize("UTC"), 0.95, "different indexes"),
        (BMW, SIEMENS.reset_index(drop=True), 0.95, "different indexes"),
        (BMW, SIEMENS.to_numpy()[1:], 0.95, "same length"),
        (BMW, SIEMENS.shift(), 0.95, "y has 1 NaN"),
        (BMW, SIEMENS, 95, "between 0 and 1"),
        (BMW, SIEMENS, 0.999, "too few exceedances"),
        (BMW, 0 * SIEMENS, 0.95, "6146 values of y are tied"),
        (BMW.clip(upper=0.015), SIEMENS, 0.95, "values of x are tied at 0.015"),
        (BMW.clip(lower=0.05), SIEMENS, 0.95, "values of x are tied at 0.05"),
    ],
)
def test_bad_pairs(x, y, q, message):
    with pytest.raises(ValueError, match=message):
        tb.tail_dependence(x, y, q=q)


@pytest.mark.parametrize("x", [BMW.round(2), BMW.clip(upper=0.025)])
def test_ties_that_distort(x):
    with pytest.warns(tb.TailWarning, match="ties distort"):
        tb.tail_dependence(x, SIEMENS)
