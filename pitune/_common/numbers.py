"""Formats the numbers in the tuner's answers."""

from math import floor, inf, isfinite, log10

import numpy as np


def digits(value: float, count: int = 3) -> str:
    """Formats at least `count` significant digits, with an exponent only for extreme values."""
    if not isfinite(value):
        return "inf"
    if not 1e-5 <= abs(value) < 1e8:
        return f"{value + 0.0:.{count}g}"
    return f"{value:.{max(count - 1 - floor(log10(abs(value))), 0)}f}"


def upper_bound(value: float, count: int = 3) -> str:
    """Formats an upper bound as `digits` does, but rounds down, so that it is still a bound."""
    if not 0 < value < inf:
        return digits(value, count)
    last_digit = 10.0 ** (floor(log10(value)) - count + 1)
    return digits(floor(value / last_digit + 1e-9) * last_digit, count)


def positional(value: float) -> str:
    """Formats every digit without an exponent, which G-code and YAML would misread."""
    return np.format_float_positional(value + 0.0, trim="-")


def percent(fraction: float) -> str:
    """Formats a fraction, such as an overshoot, in per cent."""
    return f"{100 * fraction:.{2 if fraction < 0.09995 else 1}f}%"


def duration(value: float, unit: str, count: int = 3) -> str:
    """Formats a time with its unit, and an infinite time as "never"."""
    return f"{digits(value, count)} {unit or 'time units'}" if isfinite(value) else "never"


def limit_text(bound: float, is_share: bool = True) -> str:
    """Formats a limit as its option takes it."""
    return f"{100 * bound:g}%" if is_share else f"{bound:g}"
