"""Checking and writing what a command puts out: --plot, --report, progress and standard output."""

import gc
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pitune._cli.parser import warn
from pitune._common.errors import PituneWarning, UsageError
from pitune._common.text import escaped, verbatim

_CLEAR_LINE = "\r\x1b[K"
_SUFFIXES = {"--plot": (".png", ".svg", ".pdf"), "--report": (".html", ".htm")}


def check_output(option: str, path: Path | None, logs: Iterable[str] = ()) -> None:
    """Refuses a path with the wrong suffix, or one that is a log. Call it before any work.

    `logs` are the names that the user gave, among which "-" is standard input.
    """
    if path is None:
        return
    shown = f"{option} {verbatim(str(path))}"
    if any(_is_same_file(path, log) for log in logs):
        raise UsageError(f"{shown} would overwrite the log that is being read: give another name")
    if path.suffix.lower() not in _SUFFIXES[option]:
        raise UsageError(f"{shown}: the name must end in {', '.join(_SUFFIXES[option])}")


def write_output(option: str, path: Path | None, write: Callable[[Path], None]) -> None:
    """Calls `write(path)` if there is a path, and puts each failure or warning in one line."""
    # The command is about to end, and a search for garbage would mostly go through its libraries.
    gc.disable()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", PituneWarning)
            if path is not None:
                write(path)
    except OSError as error:
        reason = error.strerror or error
        raise UsageError(f"{option}: cannot write {verbatim(str(path))}: {reason}") from None
    finally:
        gc.freeze()
        gc.enable()
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        warn(message)


def print_answer(text: str) -> None:
    """Prints on standard output, and reports a failure such as a full disk in one line."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        print(escaped(text).encode(encoding, "replace").decode(encoding), flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        # Python flushes again as it exits, which would print the same failure as a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise UsageError(f"cannot write to standard output: {error.strerror}") from None


@contextmanager
def showing_progress() -> Iterator[None]:
    """Shows the library's latest log message on one line of a terminal, and then erases it."""
    if not sys.stderr.isatty():
        yield
        return
    logger, handler = logging.getLogger("pitune"), logging.StreamHandler(sys.stderr)
    handler.terminator = ""
    handler.setFormatter(logging.Formatter(f"{_CLEAR_LINE}pitune: %(message)s ..."))
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


def _is_same_file(path: Path, log: str) -> bool:
    """Compares the files themselves, so that a link or another spelling makes no difference."""
    try:
        return os.path.samestat(path.stat(), os.fstat(0) if log == "-" else Path(log).stat())
    except OSError:
        return False
