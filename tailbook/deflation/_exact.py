"""The true tail of a product, by quadrature."""

import numpy as np
from numpy.polynomial import chebyshev

from .._arguments import Array
from ..laws import Law
from ..numerics import LogIntegrand, log_integral, quietly

_HUGE = 1e305
_NODES = chebyshev.chebpts2(9)


def _in_pieces(f: LogIntegrand, cuts: Array, rtol: float) -> tuple[Array, Array]:
    """Integrate over (0, 1) once for each row of `cuts`, afresh between any two of them."""
    count = len(cuts)
    edges = np.sort(np.column_stack([np.zeros(count), cuts.clip(0, 1), np.ones(count)]))
    some = np.diff(edges) > 0
    owner, left, right = np.nonzero(some)[0], edges[:, :-1][some], edges[:, 1:][some]

    def piece(rows: np.ndarray, u: Array, v: Array) -> Array:
        width = right[rows] - left[rows]
        return f(owner[rows], left[rows] + width * u, 1 - right[rows] + width * v) + np.log(width)

    parts, errors = log_integral(piece, owner.size, rtol=rtol)
    total = np.full(count, -np.inf)
    np.logaddexp.at(total, owner, parts)
    shares = np.exp(parts - total[owner])
    return total, np.bincount(owner, np.where(shares > 0, shares * errors, 0), count).astype(float)


@quietly
def log_product_tail(risk: Law, factor: Law, x: Array, rtol: float) -> tuple[Array, Array]:
    """Return log P(RS > x) and its relative error, for x strictly between 0 and the endpoint.

    Atoms are summed, and the rest is integrated against the density of one of the two laws.
    """
    if risk._atoms[0].size:
        share, rest = risk._between_atoms()
        atoms = _over_atoms(risk, factor, x, rtol)
        return _mixed(atoms, share, *log_product_tail(rest, factor, x, rtol))
    if factor._atoms[0].size:
        share, rest = factor._between_atoms()
        atoms = _over_atoms(factor, risk, x, rtol)
        return _mixed(atoms, share, *log_product_tail(risk, rest, x, rtol))
    value, error = np.full(x.shape, -np.inf), np.zeros(x.shape)
    inside = x < risk.support()[1] * factor.support()[1]
    integrate = _by_risk if risk._placed.family.has_density else _by_deflator
    value[inside], error[inside] = integrate(risk, factor, x[inside], rtol)
    return value, error


def _mixed(log_atoms: Array, share: float, log_rest: Array, error: Array) -> tuple[Array, Array]:
    """Add the part in which an atom is drawn to that, of probability `share`, in which none is."""
    total = np.logaddexp(log_atoms, log_rest + np.log(share))
    return total, np.where(log_rest > -np.inf, error * share * np.exp(log_rest - total), 1e-15)


def _over_atoms(law: Law, other: Law, x: Array, rtol: float) -> Array:
    """Return the log of the sum of P(law = a) P(other > x / a) over the atoms a.

    The atoms are taken in blocks. Where polynomials through five and nine nodes give a block the
    same sum, its atoms need not be visited.
    """
    places, masses = (row[law._atoms[0] > 0] for row in law._atoms)
    total, size = np.full(x.shape, -np.inf), int(np.sqrt(2 * places.size))
    if size == 0:
        return total
    places = np.pad(places, (0, -places.size % size), "edge").reshape(-1, size)
    masses = np.pad(masses, (0, -masses.size % size)).reshape(-1, size)
    logs = np.log(places / places[:, -1:])
    nodes = places[:, -1:] * np.exp(logs[:, :1] * (1 - _NODES) / 2)
    basis = chebyshev.chebvander(1 - 2 * np.nan_to_num(logs / logs[:, :1]), 8)
    moments = np.einsum("bi,bij->bj", masses, basis)
    fine = moments @ np.linalg.inv(chebyshev.chebvander(_NODES, 8))
    coarse = moments[:, :5] @ np.linalg.inv(chebyshev.chebvander(_NODES[::2], 4))
    for rows in np.array_split(np.arange(x.size), 1 + x.size * nodes.size // 2**15):
        heights = other._logsf(x[rows, None, None] / nodes)
        top = heights[..., -1]
        shares = np.nan_to_num(np.exp(heights - top[..., None]))
        sums, check = (shares * fine).sum(axis=2), (shares[..., ::2] * coarse).sum(axis=2)
        parts = np.log(sums) + top
        row, block = np.nonzero(~(abs(sums - check) <= rtol * sums))
        terms = other._logsf(x[rows[row], None] / places[block]) + np.log(masses[block])
        parts[row, block] = np.logaddexp.reduce(terms, axis=1)
        total[rows] = np.logaddexp.reduce(parts, axis=1)
    return total


def _by_deflator(risk: Law, factor: Law, x: Array, rtol: float) -> tuple[Array, Array]:
    """Integrate P(R > x / s) against the density of S, for a risk that has only a tail."""
    (r_low, r_high), (s_low, s_high) = risk.support(), factor.support()
    start = np.maximum(s_low, x / r_high)
    width = s_high - start

    def integrand(rows: np.ndarray, u: Array, v: Array) -> Array:
        a, w = start[rows], width[rows]
        density = factor._logpdf_between(a - s_low + w * u, w * v)
        return density + risk._logsf(x[rows] / (a + w * u)) + np.log(w)

    # Nodes crowd towards a cut, so one at the median resolves even a narrow deflator.
    marks = np.append(factor._landmarks, factor._ilogsf(np.log([0.5])))
    marks = np.hstack([x[:, None] / np.append(risk._landmarks, r_low), np.tile(marks, (x.size, 1))])
    cuts = (marks - start[:, None]) / width[:, None]
    return _in_pieces(integrand, cuts, rtol)


def _by_risk(risk: Law, factor: Law, x: Array, rtol: float) -> tuple[Array, Array]:
    """Integrate against the density of R.

    Conditioning on R = x / s gives the integral of f(x / s) x / s^2 P(S > s) over s. This form
    needs only the density of R, which is accurate in more laws than the tail is, and only the
    tail of S, which is bounded even where the density of S is singular.
    """
    (r_low, r_high), (s_low, s_high) = risk.support(), factor.support()
    s_low = max(s_low, 0.0)
    bounded, family = np.isfinite(r_high), risk._placed.family
    start = np.maximum(s_low, x / r_high)
    stop = np.minimum(s_high, x / r_low) if r_low else np.full(x.shape, s_high)
    width = stop - start
    if bounded:
        # Next to the endpoint, x / r_high has rounded away the digits of the width.
        width = np.where((start > s_low) & (stop == s_high), (s_high * r_high - x) / r_high, width)
    some = np.flatnonzero(width > 0)
    # With common limits all points share their nodes, and S is evaluated once for all.
    marked = risk._landmarks.size + factor._landmarks.size > 0
    shared = not bounded and not marked and np.all(stop[some] == s_high)

    def integrand(rows: np.ndarray, u: Array, v: Array) -> Array:
        level, limits = x[some[rows]], some[rows[:1] if shared else rows]
        a, b, w = start[limits], stop[limits], width[limits]
        s = np.where(u < v, a + w * u, b - w * v)
        # The distances to the endpoints come from u and v: s itself rounds where the mass lies.
        rise = (np.maximum(level - r_low * b, 0) + r_low * w * v) / s if r_low else level / s
        gap = None
        if bounded:
            gap = (np.where(a > s_low, 0, r_high * a - level) + r_high * w * u) / s
        if r_low:
            rise = np.where(b < s_high, r_low * w * v / s, rise)
        density = risk._logpdf_between(rise, gap)
        beyond = ~(rise < _HUGE * min(risk._placed.scale, 1))
        if beyond.any():
            log_z = (np.log(level) - np.log(s))[beyond] - np.log(risk._placed.scale)
            far = family.logpdf_far(log_z) if family.power_law else -np.inf
            density[beyond] = far - np.log(risk._placed.scale)
        # Some of scipy's densities give NaN at absurd arguments, far from any mass.
        density[np.isnan(density) & (np.minimum(u, v) < 1e-30)] = -np.inf
        rest = factor._logsf_gap(s_high - b + w * v)
        if (s < 1e-3).any():
            rest[s < 1e-3] = factor._logsf(s[s < 1e-3])
        return density + (rest + np.log(w) - 2 * np.log(s)) + np.log(level)

    total, error = np.full(x.shape, -np.inf), np.zeros(x.shape)
    if marked:  # A narrow hump would fall between the nodes.
        marks = np.tile(factor._landmarks, (some.size, 1))
        marks = np.hstack([x[some, None] / risk._landmarks, marks])
        total[some], error[some] = _in_pieces(
            integrand, (marks - start[some, None]) / width[some, None], rtol
        )
    else:
        total[some], error[some] = log_integral(integrand, some.size, rtol=rtol)
    if s_low > 0:
        integral, total = total, np.logaddexp(total, risk._logsf(x / s_low))
        error *= np.exp(integral - total)
    if not bounded and not family.power_law:
        error += np.exp(risk._logsf(np.array(_HUGE * min(risk._placed.scale, 1))) - total)
    if not family.exact_density:  # It is then a difference quotient with this relative step.
        error += 1e-5
    return total, np.where(np.isfinite(total), error, np.inf)


@quietly
def log_moment(factor: Law, power: float, *, times_log: bool = False) -> tuple[float, float]:
    """Return the log of the integral of P(S > s) d(s^power) over s > 0, and its relative error.

    That is E S^power. With `times_log`, the integrand has the extra factor -log s.
    """
    top = factor.support()[1]

    def integrand(_: np.ndarray, u: Array, v: Array) -> Array:
        log_share = np.where(u < v, np.log(u), np.log1p(-v)) / power
        rest = factor._logsf_gap(-top * np.expm1(log_share))
        rest[log_share < -7] = factor._logsf(top * np.exp(log_share[log_share < -7]))
        return rest + np.log(-log_share - np.log(top)) if times_log else rest

    value, error = log_integral(integrand, 1, rtol=1e-13)
    return float(value[0] + power * np.log(top)), float(error[0])
