"""A system of python-control or scipy.signal, as the parameters of a plant.

Only documented attributes are read, so python-control is never imported.
"""

import warnings
from typing import Any

import numpy as np

from pitune._common import checks
from pitune._common.errors import UsageError
from pitune._core.arrays import Floats

# Converting between a system's forms leaves errors of about 1e-15 of its largest terms. They split
# a triple pole by 1e-5, which changes the polynomial by 1e-10 once the imaginary parts are dropped.
_ROUNDING, _SAME = 1e-12, 1e-7
# With lags that span a million, those errors put terms of 1e-7 of its size into the numerator. A
# true zero with so small a term would lie a million times beyond the fastest pole.
_NEGLIGIBLE = 1e-6
_CLUSTER = 0.02  # Rounding splits a sixfold pole by under 1%.


def is_system(value: object) -> bool:
    """Tells whether this is a system of either library, or a tuple that scipy.signal takes."""
    return isinstance(value, tuple) or hasattr(value, "dt")


def plant_keywords(system: Any, most_poles: int) -> dict[str, Any]:
    """Returns the gain or slope, the lags and the lead, or says why the system has none."""
    numerator, denominator = _polynomials(system)
    poles = np.roots(denominator)
    fastest = np.abs(poles).max(initial=0) or 1.0
    terms = np.abs(numerator) * fastest ** np.arange(numerator.size)[::-1]
    if not terms.any():
        raise UsageError("the system's gain is 0: such a plant ignores its input")
    numerator = numerator[np.argmax(terms > _NEGLIGIBLE * terms.max()) :]
    poles, zeros = _cancelled(_rejoined(poles), _rejoined(np.roots(numerator)), fastest)
    poles, zeros = _real(poles, "poles"), _real(zeros, "zeros")

    integrators = np.count_nonzero(poles == 0)
    faults = {
        f"an unstable pole, at {poles.max(initial=0):g}": (poles > 0).any(),
        f"{integrators} integrators": integrators > 1,
        f"too many lags, with {poles.size} poles": poles.size > most_poles,
        f"{zeros.size} zeros": zeros.size > 1,
        "a zero at s = 0, so that no u holds y at a set point": (zeros == 0).any(),
        "more zeros than poles": zeros.size > poles.size,
    }
    if found := [fault for fault, applies in faults.items() if applies]:
        raise UsageError(
            f"the system has {found[0]}: pitune takes up to {most_poles} real, stable poles, of "
            "which one may be an integrator, and one zero"
        )
    poles = poles[poles != 0]
    gain = float(numerator[0] / denominator[0] * np.prod(-zeros) / np.prod(-poles))
    return {
        "gain": None if integrators else gain,
        "slope": gain if integrators else None,
        "lags": (-1 / poles).tolist(),
        "lead": float(np.sum(-1 / zeros)),
    }


def _polynomials(system: Any) -> tuple[Floats, Floats]:
    """Returns the numerator and the denominator of a continuous system with one u and one y."""
    from scipy import signal

    if getattr(system, "dt", None) or _ends_in_a_period(system):
        raise UsageError(
            "the system is in discrete time: give the continuous plant, and the controller's "
            "period as `sample_time`"
        )
    with warnings.catch_warnings(), np.errstate(over="ignore"):  # Infinities are refused below.
        warnings.simplefilter("ignore", signal.BadCoefficients)  # The caller trims rounding errors.
        if isinstance(system, tuple):
            try:
                system = signal.lti(*system)
            except ValueError as error:
                raise UsageError(f"scipy.signal takes this tuple for no system: {error}") from None
        of_scipy = isinstance(system, signal.lti)
        if not (of_scipy or hasattr(system, "A") or hasattr(system, "den")):
            raise UsageError("the system must be a transfer function or a linear state-space model")
        ports = (system.inputs, system.outputs) if of_scipy else (system.ninputs, system.noutputs)
        for count, kind in zip(ports, ("inputs", "outputs"), strict=True):
            if count != 1:
                raise UsageError(
                    f"the system has {count} {kind}: give the part from one u to one y"
                )
        if hasattr(system, "A"):
            # The numerator is a difference of two polynomials, which a small gain would drown in.
            size = _size(system.A, system.B, system.C, system.D)
            top, bottom = signal.ss2tf(system.A, system.B, system.C / size, system.D / size)
            parts = top * size, bottom
        else:
            system = system.to_tf() if of_scipy else system
            parts = system.num, system.den
    numerator, denominator = (checks.array("the system", np.ravel(x)) for x in parts)
    return numerator, np.trim_zeros(denominator, "f")


def _size(a: Floats, b: Floats, c: Floats, d: Floats) -> float:
    """Returns the gain of a state-space model just beyond its fastest pole, or 1 if that is 0."""
    s = 2j * (np.abs(np.linalg.eigvals(a)).max(initial=0) or 1.0)
    return float(np.abs(c @ np.linalg.solve(s * np.eye(len(a)) - a, b) + d).max()) or 1.0


def _ends_in_a_period(system: Any) -> bool:
    """Tells a tuple from `cont2discrete` from a continuous one of the same length, by its shape."""
    if not (isinstance(system, tuple) and system and np.isscalar(system[-1]) and system[-1]):
        return False
    return (len(system), np.array(system[0], dtype=object).ndim) in {(3, 2), (4, 1), (5, 2)}


def _rejoined(roots: np.ndarray) -> np.ndarray:
    """Makes one repeated root of any that only rounding has split, whose mean is still exact."""
    for root in roots:
        near = np.abs(roots - root) <= _CLUSTER * abs(root)
        joined = np.where(near, roots[near].mean(), roots)
        roots = joined if _is_same_polynomial(joined, roots) else roots
    return roots


def _is_same_polynomial(roots: np.ndarray, others: np.ndarray) -> bool:
    return np.allclose(np.poly(roots), np.poly(others), rtol=_SAME, atol=0)


def _cancelled(poles: np.ndarray, zeros: np.ndarray, fastest: float) -> tuple[np.ndarray, ...]:
    """Puts roots that are 0 but for rounding at 0, and drops each zero that hides a stable pole."""
    poles, zeros = (np.where(np.abs(x) < _ROUNDING * fastest, 0, x) for x in (poles, zeros))
    kept = []
    for zero in zeros:
        same = np.flatnonzero((np.abs(poles - zero) <= _SAME * abs(zero)) & (poles.real <= 0))
        poles = np.delete(poles, same[:1])
        kept += [] if same.size else [zero]
    return poles, np.array(kept)


def _real(roots: np.ndarray, kind: str) -> Floats:
    """Returns the real parts of roots that only rounding has made complex."""
    if not _is_same_polynomial(roots.real, roots):
        worst = roots[np.abs(roots.imag).argmax()]
        raise UsageError(
            f"the system has complex {kind}, at {worst.real:.4g} ± {abs(worst.imag):.4g}j, and "
            "pitune's plants cannot oscillate. If they stand for a dead time, give that as `delay`"
        )
    return roots.real
