"""A panel controller, which takes a proportional band and repeats per minute."""

from pitune._common.errors import UsageError
from pitune._plant.controllers.controller import Controller, Facts
from pitune._plant.design.forms import band_form


def panel(facts: Facts) -> Controller:
    """Describes a panel, whose band is the share of y's span that moves u from 0 to 100%."""
    if (span := facts.options.span) is None:
        raise UsageError(
            "`controller=panel` needs `span`, the range of y that the panel calls 100%"
        )
    power, assumed = facts.power()
    action = "falls" if facts.sign > 0 else "rises"
    return Controller(
        "a panel controller",
        facts.law,
        band_form(facts.sign * span / power, facts.seconds),
        ("proportional_band", "repeats_per_minute", "derivative_time"),
        f"proportional band   {{0}} % of a span of {span:g}\n"
        "repeats per minute  {1}\nderivative time     {2} s",
        notes=(f"Set the action so that the output {action} as y rises.",),
        checks=assumed,
        full_power=power,
        own_windup=False,
    )
