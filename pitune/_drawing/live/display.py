"""What the live chart calls each quantity, and how it turns normalised values into the reader's."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Quantity:
    """A quantity that the reader sees as `offset` plus `scale` times its normalised value."""

    title: str
    subscript: str = ""
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Field(Quantity):
    """A setting that the reader can type, whose number is scale·gain^power·h^h_power.

    The parallel, standard and proportional-band forms can all be written so. While one field is
    typed in, the first field of each other gain keeps its number.
    """

    name: str
    gain: Literal["h", "hi", "td"]
    power: int = 1
    h_power: int = 0


@dataclass(frozen=True, kw_only=True)
class Measure(Quantity):
    """A number that follows the gains. It has the name of its limit, if it can have one."""

    name: str
    is_share: bool = False


@dataclass(frozen=True)
class Display:
    """The wording and the units of one chart."""

    fields: tuple[Field, ...]
    axes: tuple[Quantity, Quantity]
    """These stand for h and hi."""
    time: Quantity
    signals: tuple[Quantity, Quantity, Quantity]
    """These are y and v after the set-point step, and y after the load step."""
    measures: tuple[Measure, ...]
    limit_titles: dict[str, str]
    close_up: str = ""
    """The title of a further plot, of y less the set point where the two are close."""
    fixed_weight: bool = False
    """Whether the controller offers no choice of the set-point weight."""
    left_out: str = ""
    """A sentence on the limits that the numbers do not check."""


_H, _HI = Field("h", name="kp", gain="h"), Field("h", "i", name="ki", gain="hi")
NORMALISED = Display(
    fields=(_H, _HI, Field("t", "i", name="ti", gain="hi", power=-1, h_power=1)),
    axes=(_H, _HI),
    time=Quantity("time", unit="delays"),
    signals=(
        Quantity("Output y, set-point step of 1"),
        Quantity("Actuator v, set-point step of 1"),
        Quantity("Output y, load step of 1"),
    ),
    measures=(
        Measure("Output overshoot", name="po_y", is_share=True),
        Measure("Actuator overshoot", name="po_v", is_share=True),
        Measure("ISE", name="ise"),
        Measure("Settling time", name="settling_time"),
        Measure("Sensitivity Ms", name="max_ms"),
    ),
    limit_titles={"po_y": "output limit", "po_v": "actuator limit", "max_ms": "Ms limit"},
)
"""The paper's symbols and units."""
