"""Plots of samples, estimates, fits and laws. Each takes ``ax=`` and returns the axes."""

from ._approximations import approximations
from ._fits import diagnostics, qq, return_level, tail
from ._slider import Slider, slider
from ._style import FIRST, PRINTED, SECOND, TRUE, set_theme
from ._thresholds import mean_excess, path, stability

__all__ = [
    "FIRST",
    "PRINTED",
    "SECOND",
    "TRUE",
    "Slider",
    "approximations",
    "diagnostics",
    "mean_excess",
    "path",
    "qq",
    "return_level",
    "set_theme",
    "slider",
    "stability",
    "tail",
]
