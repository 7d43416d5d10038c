"""Prints klippy.log: a simulated printer that warms up a sound bed and a hot end that rings."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.signal import cont2discrete, tf2ss

# Each heater has its rise at full power, its lags in seconds, its target, and P, I and D.
HEATERS = {
    "heater_bed": (120, (330, 12, 4), 60, (54.027, 0.77, 948.182)),
    "extruder": (500, (200, 7, 4), 210, (42.0, 3.2, 45.0)),
}
ROOM, NOISE = 22, 0.04  # These are in °C.
PERIOD = 0.3  # Klipper reads the sensor this often, and each new power takes effect this late.
START, END = 10, 420


def stats(gain: float, lags: Sequence[float], wanted: float, pid: Sequence[float]) -> Iterator[str]:
    """Runs a heater under a PID like Klipper's, and yields its state once a second."""
    denominator = np.prod(lags) * np.poly(-1 / np.array(lags))
    a, b, c, _, _ = cont2discrete(tf2ss([gain], denominator), PERIOD)
    (kp, ki, kd), random = np.array(pid) / 255, np.random.default_rng(0)
    state, power, integral, slope, last = np.zeros_like(b), 0.0, 0.0, 0.0, ROOM
    next_line = 1
    for now in np.arange(0, END, PERIOD):
        reading, target = (
            ROOM + (c @ state).item() + random.normal(0, NOISE),
            wanted * (now > START),
        )
        state = a @ state + b * power
        slope, last = slope * (1 - PERIOD) + reading - last, reading
        updated = np.clip(integral + ki * PERIOD * (target - reading), 0, 1)
        demand = kp * (target - reading) + updated - kd * slope
        power = np.clip(demand, 0, 1)
        integral = updated if power == demand else integral
        if now + PERIOD > next_line:
            next_line += 1
            yield f"target={target:.0f} temp={reading:.1f} pwm={power:.3f}"


print("Start printer at Mon Jun  2 09:00:00 2025 (1748854800.0 30.0)\n===== Config file =====")
for name, (*_, (p, i, d)) in HEATERS.items():
    print(f"[{name}]\ncontrol = pid\npid_kp = {p}\npid_ki = {i}\npid_kd = {d}\n")
print("=" * 23)
for second, states in enumerate(zip(*(stats(*x) for x in HEATERS.values()), strict=True)):
    heaters = " ".join(f"{name}: {state}" for name, state in zip(HEATERS, states, strict=True))
    print(f"Stats {100 + second:.1f}: gcodein=0  {heaters}")
