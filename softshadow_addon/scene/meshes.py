"""Evaluated meshes as arrays."""

import hashlib
from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from .mesh_traits import island_numbers, pointiness
from .snapshot import Array, Mesh

WELD_ROUNDS = 3  # A vertex on a seam is welded on this many of its sides.
NORMAL_ROUNDING = 2e-3  # Blender stores a custom normal in each corner's own space, which rounds it by up to this.
_FIELDS = {  # Each type of attribute has a property, which is so many numbers of a type.
    "FLOAT": ("value", 1, np.float32),
    "INT": ("value", 1, np.int32),
    "BOOLEAN": ("value", 1, np.bool_),
    "FLOAT2": ("vector", 2, np.float32),
    "FLOAT_VECTOR": ("vector", 3, np.float32),
    "FLOAT_COLOR": ("color", 4, np.float32),
    "BYTE_COLOR": ("color", 4, np.float32),
}


def read_mesh(obj: bpy.types.Object, layers: Sequence[str]) -> Mesh | None:
    """Returns None without faces. A layer is an attribute's name, ":uv:" with a map's or none, ":color",
    ":generated", ":pointiness" or ":island"."""
    if obj.data.is_editmode:  # The evaluated mesh is then an empty wrapper around the BMesh.
        try:
            return _read(obj.to_mesh(), layers)
        finally:
            obj.to_mesh_clear()
    original = obj.original
    if (
        original.mode == "SCULPT"
        and not original.data.shape_keys
        and not any(each.show_viewport for each in original.modifiers)
    ):
        return _read(original.data, layers)  # Blender then draws the strokes without evaluating the mesh.
    return _read(obj.data, layers)


def values_of(collection: Any, name: str, width: int, dtype: type = np.float32) -> Array:
    values: Array = np.empty(len(collection) * width, dtype)
    collection.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def mesh_of(positions: Array, normals: Array, layers: dict[str, Array], parts: dict[int, Array]) -> Mesh:
    about = [(slot, len(part)) for slot, part in parts.items()], list(layers)
    digest = hashlib.sha1(repr(about).encode(errors="replace"), usedforsecurity=False)
    for values in (positions, normals, *layers.values(), *parts.values()):
        digest.update(np.ascontiguousarray(values).data)
    return Mesh(positions, normals, layers, parts, digest.digest())


def _layer(mesh: bpy.types.Mesh, name: str) -> tuple[str, Array] | None:
    """Returns a layer's domain, and four numbers for each vertex or corner."""
    if name == ":generated":
        size = np.array(mesh.texspace_size, np.float32)
        place = (values_of(mesh.vertices, "undeformed_co", 3) - np.array(mesh.texspace_location, np.float32)) / 2
        return "POINT", _four(place / np.where(size, size, np.inf) + 0.5)
    if name in (":pointiness", ":island"):
        edges = values_of(mesh.edges, "vertices", 2, np.int32)
        if name == ":island":
            return "POINT", _four(island_numbers(edges, len(mesh.vertices)))
        positions = np.nan_to_num(values_of(mesh.attributes["position"].data, "vector", 3))
        return "POINT", _four(pointiness(positions, values_of(mesh.vertex_normals, "vector", 3), edges))
    if name == ":uv:":
        name = next((each.name for each in mesh.uv_layers if each.active_render), "")
    elif name == ":color":
        name = mesh.color_attributes.default_color_name
    attribute = mesh.attributes.get(name.removeprefix(":uv:"))
    if attribute is None or attribute.domain == "EDGE" or (values := four_numbers_of(attribute)) is None:
        return None
    if attribute.domain == "FACE":
        return "CORNER", values.repeat(values_of(mesh.polygons, "loop_total", 1, np.int32), 0)
    return attribute.domain, values


def four_numbers_of(attribute: Any) -> Array | None:
    """Returns None for a type that no shader reads."""
    return _four(values_of(attribute.data, *field)) if (field := _FIELDS.get(attribute.data_type)) else None


def _four(values: Array) -> Array:
    four = np.tile(np.array([0, 0, 0, 1], np.float32), (len(values), 1))
    four[:, : 3 if values.ndim == 1 else values.shape[1]] = values[:, None] if values.ndim == 1 else values
    return four


def _read(mesh: bpy.types.Mesh | None, layers: Sequence[str]) -> Mesh | None:
    if mesh is None or not len(mesh.polygons):
        return None
    positions = values_of(mesh.attributes["position"].data, "vector", 3)
    corner_vertex = values_of(mesh.attributes[".corner_vert"].data, "value", 1, np.int32)
    corners = values_of(mesh.loop_triangles, "loops", 3, np.int32)

    smooth = mesh.normals_domain == "POINT"
    per_vertex = {
        ":position": positions,
        ":normal": values_of(mesh.vertex_normals, "vector", 3) if smooth else np.zeros_like(positions),
    }
    per_corner = {":normal": values_of(mesh.corner_normals, "vector", 3)} if mesh.normals_domain == "CORNER" else {}
    for name in layers:
        if found := _layer(mesh, name):
            (per_vertex if found[0] == "POINT" else per_corner)[name] = found[1]
    if per_corner:
        kept, new_vertex = _split_vertices(corner_vertex, per_corner)
        per_vertex = {name: values[corner_vertex[kept]] for name, values in per_vertex.items()}
        per_vertex |= {name: values[kept] for name, values in per_corner.items()}
        corner_vertex = new_vertex

    triangles, slots = corner_vertex[corners], _material_slots(mesh)
    if not np.isfinite(per_vertex[":position"]).all():
        sound = np.isfinite(per_vertex[":position"][triangles]).all((1, 2))
        triangles, slots = triangles[sound], None if slots is None else slots[sound]
        per_vertex = {name: np.nan_to_num(values, posinf=0, neginf=0) for name, values in per_vertex.items()}
    if not len(triangles):
        return None
    parts = {0: triangles} if slots is None else {int(slot): triangles[slots == slot] for slot in np.unique(slots)}
    return mesh_of(per_vertex.pop(":position"), per_vertex.pop(":normal"), per_vertex, parts)


def _material_slots(mesh: bpy.types.Mesh) -> Array | None:
    """Returns each triangle's slot, or None if all use the first."""
    attribute = mesh.attributes.get("material_index")
    if attribute is None or attribute.domain != "FACE" or attribute.data_type != "INT":
        return None
    slots = values_of(attribute.data, "value", 1, np.int32).clip(0)
    return slots[values_of(mesh.loop_triangle_polygons, "value", 1, np.int32)] if slots.any() else None


def _split_vertices(corner_vertex: Array, attributes: dict[str, Array]) -> tuple[Array, Array]:
    """Returns one corner for each GPU vertex, and each corner's GPU vertex.

    Corners that agree with one chosen corner of their vertex share it, and the rest choose again. That needs no sort.
    """
    corners = left = np.arange(len(corner_vertex), dtype=np.int32)
    leader, chosen = corners.copy(), np.zeros(corner_vertex.max() + 1, np.int32)
    for _ in range(WELD_ROUNDS):
        chosen[corner_vertex[left]] = left
        others, agrees = chosen[corner_vertex[left]], np.ones(len(left), bool)
        for name, values in attributes.items():
            for column in np.abs(values.take(left, 0) - values.take(others, 0)).T:
                agrees &= column <= NORMAL_ROUNDING * (name == ":normal")
        leader[left[agrees]], left = others[agrees], left[~agrees]
    leads = leader == corners
    return np.flatnonzero(leads), (np.cumsum(leads, dtype=np.int32) - 1)[leader]
