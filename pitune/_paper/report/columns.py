"""This module defines the columns that several typeset tables share."""

from collections.abc import Callable
from typing import Protocol

from pitune._paper.report.layout import Column, Source
from pitune._paper.report.numbers import exact, fixed, gain, in_percent

HEADS = {
    "h": "$h$",
    "hi": "$h_i$",
    "po_y": r"$\mathrm{PO}_y$",
    "po_v": r"$\mathrm{PO}_v$",
    "ise": "ISE",
    "ms": "$M_s$",
}


class _Gains(Protocol):
    @property
    def h(self) -> float: ...
    @property
    def hi(self) -> float: ...


class _Indexes(Protocol):
    @property
    def po_y(self) -> float: ...
    @property
    def po_v(self) -> float: ...
    @property
    def ise(self) -> float: ...


def tp_column(tp: Callable[[Source], float]) -> Column[Source]:
    """Returns the column of the plant's ratio tp."""
    return Column("$t_p$", tp, exact)


def gain_columns(
    of: Callable[[Source], _Gains], group: str = "", decimals: int = 4
) -> list[Column[Source]]:
    """Returns the columns of the gains h and hi."""
    return [
        Column(HEADS["h"], lambda x: of(x).h, gain(decimals), group),
        Column(HEADS["hi"], lambda x: of(x).hi, gain(decimals), group),
    ]


def index_columns(of: Callable[[Source], _Indexes], group: str = "") -> list[Column[Source]]:
    """Returns the columns of both overshoots, in per cent, and of the ISE."""
    return [
        Column(f"{HEADS['po_y']} %", lambda x: of(x).po_y, in_percent, group),
        Column(f"{HEADS['po_v']} %", lambda x: of(x).po_v, in_percent, group),
        Column(HEADS["ise"], lambda x: of(x).ise, fixed(3), group),
    ]
