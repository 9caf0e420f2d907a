"""Frozen results that print as a table."""

import html
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import TypeVar, dataclass_transform

import numpy as np
from scipy import special

from ._arguments import Values, as_level, unwrap

_T = TypeVar("_T")


@dataclass_transform(frozen_default=True, kw_only_default=True, eq_default=False)
def result(cls: type[_T]) -> type[_T]:
    """Make a frozen dataclass that keeps the table display of `Result`."""
    return dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)


def _text(value: object) -> str:
    if isinstance(value, np.ndarray):
        shown = [_text(item) for item in value.flat[:4].tolist()]
        if value.size > 4:
            shown[2:] = ["...", f"{_text(value.flat[-1].item())} ({value.size} values)"]
        return ", ".join(shown)
    return f"{value:.6g}" if isinstance(value, float) else str(value)


@result
class Result:
    """Shows the public fields as a table, each beside its standard error if it has one."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def _rows(self) -> list[list[str]]:
        names = [field.name for field in fields(self)]
        rows = [["", "value", "standard error"]]
        for name in names:
            value = getattr(self, name)
            if not name.startswith("_") and not name.endswith("_se") and value is not None:
                rows.append([name, _text(value), _text(getattr(self, f"{name}_se", ""))])
        return rows if any(row[2] for row in rows[1:]) else [row[:2] for row in rows]

    def __repr__(self) -> str:
        lines = [type(self).__name__]
        rows = self._rows()[1:]
        width = max(len(row[0]) for row in rows)
        for name, value, *error in rows:
            suffix = f"  (standard error {error[0]})" if any(error) else ""
            lines.append(f"  {name:<{width}}  {value}{suffix}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        def line(cells: list[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        header, *rows = self._rows()
        head = line([type(self).__name__, *header[1:]], "th")
        body = "".join(line(row, "td") for row in rows)
        return f'<table class="dataframe"><thead>{head}</thead><tbody>{body}</tbody></table>'


@result
class Interval(Result):
    """A confidence interval. It unpacks as ``low, high``.

    Attributes
    ----------
    quantity : str
        What the interval is for.
    estimate, low, high : float or ndarray
        The point estimate and the limits. A limit that the data do not bound is infinite.
    level : float
        The nominal coverage.
    method : str
        How the limits were found.
    note : str or None
        Why a limit is infinite or should be read with care.
    """

    quantity: str
    estimate: Values
    low: Values
    high: Values
    level: float
    method: str
    note: str | None = None

    def __iter__(self) -> Iterator[Values]:
        return iter((self.low, self.high))


def normal_radius(level: float) -> float:
    """Return how many standard errors a two-sided interval of this level spans on each side."""
    return float(special.ndtri(0.5 + as_level(level) / 2))


def wald_interval(quantity: str, estimate: Values, error: Values, level: float) -> Interval:
    """Return the estimate plus and minus a normal quantile times its standard error."""
    margin = normal_radius(level) * error
    return Interval(
        quantity=quantity,
        estimate=estimate,
        low=estimate - margin,
        high=estimate + margin,
        level=level,
        method="wald",
    )


@result
class TailProbability(Result):
    """A tail probability with its accuracy.

    Attributes
    ----------
    probability, log_probability : float or ndarray
        The probability, and its logarithm, which stays accurate where the probability underflows.
    relative_error : float or ndarray
        One standard error of a simulation, or a quadrature's estimate of its error, divided by
        the probability.
    method : str
        How it was computed.
    """

    probability: Values
    log_probability: Values
    relative_error: Values
    method: str


def tail_probability(log_probability: Values, error: Values, method: str) -> TailProbability:
    """Build a `TailProbability` from its logarithm."""
    log_probability = np.minimum(log_probability, 0.0)
    return TailProbability(
        probability=unwrap(np.exp(log_probability)),
        log_probability=unwrap(log_probability),
        relative_error=unwrap(error),
        method=method,
    )
