"""A panel controller, which takes a proportional band and repeats per minute."""

from pitune._common.errors import UsageError
from pitune._plant.controllers.controller import Controller, Facts
from pitune._plant.design.forms import Triple, band_form


def panel(facts: Facts) -> Controller:
    """Describes a panel, whose band is the share of y's span that moves u from 0 to 100%.

    Its action is named for its own output, which rises with y if it is direct. A heater thus needs
    reverse action, though Arduino's library calls the same loop DIRECT.
    """
    span, checks = facts.options.span, []
    if span is None and facts.log and facts.log.y_unit == "%":
        span, checks = 100, ["y is taken to be in per cent of the span; if not, give `span`."]
    if span is None:
        raise UsageError(
            "`controller=panel` needs `span`, the range of y that the panel calls 100%"
        )
    power, assumed = facts.power()
    action, output = ("reverse", "falls") if facts.sign > 0 else ("direct", "rises")
    lines = [
        f"proportional band   {{0}} % of a span of {span:g}  (a gain of {{gain}} %/%)",
        "repeats per minute  {1}  (an integral time of {integral_time} s)",
        "derivative time     {2} s",
        f"action              {action}: the output {output} as y rises",
    ]
    return Controller(
        "a panel controller",
        facts.law,
        band_form(facts.sign * span / power, facts.seconds),
        ("proportional_band", "repeats_per_minute", "derivative_time"),
        "\n".join(lines),
        {"action": action},
        equivalents=_gain_and_integral_time,
        notes=("A derivative time is for the ideal form, with D on the measurement.",),
        checks=(*checks, *assumed),
        full_power=power,
        own_windup=False,
    )


def _gain_and_integral_time(numbers: Triple) -> dict[str, float | None]:
    """Five digits are finer than the rounding of the band and of the repeats."""
    band, repeats, _ = numbers
    seconds = float(f"{60 / repeats:.5g}") if repeats else None
    return {"gain": float(f"{100 / band:.5g}"), "integral_time": seconds}
