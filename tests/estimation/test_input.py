"""Awkward and bad input, for every routine that takes a sample."""

import dataclasses
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailbook as tb

PATHS = [tb.hill, tb.moment, tb.epd, tb.matthys_beirlant, tb.weibull_tail]
BY_K = [*PATHS, tb.fit_gpd]
FITS = [*(partial(estimator, k=200) for estimator in BY_K), tb.fit_gev]


def index(fit):
    return fit.theta if hasattr(fit, "theta") else fit.gamma


@pytest.mark.parametrize("fit", FITS)
@given(power=st.floats(-9, 9), seed=st.integers(0, 99))
def test_units_and_order_do_not_matter(danish, fit, power, seed):
    x = danish.to_numpy()[:500].round(1)
    changed = np.random.default_rng(seed).permutation(x) * 10**power
    assert index(fit(changed)) == pytest.approx(index(fit(x)), abs=1e-9)


@pytest.mark.parametrize("factor", [1e-9, 1e3, 1e9])
def test_intervals_follow_the_units(factor):
    sea = tb.datasets.load("portpirie")
    base, scaled = (
        tb.fit_gev(x).confidence_interval(return_period=100) for x in (sea, factor * sea)
    )
    assert [limit / factor for limit in scaled] == pytest.approx(list(base), rel=1e-7)


@pytest.mark.parametrize("fit", FITS)
@given(powers=st.lists(st.floats(1.1, 30), min_size=2, max_size=5))
def test_isf_inverts_a_decreasing_sf(danish, fit, powers):
    p, fitted = 10.0 ** -np.sort(powers), fit(danish[:1000])
    levels = fitted.isf(p)
    assert np.all(np.diff(levels) >= 0)
    assert fitted.sf(levels) == pytest.approx(p, rel=1e-9, abs=0)


@pytest.mark.parametrize("estimator", BY_K)
def test_containers_are_equivalent_and_left_alone(danish, estimator):
    x = danish.to_numpy().copy()
    forms = [x, list(x), danish, danish.to_frame(), danish.astype("Float64"), x.astype(object)]
    assert len({index(estimator(form, k=200)) for form in forms}) == 1
    assert np.array_equal(x, danish)


@pytest.mark.parametrize("estimator", BY_K)
def test_zeros_and_negative_values_count_but_do_no_harm(danish, estimator):
    below = np.linspace(-5, 0, 300).round()
    fit = estimator(np.append(danish, below), k=200)
    assert fit.n == 2467
    assert index(fit) == index(estimator(np.append(danish, np.full(300, 0.5)), k=200))


@pytest.mark.parametrize("estimator", PATHS)
def test_paths_of_tied_data_are_finite(danish, estimator):
    assert np.isfinite(index(estimator(np.append(danish[:400].round(), [0, 0, -1])))).all()


@pytest.mark.parametrize("routine", [*FITS, *PATHS, tb.select_k])
def test_a_policy_limit_warns_at_the_callers_line(danish, routine):
    with pytest.warns(tb.TailWarning, match="7 largest values are tied at 50") as caught:
        routine(np.minimum(danish, 50))
    assert caught[0].filename == __file__


@pytest.mark.parametrize("routine", [*FITS, tb.select_k, tb.mean_excess])
@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([1, 2, np.nan, 4], "1 NaN.*position 2"),
        ([1, -np.inf, 3, np.inf], "2 infinite.*position 1"),
        ([], "empty"),
        ([3] * 300, "constant"),
        (np.ones((4, 2)), "one-dimensional"),
        (5.0, "one-dimensional"),
        (["1", "2"], "real numbers"),
        ([1, None, 3], "None at position 1"),
        (pd.Series([1, pd.NA, 3], dtype="Int64"), "position 1"),
        (np.ma.masked_greater([1, 2, 3], 2), "masked"),
    ],
)
def test_bad_samples(routine, x, message):
    with pytest.raises((ValueError, TypeError), match=message):
        routine(x)


@pytest.mark.parametrize("estimator", BY_K)
@pytest.mark.parametrize(
    ("k", "message"),
    [(0, "out of range"), (-1, "out of range"), (2167, "out of range"), (10.5, "whole number")],
)
def test_bad_k(danish, estimator, k, message):
    with pytest.raises(ValueError, match=message):
        estimator(danish, k=k)


def test_logarithms_need_a_positive_threshold():
    with pytest.raises(ValueError, match=r"positive threshold.*at most 2"):
        tb.hill([-1, 0, 1, 2, 3], k=3)
    with pytest.raises(ValueError, match="pass -x"):
        tb.hill([-3, -2, -1])


def test_k_inside_a_tie_at_the_top():
    with pytest.raises(ValueError, match="only values tied at 9"):
        tb.hill([1, 2, 3, 9, 9], k=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": 500}, r"above the largest loss \(263.25\)"),
        ({"threshold": 100}, r"too few exceedances \(3\)"),
        ({"threshold": np.nan}, "NaN"),
        ({}, "exactly one"),
        ({"threshold": 10, "per_year": 0}, "positive"),
    ],
)
def test_bad_thresholds(danish, options, message):
    with pytest.raises(ValueError, match=message):
        tb.fit_gpd(danish, **options)


def test_results_are_frozen_and_readable(danish):
    fit, path = tb.fit_gpd(danish, threshold=10), tb.hill(danish)
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.gamma = 0
    with pytest.raises(ValueError, match="read-only"):
        path.gamma[0] = 0
    assert "<td>gamma</td><td>0.496986</td><td>0.136284</td>" in fit._repr_html_()
    assert "2166 values" in repr(path)
