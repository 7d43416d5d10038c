"""This module turns the user's config keys into checked settings."""

import re
from collections.abc import Mapping
from decimal import Decimal
from difflib import get_close_matches
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from jsonschema import Draft202012Validator, ValidationError

from pitune._common.errors import UsageError
from pitune._common.text import NUMBER
from pitune._paper.workflow.config_text import read_config_file
from pitune._paper.workflow.sources import WORKFLOW

SCHEMA = yaml.safe_load(Path(__file__).with_name("config.schema.yaml").read_bytes())
KEYS = tuple(SCHEMA["properties"])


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
