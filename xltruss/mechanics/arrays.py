"""Array types, and the few operations on them that several modules need."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = sparse.csr_array

EPSILON, TINY = float(np.finfo(float).eps), float(np.finfo(float).tiny)
_IN_CACHE = 16_000  # numbers that stay near the processor while they are worked on


def assemble(values: Array, rows: Indices, columns: Indices, shape: tuple[int, int]) -> Sparse:
    """A sparse matrix from entries that broadcast together; repeated entries add up."""
    entries, i, j = (part.ravel() for part in np.broadcast_arrays(values, rows, columns))
    return sparse.csr_array((entries, (i, j)), shape=shape, dtype=float)


def from_rows(values: Array, columns: Indices, width: int) -> Sparse:
    """A matrix with as many entries in each row. Both arrays are (rows, entries), and are not copied."""
    count, entries = values.shape
    return Sparse((values.ravel(), columns.ravel(), entries * np.arange(count + 1)), shape=(count, width))


def diagonal(values: Array) -> Sparse:
    return from_rows(values.astype(float)[:, None], np.arange(len(values))[:, None], len(values))


def stacked(*matrices: Sparse) -> Sparse:
    return sparse.csr_array(sparse.vstack(matrices, format="csr"))


def weighted_square(matrix: Sparse, weights: Array) -> Sparse:
    """Mᵀ diag(w) M."""
    transposed = matrix.T.tocsr(copy=True)
    transposed.data *= weights[transposed.indices]
    return transposed @ matrix


def node_dofs(nodes: Indices, dimension: int) -> Indices:
    """The degrees of freedom of each node, along a new last axis."""
    first = nodes * dimension
    return np.stack([first + axis for axis in range(dimension)], axis=-1, dtype=np.intp)


def largest(values: Array) -> Array:
    """The largest size in each case. Shape (cases,)."""
    if values.ndim == 2 and values.size > 16 * _IN_CACHE and values.flags.c_contiguous:  # read it only once
        rows = _IN_CACHE // values.shape[1] + 1
        sizes = np.abs(values[:rows])
        for start in range(rows, len(values), rows):
            part = np.abs(values[start : start + rows])
            np.maximum(sizes[: len(part)], part, out=sizes[: len(part)])
        values = sizes
    fold = 64  # numpy reduces a few long rows much faster than many short ones
    if values.ndim == 2 and len(values) > 8 * fold and values.shape[1] > 1 and values.flags.c_contiguous:
        whole = len(values) // fold * fold
        folded = values[:whole].reshape(-1, fold * values.shape[1])
        ends = (end.reshape(fold, -1) for end in (folded.max(axis=0), folded.min(axis=0)))
        values = np.vstack([*ends, values[whole:]])
    found: Array = np.maximum(values.max(axis=0, initial=0.0), -values.min(axis=0, initial=0.0))
    return found


def without_noise(values: Array, noise: Array | float) -> Array:
    """Values no larger than the rounding noise become exactly zero."""
    return clear_noise(values.copy(), noise)


def clear_noise(values: Array, noise: Array | float) -> Array:
    """The same in place, for an array that is large and one's own."""
    np.copyto(values, 0.0, where=(values <= noise) & (values >= -noise))
    return values


def spans_of(coordinates: Array, ends: Indices) -> Array:
    """From end i to end j. Shape (bars, axes)."""
    return np.asarray(coordinates.take(ends[:, 1], axis=0) - coordinates.take(ends[:, 0], axis=0))


def lengths_of(spans: Array) -> Array:
    """Of each row. numpy's own norm is several times as slow on rows so short."""
    return np.asarray(np.sqrt(sum(part * part for part in spans.T)))


def extents_of(points: Array) -> Array:
    """The size along each axis. As with the norm, numpy is much quicker one column at a time."""
    return np.array([np.ptp(column) for column in points.T])
