"""The total of a random number of losses."""

from ._compound import Compound

__all__ = ["Compound"]
