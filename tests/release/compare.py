"""How closely a value must keep to the release's."""

import numpy as np

_GAINS = ("h", "hi", "kp", "ki", "h_ip", "hi_ip", "h_pi", "hi_pi")
_SENTENCES = ("warnings", "notes", "assumed")  # These stay lists, and their wording is free.


def exact(name):
    """The tolerance of a value that involves no search."""
    return {"rtol": 1e-7, "atol": 1e-9}


def searched(name):
    """A search on the continuous loop may move the gains by 0.1% along its flat valley."""
    if "ise" in name.split("_"):
        return {"rtol": 1e-6}
    # The rest follows from two gains that may each have moved.
    return {"rtol": 1e-3} if name in _GAINS else {"rtol": 3e-3, "atol": 1e-4}


def simulated(name):
    """The tolerance of given gains on a sampled loop, whose slow tail is summed or cut short."""
    return {"rtol": 1e-6, "atol": 1e-8}


def searched_sampled(cost):
    """The cost is held to 0.1%. Near a quadratic minimum that lets the rest move by √0.001, 3%."""
    return lambda name: {"rtol": 1e-3} if name == cost else {"rtol": 0.032, "atol": 1e-3}


def assert_kept(now, released, tolerance=exact, name=""):
    """All that was there still is, as a key or an attribute. No tolerance checks the keys alone."""
    if isinstance(released, dict):
        for key, value in released.items():
            part = now[key] if isinstance(now, dict) else getattr(now, key)
            assert_kept(part, value, tolerance, key)
    elif name in _SENTENCES:
        assert isinstance(now, list | tuple), name
    elif tolerance is None:
        assert (now is None) == (released is None), name
    elif np.asarray(released).dtype.kind != "f":
        assert np.asarray(now).tolist() == np.asarray(released).tolist(), name
    else:
        assert np.shape(now) == np.shape(released), name
        np.testing.assert_allclose(now, released, **tolerance(name), err_msg=name)
