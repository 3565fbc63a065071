"""Our version of the Jaccard-filtered graph of Singer and Wu (2013), doi:10.1137/090764657.

It rests on their abstract and an outline of their method, not on their code. The constants, and
the place of views that the filter cuts off, are ours.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh
from scipy.spatial import KDTree

from uvtomo.arrays import FloatArray, IntArray
from uvtomo.methods.paper.denoise import denoise

NEIGHBOURS = 50  # Better than 20 on peaked angles, on a seed that is not published.
POINTS_A_NEIGHBOUR, FEWEST = 80, 20  # With fewer views, a neighbourhood keeps its width in angle.
MIN_JACCARD = 0.3  # On a clean curve, a view and its furthest neighbour have the index 1/3.


def order(views: FloatArray, rng: np.random.Generator) -> IntArray:
    """Filter the views and their mirror images, filter their graph, and take its diffusion map."""
    mirrored = np.roll(views[:, ::-1], 1 - views.shape[1] % 2, axis=1)  # About column width // 2.
    points = denoise(np.vstack([views, mirrored])).scores
    graph = _filtered_graph(points)
    labels = connected_components(graph, directed=False)[1]
    kept = np.flatnonzero(labels == np.bincount(labels).argmax())
    angles_rad = _diffusion_angles(graph[kept][:, kept], rng)
    nearest_kept = KDTree(points[kept]).query(points[: len(views)])[1]
    return np.argsort(angles_rad[nearest_kept], kind="stable")


def _filtered_graph(points: FloatArray) -> sparse.csr_array:
    """Keep an edge if the neighbourhoods A and B of its ends have |A ∩ B| / |A ∪ B| high enough."""
    count, size = len(points), int(np.clip(len(points) // POINTS_A_NEIGHBOUR, FEWEST, NEIGHBOURS))
    columns = KDTree(points).query(points, size)[1].ravel()
    rows = np.repeat(np.arange(count), size)
    near = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(count, count))
    graph = (near @ near.T).multiply(near.maximum(near.T)).tocsr()
    graph.data = 1.0 * (graph.data / (2 * size - graph.data) >= MIN_JACCARD)
    graph.eliminate_zeros()
    return graph


def _diffusion_angles(graph: sparse.csr_array, rng: np.random.Generator) -> FloatArray:
    """Give each node its angle in the plane of the two slowest modes of a random walk."""
    scale = sparse.diags_array(graph.sum(axis=1) ** -0.5)
    start = rng.standard_normal(graph.shape[0])
    values, vectors = eigsh((scale @ graph @ scale).tocsc(), k=3, sigma=1 + 1e-9, v0=start)
    x, y = vectors[:, np.argsort(values)[:2]].T
    return np.arctan2(y, x)
