"""An estimate at one k of a large sample skips the sort, and nothing else shows that it did."""

import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import tailbook as tb

N, K = 200_000, 500
U, V = np.random.default_rng(3).random((2, N))
LOMAX = U**-0.5 - 1
WHOLE = np.round(4 * LOMAX)


def with_first(x, values):
    return np.append(values, x[len(values) :])


def capped(limit, where=True):
    return np.where(where, np.minimum(LOMAX, limit), LOMAX)


def heard(call, x, k):
    with warnings.catch_warnings(record=True, action="always") as caught:
        outcome = call(x, k=k)
    return outcome, " ".join(str(each.message) for each in caught)


@pytest.fixture
def sorts(monkeypatch):
    """The sizes of the arrays that numpy is asked to sort."""
    sizes, sort = [], np.sort
    monkeypatch.setattr(np, "sort", lambda a: sizes.append(np.size(a)) or sort(a))
    return sizes


SELECTED = {
    "plain": (LOMAX, ""),
    "ascending": (np.sort(LOMAX), ""),
    "descending": (np.sort(LOMAX)[::-1], ""),
    "single precision": (LOMAX.astype(np.float32), ""),
    "gains": (np.where(V < 0.6, -LOMAX, LOMAX), ""),
    "mostly zeros": (np.where(V < 0.97, 0, LOMAX), ""),
    "cents": (np.round(LOMAX, 2), ""),
    "integers": (WHOLE.astype(int), ""),
    "a common small payment": (np.where(V < 0.1, 0.1, LOMAX), ""),
    "coarse": (np.round(3 * U**-0.2), "resolution=1"),
    "mostly ones": (np.round((-np.log(U)) ** -0.5), "resolution=1"),
    "a high limit": (capped(50), "tied at 50"),
    "a code on top": (with_first(LOMAX, [99999]), "missing=99999"),
    "a heavy tail on top": (np.where(V < 5e-4, 2 * U**-0.6, 1 + U), "changes regime"),
}
SORTED = {
    "a low limit": (capped(0.6, V < 0.07), "at 0.6"),
    "a limit on every tenth row": (capped(2, np.arange(N) % 10 == 0), "at 2"),
    "a limit among rounded values": (np.where(V < 0.8, np.minimum(WHOLE, 24), WHOLE), "at 24"),
    "a few unrounded values": (with_first(WHOLE, 6 + np.arange(-3, 4) / 9), "at 6"),
    "a code below": (with_first(LOMAX, [-999]), "missing=-999"),
}


@pytest.mark.parametrize("name", [*SELECTED, *SORTED])
def test_hill_is_that_of_the_sorted_sample(name, sorts):
    x, phrase = (SELECTED | SORTED)[name]
    fit, message = heard(tb.hill, x, K)
    assert (max(sorts) < N / 4) == (name in SELECTED)
    assert phrase in message if phrase else not message
    whole, expected = heard(tb.hill.__wrapped__, x, K)
    assert (repr(fit), fit.gamma, message) == (repr(whole), whole.gamma, expected)
    top = np.sort(x.astype(float))[-K - 1 :]
    assert fit.gamma == pytest.approx(np.log(top[1:] / top[0]).mean(), rel=1e-12)


@pytest.mark.parametrize("estimator", [tb.moment, tb.epd, tb.matthys_beirlant])
@pytest.mark.parametrize("x", [LOMAX, WHOLE])
def test_the_other_estimators(estimator, x, sorts):
    fit, message = heard(estimator, x, K)
    far = fit.isf(1e-6), fit.sf(1e3)
    assert max(sorts) < N / 4
    path, expected = heard(estimator, x, [K])
    assert (fit.n, fit.gamma, *far) == (N, *path.gamma, *path.isf(1e-6), *path.sf(1e3))
    assert message == expected


@pytest.mark.parametrize("travel", [lambda fit: fit, lambda fit: pickle.loads(pickle.dumps(fit))])
def test_the_body_is_that_of_the_sample_as_it_was(travel):
    x, ordered = LOMAX.copy(), np.sort(LOMAX)
    fit = tb.hill(x, k=K)
    assert_array_equal(x, LOMAX)
    x[:] = 0
    fit = travel(fit)
    u = ordered[-K - 1]
    assert fit.sf([1.0, u]) == pytest.approx([np.mean(LOMAX > 1), K / N])
    assert fit.isf(0.25) == ordered[-N // 4 - 1]
    mean = np.minimum(LOMAX, u).mean() + K / N * u * fit.gamma / (1 - fit.gamma)
    assert tb.premium(fit, tb.distortions.net()).value == pytest.approx(mean)
    assert travel(fit).support() == (ordered[0], np.inf)


@pytest.mark.parametrize(
    ("x", "k", "message"),
    [
        (with_first(LOMAX, [1, 2, np.nan]), K, "1 NaN value.*position 2"),
        (with_first(LOMAX, [1, np.inf]), K, "1 infinite value.*position 1"),
        (with_first(LOMAX, [-np.inf]), K, "1 infinite value.*position 0"),
        (np.ones(N), K, f"all {N} value"),
        (-LOMAX, K, "pass -x"),
        (LOMAX - np.sort(LOMAX)[-101], K, "at most 99"),
        (capped(10), K, f"at least {np.sum(LOMAX >= 10) + 1}"),
        (LOMAX, 1, f"out of range for {N} values"),
        (LOMAX, N, f"out of range for {N} values"),
        (LOMAX, 2.5, "whole number"),
    ],
)
def test_errors_speak_of_the_whole_sample(x, k, message):
    with pytest.raises(ValueError, match=message):
        tb.moment(x, k=k)


def test_printing_a_fit_sorts_nothing(sorts):
    assert str(N) in repr(tb.hill(LOMAX, k=K))
    assert max(sorts) < N / 4
