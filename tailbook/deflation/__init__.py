"""The tail of a deflated risk RS, after Hashorva, Ling and Peng."""

from ._estimators import DeflatedEstimate, estimate_from_factors, estimate_from_products
from ._expansions import Expansion
from ._mixture import ScaleMixture
from ._product import Product

__all__ = [
    "DeflatedEstimate",
    "Expansion",
    "Product",
    "ScaleMixture",
    "estimate_from_factors",
    "estimate_from_products",
]
