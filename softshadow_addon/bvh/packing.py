"""Meshes and instances as the texels of their BVHs. numpy only; glsl/rays/bvh_lib.glsl has the layout."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..constants import MAX_SLOTS, TABLE_WIDTH
from ..scene.snapshot import Array, Mesh
from .builder import Shape, cluster, flatten

QUAD_TEXELS, LAYER_TEXELS, INSTANCE_TEXELS = 3, 4, 5
FLATTEST = 1e-6  # An axis that is scaled to zero gets this share of the longest, so that the matrix has an inverse.
WORN = 1.5  # A refitted BVH is built again once it costs this much more than it did.


@dataclass(frozen=True)
class Part:
    """The faces of a mesh that let the same light through."""

    mesh: Mesh
    slots: tuple[int, ...]
    layers: tuple[str, ...]  # Its graph reads these attributes.
    has_normals: bool = False

    @property
    def key(self) -> tuple[object, ...]:
        return self.slots, self.layers, self.has_normals

    @property
    def triangle_count(self) -> int:
        return sum(len(self.mesh.parts[slot]) for slot in self.slots)


@dataclass(frozen=True, eq=False)
class Blas:
    texels: Array
    bounds: Array  # (2, 3)


@dataclass(frozen=True, eq=False)
class Instances:
    matrix: Array  # (n, 3, 4)
    bounds: Array  # (n, 2, 3), in the mesh's space
    span: Array  # (n, 2): the first texel of the mesh's BVH, and the one past its last
    tags: Array  # (n, 4): its id, its first material, its flags and its count of layers


@dataclass(frozen=True, eq=False)
class Tlas:
    texels: Array
    shape: Shape
    cost: float  # when the shape was new
    is_refitted: bool


def quads(triangles: Array) -> Array:
    """Returns (n, 4) vertices for the triangles abc and acd. One that shares no edge with the next has d = c."""
    this, following = triangles[:-1], triangles[1:]
    turn, fourth = np.full(len(triangles), -1, np.int8), triangles[:, 2].copy()
    for own in range(3):
        for other in range(3):
            shares = (this[:, own] == following[:, other]) & (this[:, own - 1] == following[:, other - 2])
            if shares.any():
                turn[:-1][shares], fourth[:-1][shares] = own, following[shares, other - 1]
    # In a run of triangles that each could pair with the next, every second one does.
    index = np.arange(len(triangles))
    leads = (turn >= 0) & ((index - np.maximum.accumulate(np.where(turn < 0, index + 1, 0))) % 2 == 0)
    kept = np.flatnonzero(~np.r_[False, leads[:-1]])
    corners = (turn[kept].clip(0)[:, None] + np.arange(3)) % 3
    return np.c_[np.take_along_axis(triangles[kept], corners, 1), fourth[kept]]


def build_blases(parts: Sequence[Part]) -> list[Blas]:
    """Builds all in one go, as numpy's cost for each call would be most of a small mesh's."""
    by_slot = [[quads(part.mesh.parts[slot]) for slot in part.slots] for part in parts]
    faces = [np.concatenate(each) for each in by_slot]
    corners = np.concatenate([part.mesh.positions[each] for part, each in zip(parts, faces, strict=True)])
    a, b, c, d = corners.transpose(1, 2, 0)
    boxes = np.vstack([-np.minimum(np.minimum(a, b), np.minimum(c, d)), np.maximum(np.maximum(a, b), np.maximum(c, d))])
    boxes, counts = np.ascontiguousarray(boxes), np.array([len(each) for each in faces])
    more = np.repeat([part.has_normals + LAYER_TEXELS * len(part.layers) for part in parts], counts)
    with np.errstate(over="ignore", invalid="ignore"):
        flat = flatten(cluster(boxes, counts), boxes, QUAD_TEXELS + more)
    _fill(flat.texels, flat.payload, corners)
    slots = np.repeat([slot for part in parts for slot in part.slots], [len(x) for each in by_slot for x in each])
    flat.texels[flat.payload - 1, 3] = slots / MAX_SLOTS
    for part, each, starts in zip(parts, faces, np.split(flat.payload, counts.cumsum()[:-1]), strict=True):
        if part.has_normals:
            flat.texels[starts + QUAD_TEXELS] = _packed(part.mesh.normals)[each]
        for index, name in enumerate(part.layers):
            _fill(
                flat.texels, starts + QUAD_TEXELS + part.has_normals + LAYER_TEXELS * index, part.mesh.layer(name)[each]
            )
    bounds = np.maximum.reduceat(boxes, counts.cumsum() - counts, 1).T.reshape(-1, 2, 3) * [[-1], [1]]
    return [Blas(*each) for each in zip(np.split(flat.texels, flat.ends[:-1]), bounds, strict=True)]


def build_tlas(instances: Instances, last: Tlas | None = None) -> Tlas:
    """It refits the `last` one, which must be of the same instances, unless they have moved too far for that."""
    linear, shift = _invertible(instances.matrix[:, :, :3]), instances.matrix[:, :, 3]
    centre = np.einsum("nij,nj->ni", linear, instances.bounds.mean(1)) + shift
    reach = np.einsum("nij,nj->ni", np.abs(linear), instances.bounds[:, 1] - instances.bounds[:, 0]) / 2
    reach += 2e-7 * (np.abs(centre) + reach)  # This allows for the rounding to float32.
    with np.errstate(over="ignore", invalid="ignore"):
        boxes = np.ascontiguousarray(np.hstack([reach - centre, reach + centre]).T, np.float32)
        flat = flatten(last.shape, boxes, INSTANCE_TEXELS) if last else None
        if last and flat and flat.cost <= WORN * last.cost:
            shape, cost = last.shape, last.cost
        else:
            shape = cluster(boxes, np.array([len(shift)]))
            flat = flatten(shape, boxes, INSTANCE_TEXELS)
            cost = flat.cost
        rows = np.zeros((len(shift), INSTANCE_TEXELS, 4), np.float32)
        rows[:, :3, :3], rows[:, :3, 3] = np.linalg.inv(linear), shift
    rows[:, 3, 1::2], rows[:, 3, ::2] = np.divmod(instances.span, TABLE_WIDTH)
    rows[:, 4] = instances.tags
    _fill(flat.texels, flat.payload, rows)
    return Tlas(flat.texels, shape, cost, last is not None and shape is last.shape)


def _packed(normals: Array) -> Array:
    """Packs each as `normal_packed` in glsl/lib/math_lib.glsl does."""
    size = np.abs(normals).sum(1, keepdims=True)
    place = normals[:, :2] / np.maximum(size, 1e-30)
    place = np.where(normals[:, 2:] >= 0, place, (1 - np.abs(place[:, ::-1])) * np.where(place >= 0, 1, -1))
    return np.floor(2047 * place + 2048.5) @ (1, 4096) * (size[:, 0] > 0)


def _invertible(linear: Array) -> Array:
    is_flat = np.abs(np.linalg.det(linear)) < FLATTEST * np.abs(linear).max((1, 2)) ** 3
    u, scale, v = np.linalg.svd(linear[is_flat])
    linear = linear.copy()
    linear[is_flat] = u * np.maximum(scale, FLATTEST * scale[:, :1])[:, None] @ v
    return linear


def _fill(texels: Array, starts: Array, values: Array) -> None:
    for offset, column in enumerate(values.reshape(len(starts), -1, 4).transpose(1, 0, 2)):
        texels[starts + offset] = column
