"""Pointiness and Random Per Island, as Cycles computes them from a mesh's vertices and edges."""

from functools import lru_cache

import numpy as np

from .objects import jenkins_hash
from .snapshot import Array


def pointiness(positions: Array, normals: Array, edges: Array) -> Array:
    """Returns for each vertex the angle between its normal and the mean of its edges, over pi, blurred once along the
    edges. Vertices in one place count as one."""
    places, welded = np.unique(positions + 0.0, axis=0, return_inverse=True)
    welded, count = welded.ravel(), len(places)
    pairs = np.sort(welded[edges].astype(np.int64), 1)
    first, second = np.divmod(np.unique(pairs[:, 0] * count + pairs[:, 1]), count)
    start, end = np.r_[first, second], np.r_[second, first]

    def summed(at: Array, vectors: Array) -> Array:
        return np.transpose([np.bincount(at, each, count) for each in vectors.T])

    degree = np.bincount(start, minlength=count)
    along = summed(start, _unit(places[end] - places[start])) / np.maximum(degree, 1)[:, None]
    raw = np.arccos((_unit(summed(welded, normals)) * along).sum(1).clip(-1, 1)) / np.pi * (degree > 0)
    blurred: Array = (raw + np.bincount(start, raw[end], count)) / (degree + 1)
    return blurred[welded]


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-30)


def island_numbers(edges: Array, count: int) -> Array:
    """Returns for each vertex a number from 0 to 1 that all connected vertices share."""
    return _island_numbers(edges.astype(np.int32).tobytes(), count)


@lru_cache(4)
def _island_numbers(edges: bytes, count: int) -> Array:
    """The number is a hash of the root that union by rank gives, so the edges must be joined one by one, in order. A
    mesh that only deforms finds its answer in the cache."""
    parents, ranks = list(range(count)), [0] * count
    ends = iter(np.frombuffer(edges, np.int32).tolist())
    for one, other in zip(ends, ends, strict=True):
        while parents[one] != one:
            parents[one] = one = parents[parents[one]]
        while parents[other] != other:
            parents[other] = other = parents[parents[other]]
        if one != other:
            one, other = (other, one) if ranks[one] < ranks[other] else (one, other)
            parents[other] = one
            ranks[one] += ranks[one] == ranks[other]
    roots = np.array(parents, np.int64)
    while (roots != (roots := roots[roots])).any():
        pass
    hashed: Array = jenkins_hash(roots) / 0xFFFFFFFF
    return hashed
