"""Check the workflow's config, and bring it into one canonical form."""

import math
import shlex
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from uvtomo.errors import InputError

SCHEMA_PATH = Path(__file__).parents[2] / "workflow" / "schemas" / "config.schema.yaml"
NUMERIC_KEYS = ("index", "max_width", "seeds", "s2", "experiments")
NULLABLE_KEYS = ("index", "max_width", "offline_fallback", "measured_mirror", "scans")

Config = dict[str, Any]


def resolve_config(given: Mapping[str, Any]) -> Config:
    """Return the config with its numbers as numbers, or refuse it, naming each wrong key."""
    config = dict(given)
    # YAML reads 1e-3 as text, and --config reads null, and whatever is in a list, as text.
    config |= {key: None for key in NULLABLE_KEYS if config.get(key) in ("null", "None")}
    config |= {key: _with_numbers(config[key]) for key in NUMERIC_KEYS if key in config}
    validator = Draft202012Validator(yaml.safe_load(SCHEMA_PATH.read_text(encoding="utf-8")))
    problems = [line for error in validator.iter_errors(config) for line in _explain(error)]
    problems = problems or list(_conflicts(config))
    if problems:
        raise InputError("\n  ".join(["The config cannot be used:", *problems]))
    if isinstance(config["seeds"], int):
        config["seeds"] = list(range(config["seeds"]))
    if isinstance(config["scan_options"], str):
        config["scan_options"] = shlex.split(config["scan_options"])
    return config


def _with_numbers(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _with_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_numbers(item) for item in value]
    if not isinstance(value, str | float):
        return value
    try:
        number = float(value)
    except ValueError:
        return value
    if not math.isfinite(number):
        return str(value)  # As text, the schema refuses it; NaN would pass every comparison.
    return int(number) if number.is_integer() else number


def _explain(error: ValidationError) -> Iterator[str]:
    path = [part for part in error.absolute_path if isinstance(part, str)]
    if error.validator != "additionalProperties":
        yield f"{'.'.join(path)}: {error.message}"
        return
    schema: Any = error.schema
    given: Any = error.instance
    known = list(schema["properties"])
    for key in (str(key) for key in given if key not in known):
        close = get_close_matches(key, known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"the keys here are {', '.join(known)}"
        yield f"{'.'.join([*path, key])}: unknown key; {hint}"


def _conflicts(config: Config) -> Iterator[str]:
    sweep = config["experiments"]["error_vs_misordered"]
    if max(sweep["misordered"]) > min(sweep["views"]):
        yield "experiments.error_vs_misordered.misordered: more than its number of views"
    if config["render"] == "projection" and config["index"] is not None:
        yield "index: a projection has no index; set render to slice, or index to null"
    plane = (config["render"], config["axis"], config["index"])
    if config["image"] == "builtin" and plane != ("slice", "z", None):
        yield "render, axis, index: the built-in image is one fixed slice; these need a volume"
    if config["scans"] and not Path(config["scans"]).is_dir():
        yield f"scans: {config['scans']} is not a folder"
