"""Slow, plain solutions that share no method with pitune's."""

import numpy as np
from scipy.linalg import expm


def delay_free_response(h, hi, weight, t, load=0):
    """y and v at evenly spaced times, from the exponential of the state matrix."""
    r = 1 - load
    step = expm(t[1] * np.array([[-1 - h, hi, h * weight * r + load], [-1, 0, r], [0, 0, 0]]))
    states = [np.array([0, 0, 1.0])]
    for _ in t[1:]:
        states.append(step @ states[-1])
    y, area, _ = np.transpose(states)
    return y, h * (weight * r - y) + hi * area


def sampled_transients(t, y, load):
    """Rise time, settling time, load peak and load IAE, read off dense samples."""
    rise = t[np.argmax(y >= 0.9)] - t[np.argmax(y >= 0.1)]
    return rise, t[np.abs(y - 1) > 0.02][-1], np.abs(load).max(), np.trapezoid(np.abs(load), t)
