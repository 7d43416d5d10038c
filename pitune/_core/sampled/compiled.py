"""Compilation with Numba, cached between runs wherever a cache can be written."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event
from numba.extending import is_jitted, register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Numba notices an edit to a function's own file, but not to the file of a function that it calls.
# A digest of this folder and of the law's record in each name makes any edit start a new cache.
_FOLDER = Path(__file__).parent
# No compiled code reads loop.py, which only calls it.
_SOURCES = [*sorted({*_FOLDER.glob("*.py")} - {_FOLDER / "loop.py"}), _FOLDER.parent / "law.py"]
_DIGEST = sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:8]


def compiled(function: _Function) -> _Function:
    """Compiles a function on its first call. Division by zero gives infinity, as in NumPy."""
    function.__qualname__ += f"_{_DIGEST}"
    try:
        cached = njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return njit(error_model="numpy")(function)
    return cast(_Function, _Guarded(cached)) if is_jitted(cached) else function


class _Guarded:
    """A cached function that answers even if its cache is damaged or cannot be written.

    Numba loads whatever is in its files, and damaged machine code crashes or computes wrongly. So
    their digest is kept beside them, and they are deleted and compiled again if it does not match.
    """

    def __init__(self, cached: Any) -> None:
        self._function = cached
        self._name = cached.py_func.__qualname__
        self._folder = Path(cached.stats.cache_path)
        self._checksum = self._folder / f"{self._name}.sha256"
        self._known = 0  # This counts the signatures that the checksum covers.
        self._is_cached = True

    def __call__(self, *args: Any) -> Any:
        if not self._is_cached:
            return self._function(*args)
        try:
            if not self._known and not self._is_intact():
                for path in self._files():
                    path.unlink(missing_ok=True)
            result = self._function(*args)
        except OSError:  # Compiled code opens no file, so this is the cache's, before the call.
            if len(self._function.overloads) == self._known:
                self._function = njit(error_model="numpy")(self._function.py_func)
                self._is_cached = False
            result = self._function(*args)
        if len(self._function.overloads) > self._known:
            self._known = len(self._function.overloads)
            with suppress(OSError):
                if not self._is_intact():
                    self._checksum.write_bytes(self._digest())
        return result

    def _files(self) -> list[Path]:
        return sorted(self._folder.glob(f"*.{self._name}-*.nb[ic]"))

    def _digest(self) -> bytes:
        return sha256(b"".join(path.read_bytes() for path in self._files())).digest()

    def _is_intact(self) -> bool:
        return self._checksum.exists() and self._checksum.read_bytes() == self._digest()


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
