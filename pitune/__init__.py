"""Optimum PI tuning for first-order plants with dead time, after Martelli (2007).

The names in `__all__` are the public API. Every module that starts with an underscore is private.
"""

from pitune._core.indexes import Indexes
from pitune._core.margins import Margins
from pitune._core.problem import Optimum
from pitune._core.transients import Transients
from pitune._normalised import (
    Response,
    indexes,
    is_stable,
    margins,
    optimum,
    step_response,
    transients,
)
from pitune._plant import Tuning, assess, tune

__version__ = "0.1.0"
__all__ = [
    "Indexes",
    "Margins",
    "Optimum",
    "Response",
    "Transients",
    "Tuning",
    "assess",
    "indexes",
    "is_stable",
    "margins",
    "optimum",
    "step_response",
    "transients",
    "tune",
]
