"""The laws of Tables 1 and 2 of Hashorva, Ling and Peng, in that paper's parameters."""

from scipy import stats

from .._arguments import as_negative, as_number, as_positive
from . import _bounded as bounded
from . import _heavy as heavy
from . import _light as light
from ._family import Family
from ._law import Law, make_law
from ._scipy import Placed


def _positive(**parameters: float) -> None:
    for name, value in parameters.items():
        as_positive(value, name)


def _fraction(beta: float) -> None:
    if not 0 < as_number(beta, "beta") < 1:
        raise ValueError(f"beta={beta:g} must lie strictly between 0 and 1.")


def _own(name: str, shown: tuple[float, ...], family: Family, loc: float = 0.0) -> Law:
    return make_law(Placed(family, loc), f"{name}({', '.join(f'{value:g}' for value in shown)})")


def lomax(alpha: float, theta: float = 1.0) -> Law:
    r"""The tail :math:`(\theta / (\theta + x))^\alpha`, which the paper calls Pareto."""
    _positive(alpha=alpha, theta=theta)
    return Law(stats.lomax(alpha, scale=theta))


def frechet(alpha: float) -> Law:
    r"""The tail :math:`1 - \exp(-x^{-\alpha})`."""
    return Law(stats.invweibull(as_positive(alpha, "alpha")))


def burr(a: float, b: float) -> Law:
    """The tail :math:`(1 + x^b)^{-a}`."""
    _positive(a=a, b=b)
    return Law(stats.burr12(b, a))


def hall_weiss(alpha: float, tau: float) -> Law:
    r"""The tail :math:`x^{-\alpha} (1 + x^\tau) / 2` for x > 1, with tau < 0."""
    family = heavy.HallWeiss(as_positive(alpha, "alpha"), as_negative(tau, "tau"))
    return _own("hall_weiss", (alpha, tau), family)


def fisher_f(m: float, n: float) -> Law:
    """The F law with m and n degrees of freedom."""
    _positive(m=m, n=n)
    return Law(stats.f(m, n))


def log_gamma(alpha: float, beta: float) -> Law:
    """The law of exp(Y), where Y is gamma with shape beta and rate alpha."""
    _positive(alpha=alpha, beta=beta)
    return _own("log_gamma", (alpha, beta), heavy.LogGamma(alpha, beta))


def inverse_gamma(alpha: float, beta: float = 1.0) -> Law:
    """The law of 1 / Y, where Y is gamma with shape alpha and rate beta."""
    _positive(alpha=alpha, beta=beta)
    return Law(stats.invgamma(alpha, scale=beta))


def half_t(df: float) -> Law:
    """The absolute value of Student's t."""
    return Law(stats.t(as_positive(df, "df"))).above(0)


def beta(a: float, b: float) -> Law:
    """The beta law, with density proportional to :math:`x^{a-1} (1-x)^{b-1}`."""
    _positive(a=a, b=b)
    return Law(stats.beta(a, b))


def reverse_burr(a: float, b: float, endpoint: float = 1.0) -> Law:
    """The tail :math:`(1 + t^b)^{-a}` at ``endpoint - 1/t``. It is unbounded below."""
    _positive(a=a, b=b)
    family = bounded.Reversed(heavy.Burr(a, b))
    return _own("reverse_burr", (a, b, endpoint), family, as_number(endpoint, "endpoint"))


def reverse_weibull(alpha: float, endpoint: float = 1.0) -> Law:
    r"""The extreme value law with tail :math:`1 - \exp(-t^{-\alpha})` at ``endpoint - 1/t``."""
    return Law(stats.weibull_max(as_positive(alpha, "alpha"), loc=as_number(endpoint, "endpoint")))


def gamma(alpha: float, rate: float = 1.0) -> Law:
    """The gamma law with shape alpha."""
    _positive(alpha=alpha, rate=rate)
    return Law(stats.gamma(alpha, scale=1 / rate))


def half_normal() -> Law:
    """The absolute value of a standard normal variable."""
    return Law(stats.halfnorm())


def lognormal(sigma: float = 1.0) -> Law:
    """The law of exp(sigma Z), where Z is standard normal."""
    return Law(stats.lognorm(as_positive(sigma, "sigma")))


def half_logistic() -> Law:
    """The tail :math:`2 / (1 + e^x)` for x > 0, which the paper calls logistic."""
    return Law(stats.halflogistic())


def gumbel(mu: float = 0.0) -> Law:
    r"""The tail :math:`1 - \exp(-e^{\mu - x})`."""
    return Law(stats.gumbel_r(as_number(mu, "mu")))


def trunc_gumbel() -> Law:
    """The standard Gumbel law given that it is positive."""
    return gumbel().above(0)


def exp_endpoint(c: float, endpoint: float = 1.0) -> Law:
    """The tail :math:`\\exp(c / x_F - c / (x_F - x))` between 0 and the endpoint :math:`x_F`."""
    _positive(c=c, endpoint=endpoint)
    placed = Placed(light.ExponentialEndpoint(c / endpoint), scale=endpoint)
    return make_law(placed, f"exp_endpoint({c:g}, {endpoint:g})")


def weibull(beta: float, c: float = 1.0) -> Law:
    r"""The tail :math:`\exp(-c x^\beta)`."""
    _positive(beta=beta, c=c)
    return Law(stats.weibull_min(beta, scale=c ** (-1 / beta)))


def perturbed_weibull(beta: float, alpha: float, c: float = 1.0, d: float = 1.0) -> Law:
    r"""The tail :math:`\exp(-x^\beta (c + d x^{-\alpha}))`, from where it falls below 1."""
    _positive(beta=beta, alpha=alpha, c=c)
    if as_number(d, "d") > 0 and alpha >= beta:
        raise ValueError("with d > 0 this tail starts at 1 only if alpha < beta; lower alpha.")
    return _own("perturbed_weibull", (beta, alpha, c, d), light.PerturbedWeibull(beta, alpha, c, d))


def modified_weibull(beta: float, c: float = 1.0) -> Law:
    """The law of Y log Y for Y from ``weibull(beta, c)``, given that it is positive."""
    _positive(beta=beta, c=c)
    return _own("modified_weibull", (beta, c), light.ModifiedWeibull(beta, c))


def extended_weibull(beta: float, alpha: float) -> Law:
    r"""The tail :math:`x^{-\alpha} \exp(1 - x^\beta)` for x > 1, with 0 < beta < 1."""
    _fraction(beta)
    if as_number(alpha, "alpha") < -beta:
        raise ValueError(f"alpha={alpha:g} makes the tail rise; it must be at least -beta.")
    return _own("extended_weibull", (beta, alpha), light.ExtendedWeibull(beta, alpha, 1))


def benktander1(alpha: float, beta: float) -> Law:
    r"""The tail :math:`(1 + 2\beta \log(x) / \alpha)\, x^{-\alpha - 1 - \beta \log x}`, x > 1."""
    _positive(alpha=alpha, beta=beta)
    if beta > alpha * (alpha + 1) / 2:
        raise ValueError(f"beta={beta:g} makes the tail rise; at most alpha (alpha + 1) / 2 works.")
    return _own("benktander1", (alpha, beta), light.BenktanderI(alpha, beta))


def benktander2(alpha: float, beta: float) -> Law:
    r"""The tail :math:`x^{\beta - 1} \exp(-\alpha (x^\beta - 1) / \beta)`, x > 1, 0 < beta < 1."""
    _fraction(beta)
    family = light.ExtendedWeibull(beta, 1 - beta, as_positive(alpha, "alpha") / beta)
    return _own("benktander2", (alpha, beta), family)
