"""This module gives each tuning one colour, line and marker for all of the report's figures."""

from itertools import cycle

from pitune._core.rules import RULES
from pitune._drawing import style

RERUN_NAME = "Rerun, I-P"
_INDIGO, _SKY = "#332288", "#56b4e9"  # These are Paul Tol's, and Okabe and Ito's.
_DASHED, _DASH_DOTTED, _DOTTED = (x["linestyle"] for x in style.SERIES[1:])

PROPOSED: style.Style = {"color": style.ORANGE, "linestyle": "-", "marker": "*", "markersize": 8}
OPTIMUM_PI: style.Style = {"color": style.VERMILION, "linestyle": _DASHED, "marker": "o"}
OPTIMUM_IP: style.Style = {"color": _SKY, "linestyle": _DASH_DOTTED, "marker": "s"}
SETTLING_IP: style.Style = {"color": style.BLUE, "linestyle": "-", "marker": "D"}
SETTLING_PI: style.Style = {"color": "black", "linestyle": (0, (2.5, 1)), "marker": "P"}

_PAPER_RULES: dict[str, style.Style] = {
    "zn_time": {"color": style.PURPLE, "linestyle": _DOTTED},
    "zn_freq": {"color": style.GREEN, "linestyle": _DASH_DOTTED},
    "za": {"color": _INDIGO, "linestyle": _DASHED},
}
# The other rules are drawn only as points, and their shapes tell them apart.
OF_RULES: dict[str, style.Style] = {
    key: {"color": style.GREY, "marker": marker} | _PAPER_RULES.get(key, {})
    for key, marker in zip(RULES, cycle("o^vs<>DpPXh8H"), strict=False)
}
