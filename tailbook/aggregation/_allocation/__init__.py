"""How the expected shortfall of a total is shared among its risks."""

from ._means import conditional_means, tail_index
from ._summary import Allocation, as_group, obstacle_to_bounds, summarise

__all__ = [
    "Allocation",
    "as_group",
    "conditional_means",
    "obstacle_to_bounds",
    "summarise",
    "tail_index",
]
