"""The continuous first-order loop, as the data that continuous.js runs."""

from functools import cached_property
from math import ceil
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from pitune._core.plant import Model
from pitune._core.response.steps import DelayMap
from pitune._core.response.transients import LEAST_FALL, SETTLING_BAND

SETTLING_DATA = {"settling_band": SETTLING_BAND, "least_fall": LEAST_FALL}
"""What settling.js needs to know, under either engine."""


class _ShortMap(DelayMap):
    """The browser needs six digits and not ten, and its time goes with the cube of the terms."""

    @cached_property
    def terms(self) -> int:
        """The number of terms, which is cut down for a short lag. Other series are short."""
        full = super().terms
        return min(full, ceil(45 + 6 * self.stretch if self.stretch else 8 + 2 * full / 3))


def continuous_data(model: Model) -> dict[str, Any]:
    """Returns the matrices of the method of steps, for a model whose delay is 1 or 0.

    "gram" integrates the square of a series, and "times" are those at which one is drawn.
    """
    exact = _ShortMap(model.lag, model.leak)
    # Gauss's rule is applied to short cells, since a series may be stretched in time.
    edges = exact.fractions(np.sin(np.linspace(0, np.pi / 2, 2 * exact.terms)) ** 2)
    nodes, weights = leggauss(8)
    halves = np.diff(edges)[:, None] / 2
    values = exact.basis((edges[:-1, None] + halves * (1 + nodes)).ravel())
    return vars(model) | {
        "change": exact.change.tolist(),
        "integral": exact.integral.tolist(),
        "gram": ((values.T * (halves * weights).ravel()) @ values).tolist(),
        "stretch": exact.stretch,
        **SETTLING_DATA,
        "times": exact.fractions(np.linspace(0, 1, 65)).tolist(),
    }
