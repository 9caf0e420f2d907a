import numpy as np
import pytest
from scipy import stats

import tailbook as tb

METHODS = ["amse", "reiss-thomas", "double-bootstrap"]


def test_amse_matches_the_example_in_the_manual_of_the_r_package_tea(danish):
    assert tb.select_k(danish, method="amse") == 546


def test_reiss_thomas_equals_its_definition(rng):
    x = stats.lomax(2).rvs(400, random_state=rng)
    h = tb.hill(x).gamma
    scores = {
        k: np.mean(np.arange(1, k + 1) ** 0.3 * abs(h[:k] - np.median(h[:k])))
        for k in range(40, 400)
    }
    assert tb.select_k(x, method="reiss-thomas") == min(scores, key=scores.get)


@pytest.mark.parametrize("method", METHODS)
def test_rules_land_near_the_optimal_k(rng, method):
    samples = stats.burr12(2, 1).rvs((30, 5000), random_state=rng)
    chosen = [tb.select_k(x, method=method, resamples=100, rng=rng) for x in samples]
    assert 0.5 < np.median(chosen) / (2 * 5000**2) ** (1 / 3) < 2


@pytest.mark.parametrize("method", METHODS)
def test_the_choice_is_a_repeatable_int_free_of_units(danish, method):
    k = tb.select_k(danish, method=method, rng=1)
    assert type(k) is int
    assert tb.select_k(np.append(1e6 * danish, [0, -3]), method=method, rng=1) == k


def test_refusals(danish):
    with pytest.raises(ValueError, match="too few"):
        tb.select_k(danish[:20])
    with pytest.raises(ValueError, match="reiss-thomas"):
        tb.select_k(danish, method="eyeball")
