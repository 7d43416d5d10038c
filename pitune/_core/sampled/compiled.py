"""Compilation with Numba, cached between runs wherever a cache can be written."""

import logging
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.core import event
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Numba notices an edit to a function's own file, but not to the file of a function that it calls.
# A digest of this folder in each name makes any edit start a new cache.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_DIGEST = sha256(_SOURCES).hexdigest()[:8]


def compiled(function: _Function) -> _Function:
    """Compiles a function on its first call. Division by zero gives infinity, as in NumPy."""
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return njit(error_model="numpy")(function)


def subroutine(function: _Function) -> _Function:
    """Lets compiled code call a function, which stays plain Python for other callers."""
    return register_jitable(error_model="numpy")(function)


@cache
def _announce() -> None:
    logging.getLogger("pitune").info("compiling the simulator, which takes some seconds once")


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__qualname__.endswith(_DIGEST):
            _announce()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
