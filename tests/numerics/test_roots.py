import numpy as np
import pytest

from tailbook.numerics import bisect, first_crossing, local_minimum, root_of_increasing


def test_bisect_finds_the_exact_double_in_an_infinite_bracket():
    targets = np.array([-1e300, -3.5, 0.0, 5e-324, 0.1, 1e308])
    assert np.array_equal(bisect(lambda x: x >= targets, -np.inf, np.full(6, np.inf)), targets)


def test_searches_stop_at_their_limits():
    assert first_crossing(lambda x: -1.0, 0, 1, 1e6) is None
    assert root_of_increasing(lambda x: x - 9, 0, -5, 5) == 5
    assert local_minimum(lambda x: x, 0, -7, 7) == -7


def test_searches_find_distant_answers():
    assert root_of_increasing(lambda x: x**3 + 1000, 3, -99, 99) == pytest.approx(-10)
    assert local_minimum(lambda x: (x - 40) ** 2 + 2, 0, -99, 99) == pytest.approx(2)
