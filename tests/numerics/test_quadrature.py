import numpy as np
import pytest
from scipy import special

from tailbook.numerics import log_integral


def test_singular_and_sharply_peaked_beta_integrals():
    a, b = np.array([[0.1, 0.5, 3, 2000, 1e5], [0.1, 7, 0.2, 3000, 2]])
    value, error = log_integral(
        lambda i, u, v: (
            (a[i] - 1) * np.log(u)
            + (b[i] - 1) * np.log1p(-np.minimum(u, 0.5))
            + (b[i] - 1) * np.log(np.minimum(2 * v, 1))
        ),
        5,
    )
    assert value == pytest.approx(special.betaln(a, b), abs=1e-9)
    assert error.max() < 1e-10


def test_kinks_and_jumps():
    c = np.linspace(0.03, 0.97, 150)
    kinked, _ = log_integral(lambda i, u, v: np.log(abs(u - c[i])), c.size)
    cut, _ = log_integral(lambda i, u, v: np.where(u < c[i], 0, -np.inf), c.size)
    assert np.exp(kinked) == pytest.approx((c**2 + (1 - c) ** 2) / 2, rel=1e-11)
    assert np.exp(cut) == pytest.approx(c, rel=1e-11)


def test_a_miss_shows_in_the_error():
    assert log_integral(lambda i, u, v: -0.999 * np.log(u), 1)[1] > 1e-3
    assert log_integral(lambda i, u, v: np.log(u - 0.5), 1)[1] == np.inf
