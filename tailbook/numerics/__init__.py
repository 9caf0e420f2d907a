"""Numerical building blocks that know no statistics. Internal: names may change."""

from ._newton import Cost, Walk, minimise
from ._quadrature import LogIntegrand, attainable, log_integral, log_panels
from ._roots import bisect, first_crossing, local_minimum, root_of_increasing
from ._special import log1mexp, log1p_ratio, log1pexp, log_difference, quietly

__all__ = [
    "Cost",
    "LogIntegrand",
    "Walk",
    "attainable",
    "bisect",
    "first_crossing",
    "local_minimum",
    "log1mexp",
    "log1p_ratio",
    "log1pexp",
    "log_difference",
    "log_integral",
    "log_panels",
    "minimise",
    "quietly",
    "root_of_increasing",
]
