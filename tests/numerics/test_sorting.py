import numpy as np
import pytest

from tailbook.numerics.sorting import ascending

DRAWS = {
    "Pareto": lambda rng, n: 1 + rng.pareto(2, n),
    "lognormal": lambda rng, n: rng.lognormal(size=n),
    "narrow": lambda rng, n: 1 + 1e-11 * rng.random(n),
    "few ties": lambda rng, n: np.round(1 + rng.random(n), 4),
    "many ties": lambda rng, n: np.ceil(rng.pareto(2, n)),
    "constant": lambda rng, n: np.ones(n),
    "both signs": lambda rng, n: rng.normal(size=n),
    "reversed view": lambda rng, n: np.linspace(1, 2, 2 * n)[::-2],
    "NaN": lambda rng, n: np.append([np.nan, np.inf], rng.lognormal(size=n)),
}


@pytest.mark.parametrize("n", [100, 2**16, 2**16 + 63, 100_033])
@pytest.mark.parametrize("name", DRAWS)
def test_it_agrees_with_numpy_and_leaves_the_input_alone(name, n):
    x = DRAWS[name](np.random.default_rng(n), n)
    before = x.copy()
    np.testing.assert_array_equal(ascending(x), np.sort(before))
    np.testing.assert_array_equal(x, before)
