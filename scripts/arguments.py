"""Give a script's ``main`` a command line."""

import argparse
import inspect
import json
import sys
from collections.abc import Callable

from uvtomo.errors import InputError


def call(main: Callable[..., None]) -> None:
    """Each parameter is a ``--named`` option: JSON if it is a mapping, a list if it is a list."""
    parser = argparse.ArgumentParser(description=main.__doc__)
    for name, parameter in inspect.signature(main).parameters.items():
        kind = getattr(parameter.annotation, "__origin__", parameter.annotation)
        parser.add_argument(
            f"--{name.replace('_', '-')}",
            type=json.loads if kind is dict else str,
            nargs="*" if kind is list else None,
            required=parameter.default is parameter.empty,
            default=parameter.default,
        )
    try:
        main(**vars(parser.parse_args()))
    except InputError as error:
        sys.exit(str(error))
