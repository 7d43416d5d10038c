"""The options of `pitune tune`."""

from argparse import SUPPRESS
from pathlib import Path

from pitune._cli.log_options import add_log_options
from pitune._cli.parser import Parser
from pitune._core.loops.criteria import DEFAULT_MS, DEFAULT_PO_V, DEFAULT_PO_Y, GOALS
from pitune._plant.design.controllers.known import CONTROLLERS
from pitune._plant.design.hardware import ANTI_WINDUP


def tune_parser() -> Parser:
    """Returns the parser. Every value stays text, so that `quantities` can name its fault."""
    parser = Parser(
        prog="pitune tune",
        description="The best PI or PID gains for a plant with dead time, within limits on "
        "overshoot, robustness and noise.",
        epilog="Give all times in one unit, or give each its own, as in 250ms, 2.5min or 1m30s. "
        "A rate takes one as in 0.02/s or 1.8/h.",
    )
    add = parser.add_argument_group("the plant: K, T and L; or S and L; or a log").add_argument
    add("--gain", metavar="K", help="change in output per change in actuator")
    add("--time-constant", metavar="T", help="may be 0")
    add("--lags", nargs="+", metavar="T", help="in place of T: up to three, or two after S")
    add("--lead", metavar="TZ", help="a zero (1 + TZ*s); negative for an inverse response")
    add("--delay", metavar="L", help="dead time; may be 0")
    add("--slope", metavar="S", help="for an integrator: output's rate per change in actuator")
    add("--data", nargs="+", metavar="LOG", help="fit the plant to a log, as pitune fit does")
    text = "design on the best model that the log supports (default), or on the first-order one"
    add("--model", choices=("best", "first-order"), help=text)
    add("--model-error", metavar="SHARE", help="keep the limits if the plant is off by, say, 20%%")

    add = parser.add_argument_group("the problem").add_argument
    goal = "least ISE after a set-point step (default), or least IAE after a load (integrators')"
    add("--goal", choices=list(GOALS), help=goal)
    add("--pid", action="store_true", help="design with derivative action")
    add("--setpoint-weight", default="1", metavar="B", help="1: ordinary PI (default); 0: I-P")
    for option, signal, limit in (("y", "output", DEFAULT_PO_Y), ("v", "actuator", DEFAULT_PO_V)):
        text = f"most {signal} overshoot: {100 * limit:g}%% (set-point default), {limit} or none"
        add(f"--po-{option}", metavar="LIMIT", help=text)
    text = f"most peak sensitivity, or none; {DEFAULT_MS} with --goal load or --actuator"
    add("--max-ms", metavar="MS", help=text)
    text = "most standard deviation of u, as a share of its range, or none; 5%% with --pid"
    add("--max-noise", metavar="SHARE", help=text)
    text = "keep --po-y also when the integral starts at the holding power"
    add("--every-warm-up", action="store_true", help=text)

    add = parser.add_argument_group("the loop as it is built").add_argument
    add("--sample-time", metavar="DT", help="the controller's period")
    add("--derivative-filter", metavar="TF", help="the lag on the derivative (default Td/10)")
    add("--noise", metavar="SIGMA", help="the sensor's standard deviation (default: the log's)")
    add("--actuator", nargs=2, metavar=("MIN", "MAX"), help="the range of u")
    add("--step", metavar="DY", help="the set-point change on which to simulate saturation")
    add("--u-start", metavar="U", help="u at rest before the step (default MIN)")
    add("--anti-windup", choices=ANTI_WINDUP, help="the integral at a limit (default stop)")
    add(
        "--controller",
        type=str.lower,
        metavar="NAME",
        help=f"settings for: {', '.join(CONTROLLERS)}",
    )
    add("--full-power", metavar="R", help="the change in u that the controller calls 100%%")
    add("--span", metavar="DY", help="the range of y that a panel calls 100%%")
    add(
        "--functional-range", metavar="DY", help="Marlin's PID_FUNCTIONAL_RANGE (default: 10 or 20)"
    )

    add = parser.add_argument_group("the gains that you have today").add_argument
    add("--kp", help="proportional gain in units of u per unit of y, with --ti or --ki")
    add("--ti", help="integral time")
    add("--ki", help="integral gain Kp/Ti, such as 0.02/s; 0 for proportional action alone")
    add("--td", help="derivative time")
    add("--kd", help="derivative gain Kp*Td")
    text = "in place of those: P, I and perhaps D, as the --controller holds them"
    add("--settings", nargs="+", metavar="N", help=text)

    add = parser.add_argument_group("output").add_argument
    add("--compare", action="store_true", help="set the classical rules beside the result")
    add("--plot", type=Path, metavar="FILE", help="draw the chart and responses: .png, .svg, .pdf")
    add(
        "--report",
        type=Path,
        metavar="FILE",
        help="write one offline page with a live chart: .html",
    )
    add("--json", action="store_true", help="print one JSON object instead of text")
    parser.add_argument("stray", nargs="?", help=SUPPRESS)
    add_log_options(parser)
    return parser
