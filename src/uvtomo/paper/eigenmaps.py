"""Order views round a circle by Laplacian eigenmaps (RA, steps 2 and 3)."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh
from scipy.spatial import KDTree

from uvtomo.arrays import FloatArray, IntArray

MAX_FEATURES = 64
MIN_NEIGHBOURS, MAX_NEIGHBOURS = 8, 64
VIEWS_PER_NEIGHBOUR = 100
EDGE_DECAY = 3.0  # A view's farthest neighbour has the weight exp(-EDGE_DECAY).


def circular_order(features: FloatArray, rng: np.random.Generator) -> IntArray:
    """List the views as they follow each other round the circle, from an arbitrary cut.

    ``features`` is (views, components), with the strongest component first.
    """
    points = np.ascontiguousarray(features[:, :MAX_FEATURES], dtype=np.float64)
    plane = _embed(_join_pieces(_neighbour_graph(points), points), rng)
    return np.argsort(np.arctan2(plane[:, 1], plane[:, 0]), kind="stable")


def _neighbour_graph(points: FloatArray) -> sparse.csr_array:
    """Link each view to its nearest ones by a Gaussian whose width (β) is its own reach."""
    count = len(points)
    wanted = np.clip(count // VIEWS_PER_NEIGHBOUR, MIN_NEIGHBOURS, MAX_NEIGHBOURS)
    neighbours = int(min(wanted, max(2, count // 4)))
    distances, columns = KDTree(points, leafsize=32).query(points, neighbours + 1)
    # Noise adds about the same amount to every squared distance: count from the nearest view.
    excess = np.maximum(distances**2 - distances[:, 1:2] ** 2, 0)
    reach = np.maximum(excess[:, -1:], np.finfo(np.float64).tiny)
    weights = np.exp(-EDGE_DECAY * excess / reach)
    rows = np.repeat(np.arange(count), neighbours + 1)
    graph = sparse.csr_array((weights.ravel(), (rows, columns.ravel())), shape=(count, count))
    return (graph + graph.T) / 2


def _join_pieces(graph: sparse.csr_array, points: FloatArray) -> sparse.csr_array:
    """Bridge the shortest gap out of each piece of the graph until it is connected."""
    while True:
        pieces, labels = connected_components(graph, directed=False)
        if pieces == 1:
            return graph
        bridges = sparse.lil_array(graph.shape)
        for piece in range(pieces):
            inside, outside = np.flatnonzero(labels == piece), np.flatnonzero(labels != piece)
            distances, nearest = KDTree(points[outside]).query(points[inside])
            closest = np.argmin(distances)
            bridges[inside[closest], outside[nearest[closest]]] = 0.5
        graph = (graph + bridges + bridges.T).tocsr()


def _embed(graph: sparse.csr_array, rng: np.random.Generator) -> FloatArray:
    """Return the two smoothest non-constant eigenvectors of the Laplacian, as (views, 2)."""
    count = graph.shape[0]
    by_density = sparse.diags_array(1 / graph.sum(axis=1))
    graph = by_density @ graph @ by_density
    by_root_degree = sparse.diags_array(graph.sum(axis=1) ** -0.5)
    laplacian = sparse.eye_array(count) - by_root_degree @ graph @ by_root_degree
    # A ring's eigenvalues crowd near zero, so invert about a point just below it.
    values, vectors = eigsh(laplacian.tocsc(), k=3, sigma=-1e-9, v0=rng.standard_normal(count))
    return by_root_degree @ vectors[:, np.argsort(values)[1:]]
