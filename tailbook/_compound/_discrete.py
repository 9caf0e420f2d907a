"""A discrete scipy law as a severity. No other routine takes one."""

from typing import Any

import numpy as np
from scipy import stats

from .._arguments import Array
from ..laws import Family, Law, Placed, as_law, describe, is_discrete, make_law, with_parameters
from ..numerics import quietly

_MOST_ATOMS = 2**15


class _Steps(Family):
    """Ascending atoms. A probability `rest` lies beyond them, as a smooth power of index alpha.

    `drift` is the error of alpha.
    """

    has_density = False
    tolerance = 1e-4

    def __init__(
        self, places: Array, masses: Array, rest: float = 0.0, alpha: float = 1.0, drift: float = 0
    ) -> None:
        steps = np.cumsum(np.r_[rest, masses[::-1]])[::-1]
        self.atoms = places[masses > 0], masses[masses > 0] / steps[0]
        self._log_steps = np.log(steps[np.r_[True, masses > 0]] / steps[0])
        self.low, self.high = self.atoms[0][0], np.inf if rest else self.atoms[0][-1]
        self._start, self._alpha, self._drift = places[-1] + 0.5, alpha, drift
        self.listed, self.index = not rest, 1 / alpha if rest else None

    def cause(self) -> str:
        return f"its values above {self._start:g} are smoothed into a power tail."

    def _depth(self, z: Array) -> Array:
        return np.log(np.maximum(z / self._start, 1))

    def logsf(self, z: Array) -> Array:
        passed = np.searchsorted(self.atoms[0], z, "right")
        return self._log_steps[passed] - self._alpha * self._depth(z)

    def ilogsf(self, log_p: Array) -> Array:
        # A probability may fall a rounding error short of the step that it stands for.
        passed = np.searchsorted(-self._log_steps[1:], -log_p * (1 - 1e-13))
        beyond = self._start * np.exp((self._log_steps[-1] - log_p) / self._alpha)
        return np.where(
            passed < self.atoms[0].size, self.atoms[0].take(passed, mode="clip"), beyond
        )

    def log_doubt(self, z: Array) -> Array:
        smoothed = np.where(z > self._start, self._alpha / (2 * z), 0)
        error = np.log(smoothed + self._drift * (1 / self._alpha + self._depth(z)))
        return np.minimum(self.logsf(z), self._log_steps[-1] - self._alpha * self._depth(z)) + error


def _steps(law: Any, name: str) -> _Steps:
    (low, high), listed = law.support(), getattr(law, "dist", law)
    if hasattr(listed, "xk"):  # made by rv_discrete(values=...)
        return _Steps(listed.xk + float(low - listed.xk[0]), np.asarray(listed.pk, float))
    places = low + np.arange(min(high - low + 1, _MOST_ATOMS), dtype=float)
    masses, far = law.pmf(places), low + _MOST_ATOMS * 2.0 ** np.arange(3)
    if places[-1] == high or (masses[-1] < 1e-150 and masses.sum() > 1 - 1e-9):
        family = _Steps(places, masses)
        family.high, family.index = float(high), 0.0 if np.isinf(high) else None
        return family
    early, late = -np.diff(np.log(law.pmf(far))) / np.diff(np.log(far)) - 1
    if not (np.isinf(high) and late > 0 and abs(early - late) < 1e-2):
        raise ValueError(
            f"the severity {name} spreads over more than {_MOST_ATOMS} whole numbers; pass a "
            "continuous law, or count the losses in a larger unit."
        )
    rest = law.pmf(far[0]) * far[0] / late * (1 - 0.5 / far[0]) ** -late
    return _Steps(places, masses, rest, late, 3 * abs(early - late))


@quietly
def as_severity(law: Any) -> Law:
    """Return any law with no negative values as a `Law`, or say what is wrong."""
    if not is_discrete(law):
        severity = as_law(law, "the severity")
        if severity.support()[0] < 0:
            raise ValueError(
                f"the severity {severity} takes negative values; pass a non-negative law, "
                "such as tailbook.laws.Law(severity).above(0)."
            )
        return severity
    if isinstance(getattr(law, "dist", law), stats.rv_discrete):
        law = with_parameters(law, "the severity")
    elif np.ndim(law.support()[0]):
        raise ValueError("the severity has an array as a parameter; pass one law at a time.")
    name = describe(law) if hasattr(law, "dist") else str(law)
    if not law.support()[0] >= 0:
        raise ValueError(f"the severity {name} takes negative values, or has invalid parameters.")
    return make_law(Placed(_steps(law, name)), name)
