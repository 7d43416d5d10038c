"""This module reads the user's config keys, from files or words, into checked settings.

YAML's own typing reads 1e-2 as text, 010 as 8 and 1:30 as 90. So every scalar is read as text, and
`resolve` does the typing.
"""

import json
import re
import sys
from collections.abc import Mapping
from decimal import Decimal
from difflib import get_close_matches
from itertools import count, pairwise
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from jsonschema import Draft202012Validator, ValidationError

from pitune._common.errors import UsageError
from pitune._common.text import NUMBER, decode
from pitune._paper.workflow.sources import WORKFLOW

SCHEMA = yaml.safe_load(Path(__file__).with_name("config.schema.yaml").read_bytes())
KEYS = tuple(SCHEMA["properties"])
_MOST_NODES = 20_000  # Aliases can make a short file describe an endless tree.


def resolve(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the default config with these keys replaced, checked and in one canonical form."""
    given = read_config_file(WORKFLOW / "config.yaml") | dict(overrides)
    config = {key: _typed(value, key) for key, value in given.items()}
    if error := next(Draft202012Validator(SCHEMA).iter_errors(config), None):
        raise UsageError(_explain(error))
    tp = sorted(_ratios(config["tp"]))
    return {
        "tp": tp,
        "charts": tp if config["charts"] == "all" else _ratios(config["charts"]),
        **{key: config[key] + 0.0 for key in ("po_y", "po_v", "setpoint_weight")},
        "horizon": "full" if config["horizon"] == "full" else int(config["horizon"]),
        "search": config["search"],
        "results_dir": config["results_dir"],
    }


def _typed(value: Any, key: str) -> Any:
    """Converts text that spells a number. NaN and infinity stay text, and so fail the schema."""
    if isinstance(value, Mapping):
        return {name: _typed(item, key) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_typed(item, key) for item in value]
    if value is None or isinstance(value, bool):
        return value
    if key == "results_dir":
        return None if str(value).strip() in ("~", "null") else str(value).strip()
    text = str(value).strip().lower()
    is_percent = key in ("po_y", "po_v") and text.endswith("%")
    digits = text[:-1].strip() if is_percent else text
    if re.fullmatch(NUMBER, digits) and isfinite(float(digits)):
        return float(Decimal(digits) / (100 if is_percent else 1))
    return text


def _ratios(value: float | list[float] | dict[str, Any]) -> list[float]:
    """Returns the distinct values of a number, a list or a range, in the order given."""
    if isinstance(value, dict):
        space = np.geomspace if value.get("spacing") == "log" else np.linspace
        # Rounding makes 0.30000000000000004 the same tp as a typed 0.3.
        value = [float(f"{x:.12g}") for x in space(value["from"], value["to"], int(value["count"]))]
    return list(dict.fromkeys(value if isinstance(value, list) else [value]))


def _explain(error: ValidationError) -> str:
    """Returns one line that names the key, the fault and the remedy."""
    path, value, schema = list(error.absolute_path), error.instance, error.schema
    if error.validator == "additionalProperties":
        assert isinstance(value, dict)
        assert isinstance(schema, dict)
        known = list(schema["properties"])
        unknown = next(str(key) for key in value if key not in known)
        nearest = get_close_matches(unknown.lower(), known, n=1, cutoff=0.5)
        hint = f"did you mean '{nearest[0]}'?" if nearest else f"the keys are {', '.join(known)}"
        return f"unknown config key '{'.'.join([*map(str, path), unknown])}': {hint}"
    if not path:
        return f"the default config.yaml is incomplete: {error.message}"

    key = ".".join(part for part in path if isinstance(part, str))
    shown = f"{value:.12g}" if isinstance(value, float) else repr(value)[:60]
    if isinstance(value, str) and re.search(r"\d,\d", value) and key != "results_dir":
        fault = f"{shown} has a comma: write decimals with a point, and a list in [brackets]"
    elif isinstance(value, list) and error.validator in ("minItems", "maxItems"):
        fault = f"the list has {len(value)} values" if value else "the list is empty"
    elif error.validator == "required":
        fault = error.message.replace("is a required property", "is missing from the range")
    elif error.validator in ("minimum", "maximum"):
        fault = f"{shown} is out of range"
    else:
        fault = "it has no value" if value in ("", None) else f"{shown} is not allowed"
    return (
        f"config key '{key}': {fault}. It must be {SCHEMA['properties'][path[0]]['description']}."
    )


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
