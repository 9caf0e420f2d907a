"""scipy's newer random variables, such as ``stats.Normal()``, in the terms of its older laws."""

from typing import Any

import numpy as np
from scipy import stats

from .._arguments import Array


def is_modern(law: Any) -> bool:
    """Say whether this is such a variable. scipy exports no class that they share."""
    return hasattr(law, "iccdf")


def is_discrete(law: Any) -> bool:
    """Say whether this is a discrete law of scipy's, in either style."""
    kinds = type(getattr(law, "dist", law)).__mro__
    return any(kind.__name__ in ("rv_discrete", "DiscreteDistribution") for kind in kinds)


def check(variable: Any, role: str) -> None:
    """Refuse all but one continuous variable with valid parameters."""
    if isinstance(variable, type):
        raise TypeError(f"{role} is a family of laws; call it with its parameters.")
    if is_discrete(variable):
        raise TypeError(f"{role} is the discrete law {variable}; pass a continuous one.")
    if np.ndim(variable.support()[0]):
        raise ValueError(f"{role} has an array as a parameter; pass one law at a time.")
    if np.isnan(variable.support()).any():
        raise ValueError(f"{role}, {variable}, has invalid parameters.")


def frozen_twin(variable: Any, loc: float = 0.0, scale: float = 1.0) -> Any:
    """Return the same law as an older frozen one, which may have closed forms here, or None."""
    if isinstance(variable, stats.Normal):
        return stats.norm(loc + scale * variable.mu, scale * variable.sigma)
    if isinstance(variable, stats.Uniform):
        return stats.uniform(loc + scale * variable.a, scale * (variable.b - variable.a))
    # The rest looks inside scipy. If that changes, the law is integrated like any unlisted one.
    if type(variable).__name__ == "ShiftedScaledDistribution" and variable.scale > 0:
        inner = getattr(variable, "_dist", None)
        return frozen_twin(inner, loc + scale * variable.loc, scale * variable.scale)
    source = getattr(getattr(variable, "_pdf_formula", None), "__self__", None)
    if isinstance(source, stats.rv_continuous):  # made by stats.make_distribution
        names = (source.shapes or "").replace(",", " ").split()
        return source(*(getattr(variable, name) for name in names), loc=loc, scale=scale)
    return None


class Adapter(stats.rv_continuous):
    """Any such variable, as an older law without parameters."""

    def __init__(self, variable: Any) -> None:
        low, high = variable.support()
        super().__init__(a=float(low), b=float(high), name=" ".join(str(variable).split()))
        self._variable = variable

    def _logpdf(self, x: Array) -> Array:
        return self._variable.logpdf(x)

    def _sf(self, x: Array) -> Array:
        return self._variable.ccdf(x)

    def _cdf(self, x: Array) -> Array:
        return self._variable.cdf(x)
