"""From a sample to a tail."""

from ._blocks import block_maxima
from ._clusters import ExtremalIndex, decluster, extremal_index
from ._epd import EPDEstimate, epd
from ._gev import fit_gev
from ._gev_fit import GEVFit
from ._gpd import GPDBootstrap, GPDFit, fit_gpd
from ._joint import TailDependence, tail_dependence
from ._log_moments import hill, moment
from ._matthys_beirlant import matthys_beirlant
from ._mean_excess import MeanExcess, mean_excess
from ._select_k import select_k
from ._tail import IndexEstimate, ParetoEstimate, TailEstimate
from ._weibull_tail import WeibullTailEstimate, weibull_tail

# isort: split
# What the package's other folders use. Only the names in __all__ are public.
from ._gpd import rounding_effect as rounding_effect
from ._health import notice_faults as notice_faults
from ._health import warn_of_rounding as warn_of_rounding
from ._records import as_records as as_records
from ._sample import Ranks as Ranks
from ._sample import as_ranks as as_ranks
from ._sample import count_above as count_above
from ._sample import descending as descending
from ._tail import gpd_hazard as gpd_hazard

__all__ = [
    "EPDEstimate",
    "ExtremalIndex",
    "GEVFit",
    "GPDBootstrap",
    "GPDFit",
    "IndexEstimate",
    "MeanExcess",
    "ParetoEstimate",
    "TailDependence",
    "TailEstimate",
    "WeibullTailEstimate",
    "block_maxima",
    "decluster",
    "epd",
    "extremal_index",
    "fit_gev",
    "fit_gpd",
    "hill",
    "matthys_beirlant",
    "mean_excess",
    "moment",
    "select_k",
    "tail_dependence",
    "weibull_tail",
]
