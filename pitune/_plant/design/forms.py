"""The ways to write a PID's gains as three numbers, each with its way back."""

from collections.abc import Callable
from dataclasses import dataclass

from pitune._common.errors import UsageError
from pitune._core.law import Pid

Triple = tuple[float, float, float]


@dataclass(frozen=True)
class Form:
    """`write` turns gains into a form's numbers, and `read` undoes that."""

    write: Callable[[Pid], Triple]
    read: Callable[[float, float, float], Pid]


def parallel_form(scale: float, time_factor: float) -> Form:
    """Returns the form of Kp, Ki and Kd times `scale`, with times multiplied by `time_factor`."""
    return Form(
        lambda x: (scale * x.kp, scale * x.ki / time_factor, scale * x.kd * time_factor),
        lambda p, i, d: Pid(p / scale, i * time_factor / scale, d / time_factor / scale),
    )


def standard_form(time_factor: float) -> Form:
    """Returns the form of Kp, Ti and Td, with times multiplied by `time_factor`."""
    return Form(
        lambda x: (x.kp, time_factor * x.ti, time_factor * x.td),
        lambda kp, ti, td: Pid(kp, time_factor * kp / ti, kp * td / time_factor),
    )


def band_form(scale: float, seconds: float) -> Form:
    """Returns the form of the band 100%/(scale·Kp), repeats per minute, and Td in seconds."""
    per_minute = 60 / seconds

    def write(gains: Pid) -> Triple:
        if not gains.kp:
            raise UsageError("a proportional band cannot express Kp = 0: use another `controller`")
        return 100 / (scale * gains.kp), per_minute * gains.ki / gains.kp, seconds * gains.td

    def read(band: float, repeats: float, td: float) -> Pid:
        if not band:
            raise UsageError("a proportional band of 0 is on/off control, which has no gains")
        kp = 100 / (scale * band)
        return Pid(kp, kp * repeats / per_minute, kp * td / seconds)

    return Form(write, read)
