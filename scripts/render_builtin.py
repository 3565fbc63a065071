"""Render the built-in image, a central slice of an atomic model, from PDB entry 6ZU5.

python -m scripts.render_builtin 6zu5.cif.gz src/uvtomo/data/ribosome.npz
"""

import sys

import gemmi
import numpy as np

from uvtomo.arrays import FloatArray, disc_mask

WIDTH = 608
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
    x, y, z = positions[near].T
    grid = (np.arange(WIDTH) - WIDTH // 2) * PIXEL_SIZE

    def profile(distance: FloatArray) -> FloatArray:
        return np.exp(-0.5 * (distance / ATOM_STD) ** 2)

    return (profile(grid[:, None] - y) * numbers[near] * profile(z)) @ profile(x[:, None] - grid)


def main(model: str, output: str) -> None:
    """Store the slice as 16-bit counts, scaled so that its peak is 1."""
    image = central_slice(*read_atoms(model)) * disc_mask(WIDTH)
    top = np.iinfo(np.uint16).max
    counts = np.rint(image / image.max() * top).astype(np.uint16)
    np.savez_compressed(output, counts=counts, scale=1 / top, pixel_size=PIXEL_SIZE)


if __name__ == "__main__":
    main(*sys.argv[1:])
