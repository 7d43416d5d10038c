"""Prints heattest.txt: Klipper's relay test of a simulated hot end, as PID_CALIBRATE writes it.

The hot end rises by 588 °C at full power, through lags of 245 s and 4.5 s.
"""

import numpy as np
from scipy.signal import cont2discrete, tf2ss

GAIN, LAGS = 588, (245, 4.5)
ROOM, TARGET, NOISE = 22, 200, 0.05  # These are in °C.
PERIOD = 0.3  # Klipper reads the sensor this often, and each new power takes effect this late.
BAND, SWITCHES = 5, 12  # The relay comes on again 5 °C below the target, and switches 12 times.

denominator = np.prod(LAGS) * np.poly(-1 / np.array(LAGS))
a, b, c, _, _ = cont2discrete(tf2ss([GAIN], denominator), PERIOD)
random = np.random.default_rng(0)

state, power, changes, readings = np.zeros((len(LAGS), 1)), 0, [], []
while len(changes) < SWITCHES:
    time = 100 + PERIOD * len(readings)
    reading = ROOM + (c @ state).item() + random.normal(0, NOISE)
    readings.append(f"{time:.3f} {reading:.3f}")
    state = a @ state + b * power
    if (reading >= TARGET) if power else (reading <= TARGET - BAND):
        power = 1 - power
        changes.append(f"pwm: {time + PERIOD:.3f} {power:.3f}")

print("\n".join(changes + readings))
