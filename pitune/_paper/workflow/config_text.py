"""This module reads config files and `key=value` words, and leaves every scalar as text.

YAML's own typing reads 1e-2 as text, 010 as 8 and 1:30 as 90, so `config` does the typing.
"""

import json
import re
import sys
from itertools import count, pairwise
from pathlib import Path
from typing import Any

import yaml

from pitune._common.errors import UsageError
from pitune._common.text import decode

_MOST_NODES = 20_000  # Aliases can make a short file describe an endless tree.


def read_config_file(path: Path) -> dict[str, Any]:
    """Reads the keys of a YAML or JSON file, however an editor saved it."""
    try:
        text, guessed = decode(path.read_bytes())
    except OSError as error:
        raise UsageError(f"cannot read the config file {path}: {error.strerror}") from None
    except UnicodeError:
        raise UsageError(f"cannot decode the config file {path}: save it as UTF-8") from None
    values = _parse(text, f"config file {path}", unspaced_lists=_is_json(text))
    if not isinstance(values, dict | None):
        raise UsageError(f"config file {path}: expected lines of the form 'key: value'")
    if not values:
        print(f"{path} sets no keys, so the defaults apply.", file=sys.stderr)
    elif guessed and not str(values).isascii():
        print(f"{path} is not UTF-8, so it was read as Windows-1252.", file=sys.stderr)
    return values or {}


def read_config_words(words: list[str]) -> dict[str, Any]:
    """Reads the keys that were given as `--config key=value ...`."""
    values = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals:
            raise UsageError(
                f"--config takes key=value, not {word!r}: quote a value that holds spaces or "
                "braces, and name targets before --config"
            )
        if key != "results_dir" and text.lstrip().startswith(("[", "{", "'", '"')):
            spaced = text.replace(":", ": ")
            values[key] = _parse(spaced, f"config key '{key}'", unspaced_lists=True)
        else:
            values[key] = text
    return values


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _parse(text: str, source: str, *, unspaced_lists: bool) -> Any:
    # Pasted text brings tabs and no-break spaces, which YAML does not take for spaces.
    text = re.sub("[\t\u00a0\u202f]", " ", text).rstrip("\x1a")
    visited = count()

    def plain(node: yaml.Node, where: str) -> Any:
        if next(visited) > _MOST_NODES:
            raise UsageError(f"{where} is too long: give at most 2000 values, or use a range")
        if isinstance(node, yaml.ScalarNode):
            return node.value
        if isinstance(node, yaml.SequenceNode):
            _refuse_decimal_commas(node.value, where, unspaced_lists)
            return [plain(item, where) for item in node.value]
        _refuse_decimal_commas([part for pair in node.value for part in pair], where, False)
        mapping = {}
        for key_node, value in node.value:
            key = str(plain(key_node, where)).strip()
            if key in mapping:
                raise UsageError(f"{where}: the key '{key}' is given twice; keep one")
            mapping[key] = plain(value, f"{where}, key '{key}'")
        return mapping

    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
        return None if root is None else plain(root, source)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise UsageError(f"{source}{line}: not valid YAML ({error.problem})") from None
    except (yaml.YAMLError, RecursionError):
        raise UsageError(f"{source}: not valid YAML; save it as plain UTF-8 text") from None


def _refuse_decimal_commas(items: list[yaml.Node], where: str, unspaced_lists: bool) -> None:
    """Stops at [1,5, 2,25] and the like, which YAML would read as four whole numbers.

    A list with no space after any comma is doubtful if it could be all pairs and does not simply
    rise. It passes only with `unspaced_lists`, where that is the usual way to write one.
    """
    neighbours = [(a, b, b.start_mark.index - a.end_mark.index == 1) for a, b in pairwise(items)]
    mixed = not all(tight for _, _, tight in neighbours)
    texts = [str(item.value) for item in items]
    doubtful = False
    if not unspaced_lists and len(texts) % 2 == 0 and all(map(str.isdecimal, texts)):
        doubtful = len(texts) == 2 or any(float(a) >= float(b) for a, b in pairwise(texts))
    for before, after, tight in neighbours:
        whole, fraction = str(before.value), str(after.value)
        if not (
            tight
            and re.search(r"(^|[; ])[-+]?\d+$", whole)
            and re.match(r"\d+([; eE%]|$)", fraction)
        ):
            continue
        if mixed or doubtful or whole == "0" or fraction.startswith("0") or ";" in whole + fraction:
            raise UsageError(
                f"{where}: '{whole},{fraction}' looks like a decimal comma. Write decimals with a "
                "point, and put a space after each comma that separates values"
            )
