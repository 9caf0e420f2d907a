"""The peaks of clusters: an array that remembers the series from which it was taken."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import Array
from .._errors import warn


@dataclass(frozen=True)
class Origin:
    """The peaks as they were found, largest first, and the series that they stand for."""

    peaks: Array
    threshold: float
    observations: int
    per_year: float | None

    def check(self, losses: Array, threshold: float) -> None:
        """Refuse descending `losses` unless they hold just the peaks above the threshold."""
        peaks, floor = self.peaks, self.threshold
        if losses.size == peaks.size and peaks[0] > peaks[-1]:  # the units may have changed
            slope = (losses[0] - losses[-1]) / (peaks[0] - peaks[-1])
            peaks, floor = (losses[-1] + slope * (v - peaks[-1]) for v in (peaks, floor))
        noise = 1e-6 * (peaks[0] - floor)
        kept, lost = peaks[: losses.size], peaks[losses.size :]
        if (
            losses.size > peaks.size
            or np.abs(losses - kept).max() > noise
            or np.any(lost > threshold)
        ):
            raise ValueError(
                "these peaks were changed or some were left out after decluster, so the rate of "
                "clusters is no longer known. Select or transform the series first, and then "
                "decluster it. To fit them as a plain sample, pass np.asarray(peaks), and let "
                "per_year count peaks."
            )
        if threshold < floor - 1e-6 * max(abs(floor), peaks[-1] - floor):
            raise ValueError(
                f"threshold={threshold:g} is below the one at which the series was declustered "
                f"({floor:.10g}), and the peaks between the two are missing; decluster at the "
                "lower threshold, or fit at the higher."
            )

    def frequency(self, per_year: float | None) -> float | None:
        """Return the observations per year: those given, or else those that the dates show."""
        if per_year and self.per_year and abs(per_year / self.per_year - 1) > 0.1:
            warn(
                f"per_year={per_year:g}, but the dates of the series show {self.per_year:.4g} "
                "observations a year, so return levels will be off. Leave per_year out."
            )
        return per_year or self.per_year


class Peaks(np.ndarray):
    """An array of cluster peaks, with their dates or positions in ``index``."""

    _origin: Origin
    # The labels are kept with the values that they belong to, as numpy can reorder an array
    # without telling its subclass.
    _labelled: tuple[Array, Any]

    @classmethod
    def of(cls, values: Array, index: Any, origin: Origin) -> "Peaks":
        peaks = values.view(cls)
        peaks._origin, peaks._labelled = origin, (values.copy(), index)
        return peaks

    @property
    def index(self) -> Any:
        """The date of each peak, or else its label or position in the series."""
        values, index = self._labelled
        if not np.array_equal(values, self):
            raise AttributeError(
                "these peaks were reordered or changed, and have lost their index; select from "
                "the original ones, as in peaks[peaks.argsort()]."
            )
        return index

    def __array_finalize__(self, source: Any) -> None:
        self.__dict__.update(getattr(source, "__dict__", {}))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        plain = np.asarray(array)
        if plain.shape != self.shape or plain.dtype.kind != "f":
            return plain[()] if plain.ndim == 0 else plain
        if hasattr(self, "index"):
            return Peaks.of(plain, self.index, self._origin)
        return super().__array_wrap__(plain)

    def __getitem__(self, key: Any) -> Any:
        part = super().__getitem__(key)
        if isinstance(part, Peaks) and part.ndim == 1 and hasattr(self, "index"):
            return Peaks.of(np.asarray(part), self.index[np.arange(self.size)[key]], self._origin)
        return part

    def argsort(self, *args: Any, **kwargs: Any) -> Any:
        return np.asarray(self).argsort(*args, **kwargs)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (np.asarray(self), self.__dict__)


def _restore(values: Array, attributes: dict[str, Any]) -> Peaks:
    peaks = values.view(Peaks)
    peaks.__dict__.update(attributes)
    return peaks


def refuse_peaks(x: object, call: str, needs: str = "the whole series") -> None:
    """Refuse peaks in a call that would take them for something else."""
    if isinstance(x, Peaks):
        raise TypeError(f"{call} needs {needs}, not the peaks that decluster returns.")
