"""Recognises scipy's frozen laws as families with accurate tails and known constants."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from . import _bounded as bounded
from . import _heavy as heavy
from . import _light as light
from ._derived import Above
from ._family import Family
from ._unlisted import unlisted


class Placed(NamedTuple):
    """A family at a location and scale."""

    family: Family
    loc: float = 0.0
    scale: float = 1.0


def _generalised_pareto(c: float) -> Placed:
    if c == 0:
        return Placed(light.Weibull(1))
    return Placed(heavy.Lomax(1 / c) if c > 0 else bounded.Beta(1, -1 / c), scale=1 / abs(c))


def _generalised_extreme(c: float) -> Placed:
    if c == 0:
        return Placed(light.Gumbel())
    base = heavy.Frechet(1 / abs(c))
    return Placed(base if c < 0 else bounded.Reversed(base), 1 / c, 1 / abs(c))


_KNOWN: dict[str, Callable[..., Family | Placed]] = {
    "arcsine": lambda: bounded.Beta(0.5, 0.5),
    "beta": bounded.Beta,
    "betaprime": heavy.BetaPrime,
    "burr12": lambda c, d: heavy.Burr(d, c),
    "cauchy": lambda: heavy.Student(1),
    "chi2": lambda df: Placed(light.Gamma(df / 2), scale=2),
    "erlang": light.Gamma,
    "expon": lambda: light.Weibull(1),
    "f": lambda m, n: Placed(heavy.BetaPrime(m / 2, n / 2), scale=n / m),
    "fisk": lambda c: heavy.Burr(1, c),
    "gamma": light.Gamma,
    "genextreme": _generalised_extreme,
    "genpareto": _generalised_pareto,
    "gumbel_r": light.Gumbel,
    "halfcauchy": lambda: Above(heavy.Student(1), 0),
    "halflogistic": lambda: Above(light.Logistic(), 0),
    "halfnorm": light.HalfNormal,
    "invgamma": heavy.InverseGamma,
    "invweibull": heavy.Frechet,
    "logistic": light.Logistic,
    "lognorm": light.Lognormal,
    "lomax": heavy.Lomax,
    "norm": light.Normal,
    "pareto": lambda b: Placed(heavy.Lomax(b), loc=1),
    "powerlaw": lambda a: bounded.Beta(a, 1),
    "rayleigh": lambda: Placed(light.Weibull(2), scale=np.sqrt(2)),
    "t": lambda df: light.Normal() if np.isinf(df) else heavy.Student(df),
    "truncexpon": bounded.TruncatedExponential,
    "uniform": lambda: bounded.Beta(1, 1),
    "weibull_max": lambda c: bounded.Reversed(heavy.Frechet(c)),
    "weibull_min": light.Weibull,
}


def describe(frozen: Any) -> str:
    """Write a frozen law as the call that made it."""
    words = [f"{np.squeeze(value):.6g}" for value in frozen.args]
    words += [f"{key}={np.squeeze(value):.6g}" for key, value in frozen.kwds.items()]
    return f"{frozen.dist.name}({', '.join(words)})"


def freeze(law: Any, role: str) -> Any:
    """Return a continuous frozen scipy law with valid scalar parameters, or say what is wrong."""
    generator = getattr(law, "dist", law)
    if isinstance(generator, stats.rv_discrete):
        raise TypeError(f"{role} is the discrete law {generator.name}; pass a continuous one.")
    if not isinstance(generator, stats.rv_continuous):
        raise TypeError(
            f"{role} must be a frozen scipy.stats law, such as stats.lomax(2), a fit, or a "
            f"law of tailbook's, not {type(law).__name__}."
        )
    return with_parameters(law, role)


def with_parameters(law: Any, role: str) -> Any:
    """Return an old-style scipy law as a frozen one, if its parameters are valid scalars."""
    if not hasattr(law, "dist"):
        if law.numargs:
            raise TypeError(f"{role} lacks its parameters; write stats.{law.name}({law.shapes}).")
        law = law()
    if any(np.ndim(value) for value in (*law.args, *law.kwds.values())):
        raise ValueError(f"{role} has an array as a parameter; pass one law at a time.")
    if np.isnan(law.support()).any():
        raise ValueError(f"{role}, {describe(law)}, has invalid parameters.")
    return law


def recognise(frozen: Any) -> Placed:
    """Return the family, location and scale of a frozen law."""
    generator = frozen.dist
    names = [*(generator.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    *shapes, loc, scale = (float(given[name]) for name in names)
    # A user's subclass may borrow the name of a scipy law without being one.
    if generator.name in _KNOWN and type(generator) is type(getattr(stats, generator.name)):
        found = _KNOWN[generator.name](*shapes)
    else:
        found = unlisted(generator, tuple(shapes))
    inner = found if isinstance(found, Placed) else Placed(found)
    return Placed(inner.family, loc + scale * inner.loc, scale * inner.scale)
