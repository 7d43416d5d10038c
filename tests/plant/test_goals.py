import re
from itertools import product
from math import inf, isnan

import pytest

import pitune

HOT_END = "--gain 337.6 --time-constant 36.7s --delay 0.8s"


@pytest.mark.parametrize(
    ("plant", "published"),
    [((1, 0, 1), 1.61), ((1, 1, 1), 2.02), ((1, 8, 1), 1.13)],
)
def test_the_load_goal_gives_grimholt_and_skogestads_optima_in_any_units(plant, published):
    gain, lag, delay = plant
    found = pitune.tune(-3 * gain, 7 * lag, 7 * delay, goal="load", max_ms=1.59)
    assert found.load_iae / (3 * 7) == pytest.approx(published, abs=0.005)
    assert found.kp < 0


def test_an_integrator_is_tuned_for_loads_with_rates_in_the_delays_unit(tune, said):
    answer = tune("--slope 0.5 --delay 2min --max-ms 1.59 --json")
    assert answer["load_iae"] / (0.5 * 2**2) == pytest.approx(15.10, abs=0.01)
    assert (answer["goal"], answer["po_v"], answer["limits"]["po_v"]) == ("load", None, None)
    assert answer["plant"] == {"gain": None, "time_constant": None, "delay": 2, "slope": 0.5}
    text = said("--slope 0.5 --delay 2min")
    assert "S = 0.5 per min" in text
    assert "actuator" not in text


def test_a_long_lag_is_an_integrator():
    lag, ramp = pitune.tune(1e5, 1e5, 1, goal="load"), pitune.tune(slope=1, delay=1)
    assert lag.load_iae == pytest.approx(ramp.load_iae, rel=1e-3)
    assert isnan(ramp.po_v)


def test_problems_without_an_optimum_name_the_option_that_gives_one(tune, refusal):
    assert "use --goal load or --setpoint-weight 0" in refusal(
        "--slope 1 --delay 1 --goal setpoint"
    )
    assert tune("--slope 1 --delay 1 --goal setpoint --setpoint-weight 0 --json")["ki"] > 0
    assert "--po-v has no meaning" in refusal("--slope 1 --delay 1 --po-v 10%")
    assert "--sample-time" in refusal("--slope 1 --delay 0")
    assert "no room for integral action" in refusal("--slope 1 --delay 1 --po-y 0")


def test_given_gains_are_assessed_where_there_is_no_optimum(tune, said):
    arguments = "--gain 2 --time-constant 10 --delay 0 --goal load --kp 1 --ti 10"
    answer = tune(f"{arguments} --json")
    assert (answer["load_iae"], answer["optimum"]) == (pytest.approx(10), None)
    assert "no optimum to set beside them: without delay" in said(f"{arguments} --compare")


def test_overshoot_limits_apply_to_the_load_goal_only_if_given(tune):
    free, held = (tune(f"{HOT_END} --goal load {more} --json") for more in ("", "--po-y 5%"))
    assert free["limits"] == {"po_y": None, "po_v": None, "max_ms": 1.6}
    assert held["po_y"] <= 0.05 < free["po_y"]


def test_model_error_keeps_the_limits_throughout_the_box(tune, said):
    arguments = "--gain 2 --time-constant 3 --delay 3 --model-error 20%"
    answer = tune(f"{arguments} --json")
    assert (2 * answer["kp"], 6 * answer["ki"]) == pytest.approx((0.525, 0.319), abs=2e-3)
    plants = product((1.6, 2.1, 2.4), (2.4, 2.9, 3.6), (2.4, 3.2, 3.6))
    found = [pitune.assess(*plant, kp=answer["kp"], ki=answer["ki"]) for plant in plants]
    for name, limit in (("po_y", 0.0105), ("po_v", 0.1)):
        worst = max(getattr(tuning, name) for tuning in found)
        assert worst <= limit + 1e-8
        assert answer["worst_case"][name] == pytest.approx(worst, abs=1e-6)
    assert "model error costs 19% more ISE" in said(arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        HOT_END,
        f"{HOT_END} --goal load",
        "--gain -7 --time-constant 3s --delay 11s",
        "--gain 0.3 --time-constant 9s --delay 2s --po-v 0 --po-y 0",
        "--gain 1 --time-constant 7s --delay 18s --sample-time 10s",
    ],
)
def test_every_printed_form_of_the_gains_keeps_the_limits(tune, arguments):
    text, answer = tune(arguments), tune(f"{arguments} --json")
    numbers = re.search(r"Kp = (\S+).*\n  Ki = (\S+) per s, or Ti = (\S+) s = (\S+) min", text)
    kp, ki, seconds, minutes = map(float, numbers.groups())
    assert (kp, ki) == pytest.approx((answer["kp"], answer["ki"]), rel=5e-4)
    for integral in ({"ti": seconds}, {"ti": 60 * minutes}, {"ki": ki}):
        found = pitune.assess(
            **answer["plant"], kp=kp, sample_time=answer["sample_time"], **integral
        )
        for name, limit in answer["limits"].items():
            assert limit is None or getattr(found, name.removeprefix("max_")) <= limit + 3e-9


def test_gains_with_one_action_alone(tune, said):
    plant = "--gain 2 --time-constant 10 --delay 1"
    same = tune(f"{plant} --kp 2 --ki 0.1 --json"), tune(f"{plant} --kp 2 --ti 20 --json")
    assert same[0] == same[1]
    text = said(f"{plant} --kp 2 --ki 0")
    assert "steady offset none 20.0%" in text
    assert "y stays 0.400 off" in text
    proportional = pitune.assess(2, 10, 1, kp=2, ki=0)
    assert (proportional.stable, proportional.ti, proportional.load_iae) == (True, inf, inf)
    assert not pitune.assess(2, 10, 1, kp=9, ki=0).stable
    assert tune(f"{plant} --kp 0 --ki 0.005 --json")["load_iae"] == pytest.approx(1 / 0.005)
    assert "|Ki| must stay below" in said(f"{plant} --kp 0 --ki 5")


@pytest.mark.parametrize(("delay", "bound"), [(2, "0.785"), (3, "0.523"), (0.001, "1570")])
def test_a_bound_on_a_gain_is_rounded_down(said, delay, bound):
    # Proportional control of an integrator with a unit slope is stable below π/(2·delay).
    assert f"below {bound}." in said(f"--slope 1 --delay {delay} --kp 5000 --ki 0")
