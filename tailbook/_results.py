"""Frozen results that print as a table."""

import html
import locale
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import TypeVar, dataclass_transform

import numpy as np
from scipy import special

from ._arguments import Values, as_level, unwrap
from ._display import digits_for, markdown_table, powers_of_ten, typeset

_T = TypeVar("_T")


@dataclass_transform(frozen_default=True, kw_only_default=True, eq_default=False)
def result(cls: type[_T]) -> type[_T]:
    """Make a frozen dataclass that keeps the table display of `Result`."""
    return dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)


def _text(value: object, number: Callable[[float], str]) -> str:
    if isinstance(value, np.ndarray):
        shown = [_text(item, number) for item in value.flat[:4].tolist()]
        if value.size > 4:
            shown[2:] = ["...", f"{_text(value.flat[-1].item(), number)} ({value.size} values)"]
        return ", ".join(shown)
    return number(value) if isinstance(value, float) else str(value)


def _for_a_terminal(value: float) -> str:
    # Printing raised digits to a console or a file in a legacy code page would be an error.
    encodings = [getattr(sys.stdout, "encoding", None) or "", locale.getpreferredencoding(False)]
    unicode = all(encoding.lower().startswith("utf") for encoding in encodings)
    return powers_of_ten(f"{value:.6g}") if unicode else f"{value:.6g}"


def _to(digits: int) -> Callable[[float], str]:
    return lambda value: "nan" if np.isnan(value) else typeset(value, digits=digits)


@result
class Result:
    """Shows the public fields as a table, each beside its standard error if it has one."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def _rows(
        self, number: Callable[[float], str], error: Callable[[float], str]
    ) -> list[list[str]]:
        rows = [[type(self).__name__, "value", "standard error"]]
        for name in (field.name for field in fields(self)):
            if name.startswith("_") or name.endswith("_se"):
                continue  # without reading it: a private field may be computed on first use
            if (value := getattr(self, name)) is not None:
                shown = _text(value, error if name.endswith("_error") else number)
                rows.append([name, shown, _text(getattr(self, f"{name}_se", ""), error)])
        return rows if any(row[2] for row in rows[1:]) else [row[:2] for row in rows]

    def __repr__(self) -> str:
        lines = [type(self).__name__]
        rows = self._rows(_for_a_terminal, _for_a_terminal)[1:]
        width = max(len(row[0]) for row in rows)
        for name, value, *error in rows:
            suffix = f"  (standard error {error[0]})" if any(error) else ""
            lines.append(f"  {name:<{width}}  {value}{suffix}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        def line(cells: list[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        header, *rows = self._rows(_to(6), _to(6))
        head, body = line(header, "th"), "".join(line(row, "td") for row in rows)
        return f'<table class="dataframe"><thead>{head}</thead><tbody>{body}</tbody></table>'

    def _book_table(self) -> str:
        """Return the table as Markdown, with the digits that matter to a reader."""
        # A setting such as 365.25 or 0.99999 is exact, and rounding it would mislead.
        header, *rows = self._rows(lambda value: _to(digits_for(value, 4))(value), _to(2))
        return markdown_table(header, [[f"`{name}`", *cells] for name, *cells in rows])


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
