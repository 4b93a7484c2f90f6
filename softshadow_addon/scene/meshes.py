"""Evaluated meshes as arrays."""

import hashlib
from typing import Any

import bpy
import numpy as np

from .snapshot import Array, Mesh


def read_mesh(obj: bpy.types.Object, uv_map: str | None) -> Mesh | None:
    """None if it has no faces. UVs are read unless `uv_map` is None; "" is the map that renders use."""
    if obj.data.is_editmode:  # The evaluated mesh is then an empty wrapper around the BMesh.
        try:
            return _read(obj.to_mesh(), uv_map)
        finally:
            obj.to_mesh_clear()
    original = obj.original
    if (
        original.mode == "SCULPT"
        and not original.data.shape_keys
        and not any(each.show_viewport for each in original.modifiers)
    ):
        return _read(original.data, uv_map)  # Blender then draws the strokes without evaluating the mesh.
    return _read(obj.data, uv_map)


def _values(collection: Any, name: str, width: int, dtype: type = np.float32) -> Array:
    values: Array = np.empty(len(collection) * width, dtype)
    collection.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def _read(mesh: bpy.types.Mesh | None, uv_map: str | None) -> Mesh | None:
    if mesh is None or not len(mesh.polygons):
        return None
    positions = _values(mesh.attributes["position"].data, "vector", 3)
    corner_vertex = _values(mesh.attributes[".corner_vert"].data, "value", 1, np.int32)
    corners = _values(mesh.loop_triangles, "loops", 3, np.int32)

    per_corner = {}
    if mesh.normals_domain == "CORNER":
        per_corner["normals"] = _values(mesh.corner_normals, "vector", 3)
    if uv_map is not None:
        layer = mesh.uv_layers.get(uv_map) or next((each for each in mesh.uv_layers if each.active_render), None)
        per_corner["uv"] = _values(layer.uv, "vector", 2) if layer else np.zeros((len(corner_vertex), 2), np.float32)
    smooth = mesh.normals_domain == "POINT"
    per_vertex = {
        "positions": positions,
        "normals": _values(mesh.vertex_normals, "vector", 3) if smooth else np.zeros_like(positions),
    }
    if per_corner:
        kept, new_vertex = _split_vertices(corner_vertex, list(per_corner.values()))
        per_vertex = {name: values[corner_vertex[kept]] for name, values in per_vertex.items()}
        per_vertex |= {name: values[kept] for name, values in per_corner.items()}
        corner_vertex = new_vertex

    triangles, slots = corner_vertex[corners], _material_slots(mesh)
    if not np.isfinite(per_vertex["positions"]).all():
        sound = np.isfinite(per_vertex["positions"][triangles]).all((1, 2))
        triangles, slots = triangles[sound], None if slots is None else slots[sound]
        per_vertex = {name: np.nan_to_num(values, posinf=0, neginf=0) for name, values in per_vertex.items()}
    if not len(triangles):
        return None
    parts = {0: triangles} if slots is None else {int(slot): triangles[slots == slot] for slot in np.unique(slots)}

    digest = hashlib.sha1(repr([(slot, len(part)) for slot, part in parts.items()]).encode(), usedforsecurity=False)
    for values in (*per_vertex.values(), *parts.values()):
        digest.update(np.ascontiguousarray(values).data)
    return Mesh(per_vertex["positions"], per_vertex["normals"], per_vertex.get("uv"), parts, digest.digest())


def _material_slots(mesh: bpy.types.Mesh) -> Array | None:
    """Each triangle's slot, or None if all use the first."""
    attribute = mesh.attributes.get("material_index")
    if attribute is None or attribute.domain != "FACE" or attribute.data_type != "INT":
        return None
    slots = _values(attribute.data, "value", 1, np.int32).clip(0)
    return slots[_values(mesh.loop_triangle_polygons, "value", 1, np.int32)] if slots.any() else None


def _split_vertices(corner_vertex: Array, attributes: list[Array]) -> tuple[Array, Array]:
    """One corner per GPU vertex, and each corner's GPU vertex.

    Corners that agree with one chosen corner of their vertex share it. That welds all but the seams, without a sort.
    """
    corners = np.arange(len(corner_vertex), dtype=np.int32)
    chosen = np.zeros(corner_vertex.max() + 1, np.int32)
    chosen[corner_vertex] = corners
    leader = chosen[corner_vertex]
    for values in attributes:
        leader = np.where((values == values[leader]).all(1), leader, corners)
    leads = leader == corners
    return np.flatnonzero(leads), (np.cumsum(leads, dtype=np.int32) - 1)[leader]
