"""MATLAB files up to version 7. Version 7.3 is HDF5."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo.io.readers.scan_file import DEFLATE_RATIO, ScanFile, check_header, choose_arrays
from uvtomo.limits import check_decoded_size

NOT_NUMBERS = {"char", "cell", "struct", "object", "sparse", "function", "opaque", "unknown"}


def read_matlab(path: Path, dataset: str | None) -> ScanFile:
    """Read the file's one matrix, or the one named ``dataset`` (``name.field`` in a struct)."""
    from scipy.io import loadmat, whosmat

    def variable(name: str) -> Any:
        with path.open("rb") as file:
            return loadmat(file, variable_names=[name])[name]

    with path.open("rb") as file:
        variables = whosmat(file)
    shapes = {name: shape for name, shape, kind in variables if kind not in NOT_NUMBERS}
    fields: dict[str, NDArray[Any]] = {}
    for name, shape, kind in variables:
        if kind == "struct" and math.prod(shape) == 1:
            fields.update(_fields(name, variable(name)))
    shapes.update({name: array.shape for name, array in fields.items()})

    def load(name: str) -> NDArray[Any]:
        # MATLAB stores whole numbers in as little as one byte each, whatever their class.
        check_header(shapes[name], np.uint8, path.stat().st_size * DEFLATE_RATIO)
        check_decoded_size(8 * math.prod(shapes[name]))
        return fields[name] if name in fields else variable(name)

    return choose_arrays(shapes, load, dataset and dataset.replace(".", "/"))


def _fields(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}/{field}", value[field].flat[0])
    elif value.dtype.kind in "biuf":
        yield name, value
