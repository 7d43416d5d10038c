"""ESPHome's log gives its sensors as signals, and its PID's settings."""

import numpy as np
import pytest

from pitune._common.errors import LogError
from tests.logs.test_tables import U, Y, text

OLD = "[D][sensor:094]: '{name}': Sending state {value} with 1 decimals of accuracy"
FORMS = {
    "plain": OLD,
    "coloured": f"\x1b[0;36m{OLD}\x1b[0m",
    "dashboard": f"\\033[0;36m{OLD}\\033[0m",
    "later": "[S][sensor]: '{name}' >> {value}",
}
GAINS = "[23:58:59][C][pid.climate:077]:     kp: 0.49460, ki: 0.00487, kd: 12.5, output samples: 1"
STAMP = "[{at:%H:%M:%S.%f}]"


def log(form=OLD, header="INFO Reading configuration", more=(), heat="{u} %"):
    states = [("Box temp", "{y} °C"), ("Box heat", heat)]
    lines = [form.format(name=name, value=value) for name, value in states]
    return text(header, "\n".join(STAMP + line for line in [*lines, *more]))


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_same_log_past_midnight(read, form):
    found = read(log(form))
    assert (found.u.tolist(), found.y.tolist(), found.duration) == (U.tolist(), Y.tolist(), 147.5)
    assert (found.u_unit, found.y_unit, found.firmware.full_power) == ("%", "°C", 100)
    assert (found.firmware.name, found.firmware.is_printer) == ("esphome", False)


def test_a_climate_gives_its_target_and_its_settings(read):
    state = ["'Box' - Sending state:", "  Mode: HEAT", "  Target Temperature: 30.00°C"]
    content = log(header=GAINS, more=[f"[D][climate:396]: {x}" for x in state], heat="{n} %")
    found = read(content.replace("HEAT", "OFF", 5))
    assert found.firmware.settings == (0.4946, 0.00487, 12.5)
    np.testing.assert_equal(found.targets, [np.nan] * 5 + [30] * 55)
    averaged = read(content.replace("samples: 1", "samples: 5"))
    assert averaged.firmware.settings is None
    assert "not judged" in averaged.notes[0]


def test_other_sensors_are_listed_and_a_switch_is_an_input(read):
    content = log(more=["[D][switch:055]: 'Relay': Sending state OFF"])
    content = content.replace("OFF", "ON").replace("state ON", "state OFF", 9)
    with pytest.raises(LogError, match="1 'Box temp', 2 'Box heat', 3 'Relay'"):
        read(content)
    found = read(content, u_column="relay", y_column="Box temp")
    assert (found.u.tolist(), found.firmware) == ((U / 50).tolist(), None)


def test_what_is_missing_is_named(read):
    with pytest.raises(LogError, match="holds no power: add a sensor"):
        read(log(heat="{u} dBm"))
    with pytest.raises(LogError, match="without times: record it with esphome logs"):
        read(text("", OLD.format(name="Box temp", value="{y} °C")))
