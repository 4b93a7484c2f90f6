"""Rays through Blender's own scene, for the tools: what lies under the cursor, and what stands before a light."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import bpy
from bpy_extras import view3d_utils
from mathutils import Vector, interpolate

MOST_SURFACES = 16  # A ray passes through this many that do not count.
SUN_DISTANCE = 1e5  # A ray to a sun or the sky is this long.
HAIR = 1e-4  # A ray goes on this share of its way past a surface.


@dataclass(frozen=True)
class Spot:
    """A point that the viewport sees. Its normal is the smooth one, on the viewer's side."""

    origin: Vector
    point: Vector
    normal: Vector
    obj: Any

    @property
    def to_eye(self) -> Vector:
        return (self.origin - self.point).normalized()


def _cast(context: bpy.types.Context, origin: Vector, way: Vector, reach: float, counts: Callable[[Any], bool]) -> Any:
    """Returns the point, the face's normal and index, the object and its matrix, or None."""
    depsgraph, start = context.evaluated_depsgraph_get(), origin
    for _ in range(MOST_SURFACES):
        found, *hit = context.scene.ray_cast(depsgraph, start, way, distance=max(reach - (start - origin).length, 0))
        if not found:
            return None
        if counts(hit[3].original):
            return hit
        start = hit[0] + way * HAIR * max((hit[0] - origin).length, 1)
    return None


def spot_under(context: bpy.types.Context, event: bpy.types.Event, counts: Callable[[Any], bool]) -> Spot | None:
    for region in context.area.regions:
        at = (event.mouse_x - region.x + 0.5, event.mouse_y - region.y + 0.5)
        if region.type == "WINDOW" and 0 <= at[0] < region.width and 0 <= at[1] < region.height:
            break
    else:
        return None
    origin = view3d_utils.region_2d_to_origin_3d(region, region.data, at)
    way, space = view3d_utils.region_2d_to_vector_3d(region, region.data, at), context.space_data
    hit = _cast(
        context, origin, way, 1e30, lambda x: counts(x) and x.visible_camera and x.visible_in_viewport_get(space)
    )
    if hit is None:
        return None
    point, face, index, obj, matrix = hit
    normal = _smooth_normal(obj.evaluated_get(context.evaluated_depsgraph_get()), matrix, index, point, face)
    return Spot(origin, point, -normal if face.dot(way) > 0 else normal, obj.original)


def _smooth_normal(obj: Any, matrix: Any, index: int, point: Vector, face: Vector) -> Vector:
    """It is the face's own where the face is not one of the object's mesh, as on an instance that its nodes make."""
    if obj.type != "MESH" or index >= len(obj.data.polygons):
        return face
    mesh, polygon, to_world = obj.data, obj.data.polygons[index], matrix.to_3x3().inverted_safe().transposed()
    if abs((to_world @ polygon.normal).normalized().dot(face)) < 0.9:
        return face
    weights = interpolate.poly_3d_calc([matrix @ mesh.vertices[each].co for each in polygon.vertices], point)
    normals = (mesh.corner_normals[corner].vector * x for corner, x in zip(polygon.loop_indices, weights, strict=True))
    normal = (to_world @ sum(normals, Vector())).normalized()
    return -normal if normal.dot(face) < 0 else normal


def blocker(
    context: bpy.types.Context, point: Vector, normal: Vector, ends: Iterable[Vector], ignored: list[Any]
) -> str:
    """Returns the name of the object that stops most of the rays from a point to these ends on a light, if any does."""
    names: Counter[str] = Counter()
    for end in ends:
        start = point + normal * HAIR * max(point.length, 1)
        if (way := end - start).dot(normal) > 0:
            hit = _cast(
                context, start, way.normalized(), 0.999 * way.length, lambda x: x not in ignored and x.visible_shadow
            )
            names.update([hit[3].original.name] if hit else [])
    return names.most_common(1)[0][0] if names else ""
