// The control law of _core/sampled/law.py: a PID with set-point weighting, a filtered derivative on
// the measurement, and anti-windup.

/** Returns the gains per sample for a period, as `SampledLoop` of _core/sampled/loop.py does. */
export function gainsPerSample({ law }, { h, hi, td, weight }, period) {
  // A very long delay is simulated at a longer period, for which the gains are matched.
  const shift = ((law?.period ?? period) - period) / 2;
  const filter = td ? Math.max((law.filter_time ?? td / law.filter_ratio) + shift, 0) : 0;
  return {
    kr: weight * h + shift * hi,
    kp: h + shift * hi,
    ki: hi * period,
    kd: (h * td) / period,
    smoothing: filter / (filter + period),
  };
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** A controller and its state. Without the `ControlLaw` of _core/law.py it is linear. */
export class Controller {
  constructor(gains, law, integral) {
    Object.assign(this, gains);
    this.low = law?.low ?? -Infinity;
    this.high = law?.high ?? Infinity;
    this.band = law?.band ?? Infinity;
    this.antiWindup = law?.anti_windup ?? "NONE";
    this.integral = integral;
    this.slope = 0;
    this.ignoresOutside = (law?.stale_reading ?? null) !== null;
    this.lastY = law?.stale_reading ?? 0;
  }

  /** Takes one reading, and returns the actuator's value. */
  control(setpoint, y) {
    const { kr, kp, low, high, smoothing, antiWindup } = this;
    const error = setpoint - y;
    this.slope = smoothing * this.slope + (1 - smoothing) * (y - this.lastY);
    const outside = Math.abs(error) > this.band;
    if (!(outside && this.ignoresOutside)) this.lastY = y;
    if (outside) {
      this.integral = low;
      this.slope = 0;
      return error > 0 ? high : low;
    }

    const addition = this.ki * error;
    let updated = this.integral + addition;
    if (antiWindup === "CLAMP" || antiWindup === "FREEZE") {
      updated = clamp(updated, low, high);
    } else if (antiWindup === "CLAMP_SUM") {
      const onMeasurement = (kr - kp) * y;
      updated = clamp(updated + onMeasurement, low, high) - onMeasurement;
    }

    const demand = kr * setpoint - kp * y + updated - this.kd * this.slope;
    const v = clamp(demand, low, high);
    const stops = antiWindup === "STOP" && (demand - v) * addition > 0;
    if (!stops && !(antiWindup === "FREEZE" && v !== demand)) this.integral = updated;
    return v;
  }
}
