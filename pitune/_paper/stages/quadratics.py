"""This stage fits the paper's formulae: least-squares quadratics in tp, for each binding limit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from pitune._core.search.problem import Optimum

_GROUPS = ("po_y", "po_v", "neither")


@dataclass(frozen=True)
class Quadratic:
    """A row of fits.csv: the gain is c0 + c1·tp + c2·tp² where this limit binds."""

    limit: str
    tp_from: float
    tp_to: float
    points: int
    degree: int
    gain: str
    c0: float
    c1: float
    c2: float


def fit_quadratics(
    optima: Mapping[float, Optimum],
) -> tuple[list[Quadratic], dict[float, tuple[float, float]]]:
    """Returns the fits, and the fitted h and hi by tp. Fewer than three points lower a degree."""
    fits = []
    fitted: dict[float, tuple[float, float]] = {}
    for group in _GROUPS:
        members = {tp: optimum for tp, optimum in optima.items() if _group(optimum) == group}
        if not members:
            continue
        tp, degree = list(members), min(2, len(members) - 1)
        domain = None if degree else [-1, 1]  # A single point spans no domain.
        h = Polynomial.fit(tp, [x.h for x in members.values()], degree, domain)
        hi = Polynomial.fit(tp, [x.hi for x in members.values()], degree, domain)
        for gain, curve in (("h", h), ("hi", hi)):
            c0, c1, c2 = np.append(curve.convert().coef, [0, 0])[:3].tolist()
            fits.append(Quadratic(group, min(tp), max(tp), len(tp), degree, gain, c0, c1, c2))
        fitted |= {x: (float(h(x)), float(hi(x))) for x in tp}
    return fits, {tp: fitted[tp] for tp in optima}


def _group(optimum: Optimum) -> str:
    """Returns the limit that binds an optimum. If both do, it counts for the one on PO_y."""
    return next((name for name in _GROUPS if name in optimum.binding), "neither")
