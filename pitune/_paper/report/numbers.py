"""These functions format numbers as the report prints them."""

from collections.abc import Callable, Iterable
from math import floor, isinf, isnan, log10
from typing import TypeAlias

Format: TypeAlias = Callable[[float], str]

_LISTED = 8
_LISTED_IN_FULL = 20


def fixed(decimals: int) -> Format:
    """Returns a format with so many decimals, which shows NaN as a dash and infinity as ∞."""

    def show(value: float) -> str:
        if isnan(value) or isinf(value):
            return "–" if isnan(value) else "∞"
        return f"{value:z.{decimals}f}".replace("-", "−") if value else "0"

    return show


def gain(decimals: int) -> Format:
    """Returns a format like `fixed`, in which a small gain keeps that many significant digits."""

    def show(value: float) -> str:
        is_small = 0 < abs(value) < max(0.02, 10.0**-decimals)
        return fixed(decimals - 1 - floor(log10(abs(value))) if is_small else decimals)(value)

    return show


def significant(digits: int) -> Format:
    """Returns a format with so many significant digits."""
    return lambda value: f"{value:.{digits}g}".replace("-", "−")


def in_percent(value: float) -> str:
    """Formats a fraction in per cent, to about three digits and without the per cent sign."""
    return fixed(2 if abs(value) < 0.09995 else 1 if abs(value) < 0.9995 else 0)(100 * value)


def percent(value: float) -> str:
    """Formats a computed fraction in per cent, to about three digits."""
    return in_percent(value) + "%"


def whole_percent(value: float) -> str:
    """Formats a fraction in whole per cent, for a headline."""
    return fixed(1 if 0.0005 <= abs(value) < 0.0095 else 0)(100 * value) + "%"


def exact(value: float) -> str:
    """Formats a setting as it was given, or to six digits if it has more."""
    return f"{value:.6g}"


def exact_percent(value: float) -> str:
    """Formats a limit in per cent as it was given, and an infinite limit as "none"."""
    return "none" if isinf(value) else exact(100 * value) + "%"


def span(values: Iterable[float], show: Format) -> str:
    """Formats the least and the greatest value, or one value if they print alike."""
    known = [value for value in values if not isnan(value)]
    return " to ".join(dict.fromkeys([show(min(known)), show(max(known))])) if known else "–"


def change(ratios: list[float]) -> str:
    """Words ratios so that what they refer to can follow: "5% to 9% below", or "0.9 to 3 times"."""
    if max(ratios) < 0.999:
        return span([1 - ratio for ratio in ratios], whole_percent) + " below"
    if min(ratios) > 1.001 and max(ratios) < 2:
        return span([ratio - 1 for ratio in ratios], whole_percent) + " above"
    return span(ratios, lambda ratio: (gain(2) if ratio < 2 else fixed(1))(ratio)) + " times"


def which_tp(values: Iterable[float]) -> str:
    """Returns Markdown that names values of tp in a sentence, or their range if there are many."""
    *first, last = map(exact, values)
    if len(first) >= _LISTED:
        return f"{len(first) + 1} values of $t_p$ from {first[0]} to {last}"
    return f"$t_p$ = {', '.join(first)} and {last}" if first else f"$t_p$ = {last}"


def listing(values: list[float]) -> str:
    """Formats a setting that is a list, or only its range if it is long."""
    if len(values) > _LISTED_IN_FULL:
        return f"{len(values)} values from {span(values, exact)}"
    return ", ".join(map(exact, values)) or "none"


def _polynomial(coefficients: Iterable[float]) -> str:
    """Returns LaTeX for a polynomial in tp, from its coefficients in rising powers."""
    text = ""
    for coefficient, power in zip(coefficients, ("", r"\,t_p", r"\,t_p^2"), strict=False):
        if coefficient:
            mantissa, _, exponent = f"{abs(coefficient):.4g}".partition("e")
            scale = rf" \cdot 10^{{{int(exponent)}}}" if exponent else ""
            text += f" {'-' if coefficient < 0 else '+'} {mantissa}{scale}{power}"
    return text.removeprefix(" +").strip() or "0"


def ratio(numerator: list[float], denominator: list[float]) -> str:
    """Returns LaTeX for a ratio of polynomials in tp, and leaves out a denominator of 1."""
    above, below = _polynomial(numerator), _polynomial(denominator)
    return above if below == "1" else rf"\frac{{{above}}}{{{below}}}"
