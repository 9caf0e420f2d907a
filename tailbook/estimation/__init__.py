"""From a sample to a tail."""

from ._epd import EPDEstimate, epd
from ._gev import GEVFit, fit_gev
from ._gpd import GPDBootstrap, GPDFit, fit_gpd
from ._log_moments import hill, moment
from ._matthys_beirlant import matthys_beirlant
from ._mean_excess import MeanExcess, mean_excess
from ._select_k import select_k
from ._tail import IndexEstimate, ParetoEstimate, TailEstimate
from ._weibull_tail import WeibullTailEstimate, weibull_tail

__all__ = [
    "EPDEstimate",
    "GEVFit",
    "GPDBootstrap",
    "GPDFit",
    "IndexEstimate",
    "MeanExcess",
    "ParetoEstimate",
    "TailEstimate",
    "WeibullTailEstimate",
    "epd",
    "fit_gev",
    "fit_gpd",
    "hill",
    "matthys_beirlant",
    "mean_excess",
    "moment",
    "select_k",
    "weibull_tail",
]
