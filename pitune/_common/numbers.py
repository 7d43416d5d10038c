"""Numbers as the answer shows them."""

from math import floor, inf, isfinite, log10

import numpy as np


def digits(value: float, count: int = 3) -> str:
    """At least `count` significant digits, with an exponent only for extreme values."""
    if not isfinite(value):
        return "inf"
    if not 1e-5 <= abs(value) < 1e8:
        return f"{value + 0.0:.{count}g}"
    return f"{value:.{max(count - 1 - floor(log10(abs(value))), 0)}f}"


def upper_bound(value: float, count: int = 3) -> str:
    """As `digits`, but rounded down, so that what lies below the text lies below the bound."""
    if not 0 < value < inf:
        return digits(value, count)
    last_digit = 10.0 ** (floor(log10(value)) - count + 1)
    return digits(floor(value / last_digit + 1e-9) * last_digit, count)


def positional(value: float) -> str:
    """Every digit and no exponent, which G-code and YAML would misread."""
    return np.format_float_positional(value + 0.0, trim="-")


def percent(fraction: float) -> str:
    """An overshoot."""
    return f"{100 * fraction:.{2 if fraction < 0.09995 else 1}f}%"


def duration(value: float, unit: str, count: int = 3) -> str:
    """A time with its unit."""
    return f"{digits(value, count)} {unit or 'time units'}" if isfinite(value) else "never"


def limit_text(name: str, limit: float) -> str:
    """A limit as its option takes it."""
    return f"{limit:g}" if name.endswith("ms") else f"{100 * limit:g}%"
