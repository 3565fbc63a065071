"""Ellipsoids, whose line integrals have a closed form, in any beam."""

import numpy as np

# The centre (x, y, z) and the semi-axes, in half widths; the turn about z; the density.
BODY = [
    ((0.03, -0.02, 0.0), (0.80, 0.66, 0.70), 0.3, 1.0),
    ((0.35, 0.15, 0.0), (0.22, 0.12, 0.20), 1.0, 1.0),
    ((-0.25, 0.30, 0.25), (0.12, 0.18, 0.12), 0.0, 1.5),
    ((-0.20, -0.30, -0.10), (0.26, 0.16, 0.30), 2.0, -0.7),
    ((0.25, -0.35, -0.30), (0.10, 0.10, 0.08), 0.0, 2.0),
]


def _own_frame(x, y, z, semi_axes, turn):
    flat = (x + 1j * y) * np.exp(-1j * turn)
    return np.array(np.broadcast_arrays(flat.real, flat.imag, z)).T / semi_axes


def exact_views(
    angles_rad, width, spread=0.0, rows=1, axes=None, body=BODY, lean_rad=0.0, rises=0.0, moves=0.0
):
    """(views, rows, width) in pixels. ``spread`` is the tangent of half the beam's opening.

    The axis leans about its column in the middle row. The body ``rises`` along it, and ``moves``
    across it.
    """
    half = width / 2
    axes = np.broadcast_to(width // 2 if axes is None else axes, len(angles_rad))
    u = (np.arange(width) - axes[:, None, None]) / half
    v = (np.arange(rows)[:, None] - rows // 2) / half
    if lean_rad or np.any(rises) or np.any(moves):
        offsets = np.reshape(moves + 1j * rises, (-1, 1, 1)) / half
        upright = (u + 1j * v) * np.exp(1j * lean_rad) - offsets
        u, v = upright.real, upright.imag
    turn = np.exp(-1j * angles_rad)[:, None, None]
    start, along = u * turn, (u * spread + 1j) * turn
    length, total = np.sqrt(np.abs(along) ** 2 + (v * spread) ** 2).T, 0
    for (x, y, z), semi_axes, own_turn, density in body:
        p = _own_frame(start.real - x, start.imag - y, v - z, semi_axes, own_turn)
        d = _own_frame(along.real, along.imag, v * spread, semi_axes, own_turn)
        a, b, c = np.vecdot(d, d), np.vecdot(p, d), np.vecdot(p, p) - 1
        total = total + density * 2 * np.sqrt(np.maximum(b * b - a * c, 0)) / a * length
    return np.ascontiguousarray(total.T * half)


def voxels(width, rows=1, body=BODY, fine=3):
    """(rows, width, width): the mean density of each voxel, or of each pixel of a lone row."""

    def places(count, steps):
        within = (np.arange(steps) - (steps - 1) / 2) / steps
        return (np.arange(count)[:, None] - count // 2 + within).ravel() / (width / 2)

    thick = fine if rows > 1 else 1
    z, y, x = np.ix_(places(rows, thick), places(width, fine), places(width, fine))
    total = 0
    for (x0, y0, z0), (a, b, c), turn, density in body:
        flat = (x - x0 + 1j * (y - y0)) * np.exp(-1j * turn)
        total = total + density * (
            (flat.real / a) ** 2 + (flat.imag / b) ** 2 + ((z - z0) / c) ** 2 < 1
        )
    return total.reshape(rows, thick, width, fine, width, fine).mean(axis=(1, 3, 5))
