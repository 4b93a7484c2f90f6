"""What may be kept from one state of the geometry to the next."""

from typing import Any

import numpy as np

from ..scene.snapshot import Array, Flag, Geometry, Material, Rect, View
from .clusters import UNIT_CORNERS
from .vectors import homogeneous

FEW_INSTANCES = 2  # This many are each covered by their octants' boxes, which are tighter than their own.
MARGIN = 3  # A surface shows in the film up to this many pixels away.
_SIDES = np.c_[np.r_[np.eye(3), -np.eye(3)], np.ones(6)]  # They are the planes of clip space.


def only_moved(old: Geometry, new: Geometry) -> bool:
    return old.models == new.models and _has_same_instances(old, new)


def restyled(old: Geometry, new: Geometry) -> dict[int, Material] | None:
    """If the two differ only in places and in materials with the same outline, it returns the new materials by the ids
    of the old."""
    if len(old.models) != len(new.models) or not _has_same_instances(old, new):
        return None
    found: dict[int, Material] = {}
    for before, after in (each for each in zip(old.models, new.models, strict=True) if each[0] is not each[1]):
        if before.mesh is not after.mesh:
            return None
        for one, other in zip(before.used, after.used, strict=True):
            if found.setdefault(id(one), other) is not other or one.outline != other.outline:
                return None
    found = {key: material for key, material in found.items() if key != id(material)}
    return None if found and found.keys() & map(id, new.materials) else found


def _has_same_instances(old: Geometry, new: Geometry) -> bool:
    def collapsed(geometry: Geometry) -> Any:
        return ~(geometry.matrix[:, :, :3].any((1, 2)) & np.isfinite(geometry.matrix).all((1, 2)))

    pairs = ((getattr(old, name), getattr(new, name)) for name in ("model", "flags", "source", "owner"))
    same = all(a is b or np.array_equal(a, b) for a, b in pairs) and (old.bounces is None) == (new.bounces is None)
    same = same and old.object_info.shape == new.object_info.shape
    return same and (old.matrix is new.matrix or np.array_equal(collapsed(old), collapsed(new)))


def looks_the_same(old: Geometry, new: Geometry, to_clip: Array) -> bool:
    """Tells whether two geometries differ only in the places of instances that this view sees in neither."""
    if not (only_moved(old, new) and old.origin == new.origin and np.array_equal(old.object_info, new.object_info)):
        return False
    if old.haze != new.haze:
        return False
    moved = np.flatnonzero((old.matrix != new.matrix).any((1, 2)) & (new.flags & Flag.SEEN > 0))
    return all(are_outside(_boxes(new, moved, each.matrix), to_clip).all() for each in (old, new))


def are_moved(old: Geometry, new: Geometry) -> Array:
    """Tells for each instance whether its place differs, or what its materials know of its object."""
    found: Array = (old.matrix != new.matrix).any((1, 2)) | (old.object_info != new.object_info).any((1, 2))
    return found


def changed_part(geometry: Geometry, old_matrix: Array, view: View) -> Rect:
    """Returns a part of the view that holds all instances that have moved, where they were and where they are."""
    rows = np.flatnonzero((old_matrix != geometry.matrix).any((1, 2)))
    return _around(np.concatenate([_boxes(geometry, rows, each) for each in (old_matrix, geometry.matrix)]), view)


def covering_parts(geometry: Geometry, rows: Array, view: View) -> list[Rect]:
    """Returns a few parts of the view, which together hold the instances in these `rows`."""
    if 0 < len(rows) <= FEW_INSTANCES:
        meshes = (geometry.models[each].mesh for each in geometry.model[rows].tolist())
        groups = np.concatenate(
            [_corners(x.octant_bounds, y) for x, y in zip(meshes, geometry.matrix[rows], strict=True)]
        )
        parts = [_around(box[None], view) for box in groups]
    else:
        parts = [_around(_boxes(geometry, rows, geometry.matrix), view)]
    return [part for part in parts if all(part[2:])]


def _boxes(geometry: Geometry, rows: Array, matrix: Array) -> Array:
    """Returns the corners (n, 8, 3) of the instances in these `rows`, were they placed by that list of matrices."""
    models, model = np.unique(geometry.model[rows], return_inverse=True)
    bounds = np.reshape([geometry.models[each].mesh.bounds for each in models.tolist()], (-1, 2, 3))
    return _corners(bounds[model], matrix[rows])


def _corners(bounds: Array, matrix: Array) -> Array:
    return homogeneous(np.where(UNIT_CORNERS > 0, bounds[:, 1:], bounds[:, :1]), 1) @ matrix.swapaxes(-1, -2)


def _around(boxes: Array, view: View) -> Rect:
    boxes, (x, y, *size) = boxes[~are_outside(boxes, view.to_clip)], view.part
    clip = homogeneous(boxes.reshape(-1, 3), 1) @ view.to_clip.T
    if not len(clip):
        return x, y, 0, 0
    if not (np.isfinite(clip).all() and (clip[:, 3] > 0).all()):
        return view.part
    pixels = (clip[:, :2] / clip[:, 3:] + 1) * view.size / 2
    ends = np.clip([pixels.min(0) - MARGIN, pixels.max(0) + MARGIN + 1], (x, y), np.add((x, y), size))
    (left, bottom), (right, top) = ends.astype(np.int64).tolist()
    return left, bottom, right - left, top - bottom


def motions(old: Array, new: Array) -> tuple[Array, Array]:
    """Returns the rows in which two lists of matrices differ, and what takes a point from the old to the new."""
    rows = np.flatnonzero((old != new).any((1, 2)))
    rows = rows[np.isfinite(old[rows] + new[rows]).all((1, 2))]
    square = np.concatenate([old[rows], np.tile([0, 0, 0, 1], (len(rows), 1, 1))], 1)
    return rows, new[rows] @ np.linalg.pinv(square)


def are_outside(boxes: Array, to_clip: Array) -> Array:
    """Tells for each box (n, 8, 3) whether one plane of the view keeps all its corners out."""
    planes = _SIDES @ to_clip
    heights = planes[:, :3] @ boxes.transpose(2, 1, 0).reshape(3, -1) + planes[:, 3:]
    found: Array = (heights.reshape(6, 8, -1).max(1) < 0).any(0)
    return found
