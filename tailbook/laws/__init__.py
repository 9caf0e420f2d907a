"""Laws with accurate far tails and known second-order constants."""

from ._catalogue import (
    benktander1,
    benktander2,
    beta,
    burr,
    exp_endpoint,
    extended_weibull,
    fisher_f,
    frechet,
    gamma,
    gumbel,
    half_logistic,
    half_normal,
    half_t,
    hall_weiss,
    inverse_gamma,
    log_gamma,
    lognormal,
    lomax,
    modified_weibull,
    perturbed_weibull,
    reverse_burr,
    reverse_weibull,
    trunc_gumbel,
    weibull,
)
from ._constants import GumbelTail, PowerTail, WeibullType
from ._law import Law

# isort: split
# What the package's other folders use. Only the names in __all__ are public.
from ._bounded import Beta as Beta
from ._bounded import log_beta_cdf as log_beta_cdf
from ._family import LOG_TINY as LOG_TINY
from ._family import Family as Family
from ._law import as_law as as_law
from ._law import is_law as is_law
from ._law import make_law as make_law
from ._like import LawLike as LawLike
from ._modern import is_discrete as is_discrete
from ._scipy import Placed as Placed
from ._scipy import describe as describe
from ._scipy import with_parameters as with_parameters
from ._table import DEPTH as DEPTH
from ._table import Tabulated as Tabulated

__all__ = [
    "GumbelTail",
    "Law",
    "PowerTail",
    "WeibullType",
    "benktander1",
    "benktander2",
    "beta",
    "burr",
    "exp_endpoint",
    "extended_weibull",
    "fisher_f",
    "frechet",
    "gamma",
    "gumbel",
    "half_logistic",
    "half_normal",
    "half_t",
    "hall_weiss",
    "inverse_gamma",
    "log_gamma",
    "lognormal",
    "lomax",
    "modified_weibull",
    "perturbed_weibull",
    "reverse_burr",
    "reverse_weibull",
    "trunc_gumbel",
    "weibull",
]
