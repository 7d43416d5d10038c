"""Progress on a terminal, while the library works."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_CLEAR_LINE = "\r\x1b[K"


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
