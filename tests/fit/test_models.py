"""The fit chooses the simplest model that explains a log, and knows what the log leaves open."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lsim

import pitune
from benchmarks.logs import INPUTS, NOISES, random_log
from benchmarks.loops import TransferFunction
from pitune._core.plant import Plant
from pitune._plant.fit.plants import plants_to_design_for
from pitune._plant.logs.log import FirmwareLog, Heater, Log

pytestmark = pytest.mark.filterwarnings("ignore::pitune.PituneWarning")

T = np.arange(900.0)
PULSE = 1.0 * ((T >= 30) & (T < 480))
BED = Plant(1, (120, 25, 4), 2, 40)


def output(plant, u=PULSE, t=T, noise=0.0):
    """SciPy's response to a held input. The delay must be a whole number of rows."""
    system = TransferFunction.of(plant.gain, plant.lags, 0, plant.lead, plant.integrating)
    late = np.pad(u, (round(plant.delay / t[1]), 0))[: t.size]
    y = lsim((system.numerator, system.denominator), late, t, interp=False)[1]
    return y + np.random.default_rng(0).normal(0, noise * np.ptp(y), t.size)


@pytest.mark.parametrize(
    "plant",
    [
        BED,
        Plant(-3, (60, 15), 7),
        Plant(2, (30, 25, 20), 0),
        Plant(2, (25, 25, 25), 3, -30),
        Plant(1, (200, 20), 4, 60),
        Plant(0.1, (20,), 5, integrating=True),
    ],
    ids=["two masses", "two lags", "three lags", "inverse response", "lead", "integrator"],
)
def test_each_structure_is_found(plant):
    y = output(plant, noise=2e-4)
    found = pitune.fit(T, PULSE, y)
    model, s = found.model, 1j * np.geomspace(1e-3, 0.1)
    assert (len(model.lags), bool(model.lead)) == (len(plant.lags), bool(plant.lead))
    # Similar lags can be traded for each other, so the whole frequency response is compared.
    fitted = Plant(model.gain or model.slope, model.lags, model.delay, model.lead, not model.gain)
    assert fitted.transfer(s) == pytest.approx(plant.transfer(s), rel=0.01)
    assert model.rmse <= np.std(y - output(plant))
    assert model.at_rest
    assert model.rmse < found.rmse / 5
    assert not any("pattern" in warning for warning in found.warnings)


@pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)
def test_a_first_order_plant_stays_first_order(noise):
    for seed, shape in enumerate(INPUTS):
        log = random_log(seed, shape, *noise)
        found = pitune.fit(log.t, log.u, log.y)
        model = found.model
        assert (model.gain, model.lags, model.lead) == (found.gain, (found.time_constant,), 0)


@pytest.mark.parametrize("seed", range(3))
def test_a_good_first_order_log_is_designed_for_as_that_plant_alone(seed):
    log = random_log(seed, INPUTS[seed], 0, 0.01, 0)
    found = pitune.fit(log.t, log.u, log.y)
    assert plants_to_design_for(found) == plants_to_design_for(found, "first-order")


def test_the_first_order_design_warns_where_the_log_contradicts_it():
    found = pitune.fit(T, PULSE, output(BED, noise=1e-3))
    plants = plants_to_design_for(found, "first-order")
    assert plants.nominal == Plant(found.gain, (found.time_constant,), found.safe_delay)
    assert not plants.others
    assert "contradicts" in plants.warnings[0]


def test_a_start_away_from_rest_does_not_bend_the_model():
    y = output(Plant(1, (100, 12), 3), noise=1e-3) + 0.4 * np.exp(-T / 100)
    model = pitune.fit(T, PULSE, y).model
    assert not model.at_rest
    assert (model.gain, *model.lags) == pytest.approx((1, 100, 12), rel=0.03)


def test_a_noisy_log_leaves_a_longer_delay_open():
    plants = plants_to_design_for(pitune.fit(T, PULSE, output(BED, noise=4e-3)))
    assert max(plant.delay for plant in plants.others) > max(plants.nominal.delay, BED.delay)


def test_the_first_moments_are_found_under_a_slow_disturbance():
    found = pitune.fit(T, PULSE, output(BED, noise=5e-4) + 0.03 * np.sin(T / 40))
    plants, s = plants_to_design_for(found), np.array(0.2j)
    errors = [abs(x.transfer(s) / BED.transfer(s) - 1) for x in (plants.nominal, *plants.others)]
    assert min(errors) < 0.1
    assert any("pattern" in warning for warning in found.warnings)


def test_a_log_that_begins_after_its_only_step_warns_of_instability():
    found = pitune.fit(T[35:470], PULSE[35:470], output(BED, noise=5e-4)[35:470], u_before=0)
    assert any("may be unstable" in warning for warning in found.warnings)


def test_a_long_log_with_a_restless_input_gives_the_plant():
    t = np.arange(30_000) * 0.03125
    u = np.interp(t, T, PULSE).round() + np.random.default_rng(1).normal(0, 0.02, t.size)
    model = pitune.fit(t, u, output(BED, u, t, 1e-3), u_before=0).model
    assert (*model.lags, model.lead, model.delay) == pytest.approx((120, 25, 4, 40, 2), rel=0.05)


def test_reports_that_show_a_move_late_do_not_shorten_the_delay():
    plant, rows = Plant(1, (100, 12), 3), slice(1, None, 4)
    t, u, y = T[rows], PULSE[rows], output(plant, noise=1e-4)[rows]
    log = Log("log", (), t, y, t, u, None, "s", np.arange(t.size), {"y": "T"})
    assert pitune.fit(log).model.delay < 2
    marlin = FirmwareLog("marlin", "T", Heater.HOT_END, 127)
    plants = plants_to_design_for(pitune.fit(replace(log, firmware=marlin)))
    assert max(x.delay for x in plants.others) >= plant.delay


@pytest.mark.parametrize(("noise", "resolution"), [(0.01, 0), (0.01, 0.02), (0, 0.02)])
def test_the_noise_includes_the_rounding_and_leaves_out_slow_errors(noise, resolution):
    y = output(BED) + 0.03 * np.sin(T / 40) + np.random.default_rng(0).normal(0, noise, T.size)
    found = pitune.fit(T, PULSE, resolution * np.round(y / resolution) if resolution else y)
    assert found.resolution == pytest.approx(resolution)
    assert found.noise == pytest.approx(np.hypot(noise, resolution / 12**0.5), rel=0.1)


def test_a_fit_shows_both_models_and_raises_its_warnings():
    with pytest.warns(pitune.PituneWarning, match="never settles") as raised:
        found = pitune.fit(T[:200], PULSE[:200], output(BED, noise=5e-4)[:200])
    assert tuple(str(warning.message) for warning in raised) == found.warnings
    assert len(repr(found).splitlines()) == 3 + len(found.warnings)
    curves = {line.get_label(): line.get_ydata() for line in found.plot().axes[0].lines}
    assert curves["first order"] == pytest.approx(found.output)
    assert np.std(curves["log"] - curves["chosen model"]) == pytest.approx(found.model.rmse)


@pytest.fixture(scope="module")
def bed_fit():
    return pitune.fit(T, PULSE, output(BED, noise=1e-3))


def test_an_edit_to_the_chosen_model_is_honoured(bed_fit):
    model = replace(bed_fit.model, gain=7.0, delay=9.0)
    nominal = plants_to_design_for(replace(bed_fit, model=model)).nominal
    assert (nominal.gain, nominal.delay, nominal.lags) == (7, 9, model.lags)
    with pytest.raises(ValueError, match="positive lags"):
        pitune.tune(replace(bed_fit, model=replace(model, lags=(5, -1))))


def test_a_fit_may_be_rounded_or_lose_its_lag():
    found = pitune.fit(T, PULSE, output(Plant(0.8, (60,), 10), noise=1e-3))
    rounded = replace(found, gain=0.8, time_constant=60, slope=0.013)
    assert plants_to_design_for(rounded).nominal.lags == (60,)
    assert pitune.tune(replace(found, time_constant=0.0)).stable


def test_an_edit_to_the_slope_alone_is_refused(bed_fit):
    with pytest.raises(ValueError, match="slope was changed"):
        pitune.tune(replace(bed_fit, slope=33.0))


@pytest.mark.parametrize("name", ["gain", "time_constant", "delay", "safe_delay"])
def test_an_edit_to_the_first_order_fields_is_refused_unless_they_are_designed_on(bed_fit, name):
    edited = replace(bed_fit, **{name: 33.0})
    with pytest.raises(ValueError, match="richer model"):
        pitune.tune(edited)
    plants = plants_to_design_for(replace(edited, model=None))
    assert 33 in (plants.nominal.gain, *plants.nominal.lags, plants.nominal.delay)


def test_the_likeliest_plant_is_not_padded_to_one_sample():
    rows = slice(None, None, 10)
    found = pitune.fit(T[rows], PULSE[rows], output(Plant(1, (100,), 2), noise=1e-4)[rows])
    plants = plants_to_design_for(found)
    assert (plants.likeliest.delay, plants.nominal.delay) == pytest.approx((2, 10), rel=0.05)
