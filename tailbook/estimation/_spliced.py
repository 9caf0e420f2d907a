"""A fit as a law: the observed losses up to the threshold, and a fitted law above it."""

import numpy as np

from .._arguments import Array
from ..laws import Family, Law


class Spliced(Family):
    """Steps at ascending `levels`, down to the probability with which the law `above` applies.

    `steps` holds P(X > level), after a first entry of 1.
    """

    has_density = False

    def __init__(self, levels: Array, steps: Array, above: Law) -> None:
        self.diffuse, self.tail, self._log_steps = above, above._tail, np.log(steps)
        self.threshold, self.high = above.support()
        self.low = float(levels[0]) if levels.size else self.threshold
        self.atoms = levels, -np.diff(steps)
        self.landmarks = np.array([self.threshold])

    def logsf(self, z: Array) -> Array:
        return self._log_steps[np.searchsorted(self.atoms[0], z, "right")] + self.diffuse._logsf(z)

    def ilogsf(self, log_p: Array) -> Array:
        # A probability may fall a rounding error short of the step that it stands for.
        passed = np.searchsorted(-self._log_steps[1:], -log_p - 1e-12)
        fitted = self.diffuse._ilogsf(np.minimum(log_p - self._log_steps[-1], 0))
        return np.where(
            log_p <= self._log_steps[-1], fitted, np.append(self.atoms[0], self.threshold)[passed]
        )
