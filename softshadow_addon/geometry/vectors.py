"""Small vector helpers."""

import numpy as np

from ..scene.snapshot import Array


def unit(vectors: Array) -> Array:
    """Normalises along the last axis. Zero stays zero."""
    return vectors / np.maximum(np.sqrt((vectors * vectors).sum(-1, keepdims=True)), 1e-300)


def frame(forward: Array, hint: Array) -> Array:
    """Orthonormal rows (right, up, forward) for one direction or many, with `right` as near to `hint` as it can be."""
    along = (forward @ hint)[..., None]
    if (is_parallel := along * along > hint @ hint - 1e-6).any():
        hint = np.where(is_parallel, np.eye(3)[np.abs(forward).argmin(-1)], hint)
        along = (forward * hint).sum(-1, keepdims=True)
    right, one, two = unit(hint - forward * along), [1, 2, 0], [2, 0, 1]
    return np.stack([right, forward[..., one] * right[..., two] - forward[..., two] * right[..., one], forward], -2)


def homogeneous(vectors: Array, w: float) -> Array:
    result = np.empty((*vectors.shape[:-1], vectors.shape[-1] + 1))
    result[..., :-1], result[..., -1] = vectors, w
    return result


def quantile(values: Array, share: float) -> float:
    """It is far cheaper than numpy's quantile, which interpolates."""
    at = int(share * (len(values) - 1))
    return float(np.partition(values, at)[at])
