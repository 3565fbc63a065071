"""Check the workflow's config, and bring it into one canonical form."""

import math
import shlex
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from scripts.planning.code import ROOT
from uvtomo.errors import InputError
from uvtomo.io.images import BUILTINS
from uvtomo.sampling.distributions import parse_distribution

SCHEMA_PATH = ROOT / "workflow" / "schemas" / "config.schema.yaml"
NUMERIC_KEYS = ("index", "max_width", "seeds", "s2", "experiments")
NULLABLE_KEYS = ("index", "max_width", "offline_fallback", "measured_mirror", "scans")

PATH_KEYS = ("image", "downloads", "results", "scans", "panel", "extra_methods")
OWN_METHODS = ("known", "auto")  # Beside the files of scripts/methods.

Config = dict[str, Any]


def resolve_config(given: Mapping[str, Any]) -> Config:
    """Return the config with its numbers as numbers, or refuse it, naming each wrong key."""
    config = dict(given)
    # YAML reads 1e-3 as text, and --config reads null, and whatever is in a list, as text.
    config |= {key: None for key in NULLABLE_KEYS if config.get(key) in ("null", "None")}
    config |= {key: _with_numbers(config[key]) for key in NUMERIC_KEYS if key in config}
    config |= {key: _with_text(config[key]) for key in PATH_KEYS if key in config}
    lists = [key for key in ("panel", "extra_methods") if isinstance(config.get(key), str)]
    config |= {key: [config[key]] for key in lists}
    validator = Draft202012Validator(yaml.safe_load(SCHEMA_PATH.read_text(encoding="utf-8")))
    problems = [line for error in validator.iter_errors(config) for line in _explain(error)]
    problems = problems or [*_conflicts(config), *_braces(config), *_method_problems(config)]
    if problems:
        raise InputError("\n  ".join(["The config cannot be used:", *problems]))
    if isinstance(config["seeds"], int):
        config["seeds"] = list(range(config["seeds"]))
    options = config["scan_options"]
    try:
        config["scan_options"] = (
            shlex.split(options) if isinstance(options, str) else [*map(str, options)]
        )
    except ValueError as error:
        raise InputError(f"scan_options: {error}") from None
    return config


def _with_text(value: Any) -> Any:
    """A folder may be called 2025, which both YAML and --config read as a number."""
    if isinstance(value, list):
        return [_with_text(item) for item in value]
    return str(value) if type(value) is int else value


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
    if config["image"] in BUILTINS and plane != ("slice", "z", None):
        yield "render, axis, index: a built-in image is one fixed plane; these need a volume"
    if config["scans"] and not Path(config["scans"]).is_dir():
        yield f"scans: {config['scans']} is not a folder"
    for case in config["experiments"]["comparison"]["cases"]:
        try:
            parse_distribution(case.get("angles", "uniform"))
        except InputError as error:
            yield f"experiments.comparison.cases.angles: {error}"


def _braces(config: Config) -> Iterator[str]:
    """Snakemake reads braces in a path as a wildcard."""
    paths = {key: config[key] or [] for key in PATH_KEYS} | {"the checkout": str(ROOT)}
    for key, value in paths.items():
        for path in [value] if isinstance(value, str) else value:
            if {"{", "}"} & set(path):
                yield f"{key}: Snakemake cannot take a path with braces; rename {path}"


def _method_problems(config: Config) -> Iterator[str]:
    names = {*OWN_METHODS, *(file.stem for file in ROOT.glob("scripts/methods/*.py"))}
    for file in (Path(name).expanduser() for name in config["extra_methods"]):
        if file.suffix != ".py" or not file.is_file():
            yield f"extra_methods: {file} is not a .py file that exists"
        elif file.stem in names:
            yield f"extra_methods: there is a method called {file.stem} already; rename {file}"
        names.add(file.stem)
