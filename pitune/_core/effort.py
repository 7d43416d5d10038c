"""A limit on the work of one answer, so that no plant keeps its user waiting.

Work is counted and not timed, so a request is answered or refused alike on every machine. Its unit
is one cubic piece of a simulated response, which takes about 25 ns.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf

from pitune._core.errors import NoOptimum

MOST_EFFORT = 5e8
"""This is 13 s of work at that rate. The printer's example takes a ninth of it."""

_remaining = ContextVar("remaining", default=inf)


@contextmanager
def limited_effort(multiple: float = 1) -> Iterator[None]:
    """Refuses the work inside it beyond a multiple of the limit. Only the outermost counts."""
    if _remaining.get() < inf:
        yield
        return
    token = _remaining.set(multiple * MOST_EFFORT)
    try:
        yield
    finally:
        _remaining.reset(token)


def remaining_effort() -> float:
    """Returns the work that may still be done, which is infinite outside `limited_effort`."""
    return _remaining.get()


def spend(effort: float) -> None:
    """Counts work that was done."""
    _remaining.set(left := _remaining.get() - effort)
    if left < 0:
        raise NoOptimum(
            "the search reached its limit on simulated steps: check the plant's times and units; "
            "or give a longer `sample_time`, fewer `lags` or no `model_error`"
        )
