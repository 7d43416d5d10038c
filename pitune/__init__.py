"""Optimum PI tuning for first-order plants with dead time, after Martelli (2007).

The names in `__all__` are the public API. Every module that starts with an underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pitune._common.errors import LogError, NoOptimum, PituneWarning
    from pitune._core.response.indexes import Indexes
    from pitune._core.response.transients import Transients
    from pitune._core.search.problem import Optimum
    from pitune._core.stability.margins import Margins
    from pitune._normalised import (
        Response,
        indexes,
        is_stable,
        margins,
        optimum,
        step_response,
        transients,
    )
    from pitune._plant.advice.result import Advice
    from pitune._plant.design.tuning import Tuning
    from pitune._plant.fit.estimate import fit
    from pitune._plant.fit.result import Fit
    from pitune._plant.library import advise, assess, tune
    from pitune._plant.logs.log import Log
    from pitune._plant.logs.read import read_log

__version__ = "0.4.0"
__all__ = [
    "Advice",
    "Fit",
    "Indexes",
    "Log",
    "LogError",
    "Margins",
    "NoOptimum",
    "Optimum",
    "PituneWarning",
    "Response",
    "Transients",
    "Tuning",
    "advise",
    "assess",
    "fit",
    "indexes",
    "is_stable",
    "margins",
    "optimum",
    "read_log",
    "step_response",
    "transients",
    "tune",
]

# Each public name is imported from its module when it is first used (PEP 562), so that a job of
# the pipeline or a command loads only what it needs.
_MODULES = {
    "pitune._common.errors": ["LogError", "NoOptimum", "PituneWarning"],
    "pitune._plant.logs.log": ["Log"],
    "pitune._plant.logs.read": ["read_log"],
    "pitune._core.response.indexes": ["Indexes"],
    "pitune._core.response.transients": ["Transients"],
    "pitune._core.search.problem": ["Optimum"],
    "pitune._core.stability.margins": ["Margins"],
    "pitune._normalised": [
        "Response",
        "indexes",
        "is_stable",
        "margins",
        "optimum",
        "step_response",
        "transients",
    ],
    "pitune._plant.fit.estimate": ["fit"],
    "pitune._plant.fit.result": ["Fit"],
    "pitune._plant.library": ["advise", "assess", "tune"],
    "pitune._plant.advice.result": ["Advice"],
    "pitune._plant.design.tuning": ["Tuning"],
}

if not TYPE_CHECKING:  # A type checker would otherwise accept any misspelt name.

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'pitune' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
