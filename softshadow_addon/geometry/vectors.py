"""Small vector helpers."""

import numpy as np

from ..scene.snapshot import Array


def unit(vectors: Array) -> Array:
    """Along the last axis. Zero stays zero."""
    return vectors / np.maximum(np.sqrt((vectors * vectors).sum(-1, keepdims=True)), 1e-300)


def frame(forward: Array, hint: Array) -> Array:
    """Orthonormal rows (right, up, forward), with `right` as near to `hint` as it can be."""
    right = hint - forward * (hint @ forward)
    if right @ right < 1e-6:
        return frame(forward, np.eye(3)[np.abs(forward).argmin()])
    (x, y, z), (a, b, c) = forward, unit(right)
    return np.array([(a, b, c), (y * c - z * b, z * a - x * c, x * b - y * a), (x, y, z)])


def homogeneous(vectors: Array, w: float) -> Array:
    return np.concatenate([vectors, np.full((*vectors.shape[:-1], 1), w)], -1)


def quantile(values: Array, share: float) -> float:
    """Far cheaper than numpy's, which interpolates."""
    at = int(share * (len(values) - 1))
    return float(np.partition(values, at)[at])
