"""Render the built-in images: two of PDB entry 6ZU5, and scikit-image's Shepp–Logan phantom.

python -m scripts.render_builtin 6zu5.cif.gz
"""

import sys

import gemmi
import numpy as np
from skimage import data, transform

from uvtomo.arrays import FloatArray, blocks, disc_mask
from uvtomo.io.images import builtin_path

WIDTH = 608
PHANTOM_WIDTH = 500
PIXEL_SIZE = 0.6  # Å
ATOM_STD = 1.0  # Å


def read_atoms(path: str) -> tuple[FloatArray, FloatArray]:
    """Return the atoms' (x, y, z) in Å from their centre of mass, and their atomic numbers."""
    structure = gemmi.read_structure(path)
    atoms = [atom for chain in structure[0] for residue in chain for atom in residue]
    positions = np.array([atom.pos.tolist() for atom in atoms])
    numbers = np.array([atom.element.atomic_number for atom in atoms], dtype=float)
    return positions - np.average(positions, axis=0, weights=numbers), numbers


def central_slice(positions: FloatArray, numbers: FloatArray) -> FloatArray:
    """Sample the plane z = 0 of a sum of Gaussian atoms; rows are y and columns are x."""
    near = np.abs(positions[:, 2]) < 6 * ATOM_STD
    return projection(positions[near], numbers[near] * _profile(positions[near, 2]))


def projection(positions: FloatArray, numbers: FloatArray) -> FloatArray:
    """Sum the atoms along z."""
    grid = (np.arange(WIDTH) - WIDTH // 2) * PIXEL_SIZE
    image = np.zeros((WIDTH, WIDTH))
    for atoms in blocks(len(numbers), 4096):
        x, y, _ = positions[atoms].T
        image += (_profile(grid[:, None] - y) * numbers[atoms]) @ _profile(x[:, None] - grid)
    return image


def phantom() -> FloatArray:
    """Resample the phantom to the width at which Coifman et al. (2008) used it."""
    return transform.resize(data.shepp_logan_phantom(), (PHANTOM_WIDTH, PHANTOM_WIDTH))


def main(model: str) -> None:
    """Store each as 16-bit counts, scaled so that its peak is 1. A pixel size of 0 means none."""
    atoms, top = read_atoms(model), np.iinfo(np.uint16).max
    images = {
        "builtin": (central_slice(*atoms), PIXEL_SIZE),
        "builtin:projection": (projection(*atoms), PIXEL_SIZE),
        "builtin:shepp-logan": (phantom(), 0.0),
    }
    for name, (image, pixel_size) in images.items():
        image = image * disc_mask(len(image))
        counts = np.rint(image / image.max() * top).astype(np.uint16)
        np.savez_compressed(builtin_path(name), counts=counts, scale=1 / top, pixel_size=pixel_size)


def _profile(distance: FloatArray) -> FloatArray:
    # The cap keeps the far tails out of the subnormal numbers, which are slow.
    return np.exp(-0.5 * np.minimum((distance / ATOM_STD) ** 2, 200))


if __name__ == "__main__":
    main(*sys.argv[1:])
