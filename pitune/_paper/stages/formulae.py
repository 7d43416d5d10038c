"""This stage fits short formulae to the optimum that keep both limits, and checks them.

A least-squares fit lands above a limit as often as below it. Here h is fitted first, and hi is then
the rational function that comes closest to the limit for that h from below. That minimax fit is a
linear programme. The range of tp is cut into as few pieces as the tolerance on the ISE allows.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.polynomial.polynomial import polyval

from pitune._core.arrays import Floats, broadcast
from pitune._core.loops.behaviour import point_indexes
from pitune._core.loops.criteria import Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.search.optimum import exact_search, ridge
from pitune._paper.stages.optimum import AssessedGains, assess

FITTED_TP = np.array([float(f"{tp:.2g}") for tp in np.geomspace(0.1, 10, 25)])
ISE_TOLERANCE = 0.01
_TARGET = 0.8 * ISE_TOLERANCE  # This leaves room for the values of tp between the fitted ones.
# hi stays this fraction below its limit, for the same reason and to allow for rounding.
_CLEARANCE = 1e-3
_FEWEST_POINTS = 5
_H_DEGREES = ((1, 1), (2, 0))  # Each pair is the degree of a numerator and its denominator.
_HI_DEGREES = ((1, 1), (2, 0), (2, 1))


@dataclass(frozen=True)
class Rational:
    """A ratio of two polynomials, each given by its coefficients in rising powers of tp."""

    numerator: list[float]
    denominator: list[float]

    def __call__(self, tp: Floats | float) -> Floats:
        """Evaluates the formula."""
        return polyval(tp, self.numerator) / polyval(tp, self.denominator)


@dataclass(frozen=True)
class Piece:
    """The two formulae for one range of tp."""

    tp_from: float
    tp_to: float
    h: Rational
    hi: Rational


@dataclass(frozen=True)
class Check:
    """A row of formulae_check.csv: the formulae at a tp that took no part in the fit."""

    setpoint_weight: float
    tp: float
    tuning: AssessedGains
    breaks: list[str]
    optimal_ise: float
    ms: float


@dataclass(frozen=True)
class Formulae:
    """The formulae for one set-point weight, and the results of their checks."""

    setpoint_weight: float
    pieces: list[Piece]
    checks: list[Check]
    points_checked: int
    """So many values of tp were checked against the limits: the checks and a finer sweep."""
    breaches: int

    @property
    def ise_excess(self) -> float:
        """Returns the largest fraction by which their ISE exceeds the optimum."""
        return max(check.tuning.ise / check.optimal_ise - 1 for check in self.checks)

    @property
    def misses_tolerance(self) -> bool:
        """Tells whether the formulae lose more ISE than they were meant to."""
        return self.ise_excess > ISE_TOLERANCE


@dataclass(frozen=True)
class _Sample:
    """One tp's optimum, and the best allowed hi for each h near it."""

    loop: DelayLoop
    h: float
    ise: float
    ridge_h: Floats
    ridge_hi: Floats


def fit_formulae(limits: Limits, weight: float) -> Formulae:
    """Fits the formulae, and assesses them at values of tp that took no part in the fit."""
    samples = [_sample(DelayLoop(tp, weight), limits) for tp in FITTED_TP.tolist()]
    pieces = [_lowered_to_limits(piece, limits, weight) for piece in _fewest_pieces(samples)]

    def tuning(tp: float) -> AssessedGains:
        piece = next(piece for piece in pieces if tp <= piece.tp_to)
        return assess(DelayLoop(tp, weight), float(piece.h(tp)), float(piece.hi(tp)))

    midway = {tp: tuning(tp) for tp in np.sqrt(FITTED_TP[:-1] * FITTED_TP[1:]).tolist()}
    checks = [_check(DelayLoop(tp, weight), limits, x) for tp, x in midway.items()]
    sweep = map(tuning, np.geomspace(FITTED_TP[0], FITTED_TP[-1], 200).tolist())
    broken = [bool(limits.broken(x)) for x in (*midway.values(), *sweep)]
    return Formulae(weight, pieces, checks, len(broken), sum(broken))


def _check(loop: DelayLoop, limits: Limits, tuning: AssessedGains) -> Check:
    least, ms = exact_search(loop, limits).ise, float(loop.ms(*broadcast(tuning.h, tuning.hi)))
    return Check(loop.weight, loop.tp, tuning, limits.broken(tuning), least, ms)


def _sample(loop: DelayLoop, limits: Limits) -> _Sample:
    best = exact_search(loop, limits)
    h = best.h * np.linspace(0.8, 1.2, 33)
    hi = ridge(loop, limits, h, np.full(h.size, best.hi))[1]
    return _Sample(loop, best.h, best.ise, h[np.isfinite(hi)], hi[np.isfinite(hi)])


def _fewest_pieces(samples: list[_Sample]) -> list[Piece]:
    """Covers the range greedily, each time with the longest piece that meets the target."""
    pieces: list[Piece] = []
    start = 0
    while start < len(samples) - 1:
        start = min(start, len(samples) - _FEWEST_POINTS)
        end, too_far = start + _FEWEST_POINTS, len(samples) + 1
        piece = _best_piece(samples[start:end])[1]
        while too_far - end > 1:
            middle = (end + too_far + 1) // 2
            excess, longer = _best_piece(samples[start:middle])
            if excess <= _TARGET:
                end, piece = middle, longer
            else:
                too_far = middle
        pieces.append(replace(piece, tp_from=pieces[-1].tp_to) if pieces else piece)
        start = end - 1
    return pieces


def _lowered_to_limits(piece: Piece, limits: Limits, weight: float) -> Piece:
    """Lowers hi until it keeps the limits between the fitted values too, as at a corner."""
    scale, hi = 1.0, piece.hi
    for tp in np.geomspace(piece.tp_from, piece.tp_to, 60).tolist():
        loop, h = DelayLoop(tp, weight), float(piece.h(tp))
        while scale > 0.9 and limits.broken(
            point_indexes(loop, h, float(hi(tp)) * (1 + _CLEARANCE / 4))
        ):
            scale -= _CLEARANCE
            hi = replace(hi, numerator=_rounded(scale * np.array(piece.hi.numerator)))
    return replace(piece, hi=hi)


def _best_piece(samples: list[_Sample]) -> tuple[float, Piece]:
    """Returns the ISE excess and the simplest formulae that meet the target, or the closest."""
    tp = np.array([sample.loop.tp for sample in samples])
    optimal_h = np.array([sample.h for sample in samples])
    h_fits = [_fit(tp, optimal_h, degrees, from_below=False) for degrees in _H_DEGREES]
    tried = []
    for degrees, h in product(_HI_DEGREES, h_fits):
        ceiling = [np.interp(h(s.loop.tp), s.ridge_h, s.ridge_hi, 1e-3, 1e-3) for s in samples]
        hi = _fit(tp, np.array(ceiling) * (1 - _CLEARANCE), degrees, from_below=True)
        excess = max(
            s.loop.ise(h(s.loop.tp), np.maximum(hi(s.loop.tp), 1e-9)) / s.ise - 1 for s in samples
        )
        tried.append((float(excess), Piece(float(tp[0]), float(tp[-1]), h, hi)))
        if excess <= _TARGET:
            break
    return min(tried, key=lambda trial: trial[0])


def _fit(tp: Floats, target: Floats, degrees: tuple[int, int], *, from_below: bool) -> Rational:
    """Minimises the largest relative error of P/Q, with Q(0) = 1 and no pole at positive tp."""
    # SciPy is slow to import, and most jobs only read the records.
    from scipy.optimize import linprog

    above, below = degrees[0] + 1, degrees[1]
    powers = np.vander(tp, 3, increasing=True)
    terms = np.hstack([powers[:, :above] / target[:, None], -powers[:, 1 : below + 1]])
    denominator = np.ones(tp.size)
    for _ in range(1 + below):  # The error is (P/target - Q)/Q, and a second pass knows Q.
        slack = -denominator[:, None]
        solution = linprog(
            c=np.eye(above + below + 1)[-1],
            A_ub=np.block([[terms, slack * (not from_below)], [-terms, slack]]),
            b_ub=np.repeat([1, -1], tp.size),
            bounds=[(None, None)] * above + [(0, None)] * (below + 1),
        ).x
        denominator = polyval(tp, [1, *solution[above:-1]])
    return Rational(_rounded(solution[:above]), [1, *_rounded(solution[above:-1])])


def _rounded(coefficients: Floats) -> list[float]:
    """Rounds to the digits that the report prints, so that the printed formulae are checked."""
    return [float(f"{value:.4g}") for value in coefficients]
