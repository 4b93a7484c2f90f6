"""True displacement: each vertex is moved by its material's graph, once for each mesh, as in Cycles."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..cached import Cached
from ..geometry.vectors import unit
from ..scene.meshes import mesh_of
from ..scene.snapshot import Array, Geometry, Mesh, Model
from .device import Device
from .graph_library import GraphLibrary, probe_points


def displaced(device: Device, geometry: Geometry) -> Geometry:
    """It waits for the GPU when a displaced mesh or its material has changed."""
    if not any(material.displacement for material in geometry.materials):
        return geometry
    models = list(geometry.models)
    for number, model in enumerate(models):
        graphs = [material.displacement for material in model.materials if material.displacement]
        if graphs and len(instances := np.flatnonzero(geometry.model == number)):
            matrix, object_info = geometry.matrix[instances[0]], geometry.object_info[instances[0]]
            moves = any(graph.uses("point_position") for graph in graphs)
            key = model.materials, matrix[:, : 3 + moves].round(5).tobytes(), object_info.tobytes()
            kept: Cached[Mesh] = device.derived(model.mesh, f"displaced {hash(tuple(g.shape for g in graphs))}", Cached)
            library = partial(GraphLibrary, device, graphs, geometry.origin)
            models[number] = replace(
                model, mesh=kept.get(key, partial(_displaced, model, library, matrix, object_info))
            )
    return geometry if models == list(geometry.models) else replace(geometry, models=tuple(models))


def _displaced(model: Model, make_library: partial[GraphLibrary], matrix: Array, object_info: Array) -> Mesh:
    mesh, library = model.mesh, make_library()
    welded = np.unique(mesh.positions + 0.0, axis=0, return_inverse=True)[1].ravel()
    normals, sums = _normals(mesh, mesh.positions, welded), np.zeros((welded.max() + 1, 4))
    smooth = replace(mesh, normals=normals)
    for slot, triangles in mesh.parts.items():
        if graph := (material := model.material(slot)).displacement:
            used = np.unique(triangles)
            layers = [smooth.layer(name)[used] for name in material.layers]
            offsets = library.evaluate(
                graph, probe_points(mesh.positions[used], normals[used], matrix, object_info, layers)
            )
            np.add.at(sums, welded[used], np.c_[offsets, np.ones(len(used))])
    offsets = (sums[:, :3] / np.maximum(sums[:, 3:], 1))[welded] @ np.linalg.pinv(np.nan_to_num(matrix[:, :3])).T
    positions = (mesh.positions + offsets).astype(np.float32)
    normals = _normals(mesh, positions, welded) * mesh.normals.any(1, keepdims=True)
    return mesh_of(positions, normals, mesh.layers, mesh.parts)


def _normals(mesh: Mesh, positions: Array, welded: Array) -> Array:
    triangles = np.concatenate(list(mesh.parts.values()))
    a, b, c = positions[triangles].astype(float).transpose(1, 0, 2)
    faces, corners = unit(np.cross(b - a, c - a)).repeat(3, 0), welded[triangles].ravel()
    return unit(np.transpose([np.bincount(corners, each, welded.max() + 1) for each in faces.T]))[welded].astype(
        np.float32
    )
