import mpmath
import pytest

from tailbook.numerics import log1mexp, log1p_ratio


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("z", [-0.999, -0.021, -0.019, -1e-9, 1e-5, 0.019, 0.021, 3, 1e6])
def test_log1p_ratio(z, order):
    with mpmath.workdps(60):
        truth = float(mpmath.diff(lambda t: mpmath.log1p(t) / t, z, order))
    assert log1p_ratio(z, order) == pytest.approx(truth, rel=1e-11, abs=0)


def test_log1p_ratio_at_zero():
    assert [log1p_ratio(0.0, order) for order in range(3)] == pytest.approx([1, -1 / 2, 2 / 3])


@pytest.mark.parametrize("a", [-1e-30, -0.5, -1, -100])
def test_log1mexp(a):
    with mpmath.workdps(80):
        assert log1mexp(a) == pytest.approx(float(mpmath.log(1 - mpmath.exp(a))), rel=1e-14, abs=0)
