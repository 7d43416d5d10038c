"""The argument parser that the commands share."""

import argparse
import re
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

from pitune._common.errors import UsageError
from pitune._common.text import escaped

_NEGATIVE = re.compile(r"-([\d.]|inf|nan)")


class Parser(argparse.ArgumentParser):
    """Raises one-line errors, takes any negative number, and warns of an option given twice."""

    def __init__(self, prog: str, description: str, epilog: str | None = None) -> None:
        super().__init__(prog=prog, description=description, epilog=epilog, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        """Replaces argparse's usage text and exit."""
        raise UsageError(f"{message} (see {self.prog} --help)")

    @contextmanager
    def reading(self, arguments: list[str]) -> Iterator[argparse.Namespace]:
        """Yields the options, and warns only if the block succeeds, so an error stays one line."""
        # argparse takes -2e3 or -5s for an option, but a word that starts with a space for a value.
        words = [f" {word}" if _NEGATIVE.match(word) else word for word in arguments]
        options = self.parse_args(words)
        for name, value in vars(options).items():
            setattr(options, name, _unpadded(value))
        yield options
        for option, count in Counter(word.partition("=")[0] for word in words).items():
            last = vars(options).get(option.removeprefix("--").replace("-", "_"), True)
            if count > 1 and option.startswith("--") and last is not True:
                shown = " ".join(last) if isinstance(last, list) else last
                warn(f"{option} is given {count} times; using the last, {shown}")


def warn(message: str) -> None:
    """Prints on standard error, so that JSON on standard output stays whole."""
    complain(f"warning: {message}")


def complain(message: str) -> None:
    """Prints an error or a warning, which may quote a user's text, on standard error."""
    print(escaped(f"pitune: {message}"), file=sys.stderr)


def _unpadded(value: object) -> object:
    if isinstance(value, list):
        return [_unpadded(item) for item in value]
    if isinstance(value, str | Path) and str(value)[:1] == " " and _NEGATIVE.match(str(value), 1):
        return type(value)(str(value)[1:])
    return value
