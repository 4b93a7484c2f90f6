"""Shining meshes on the GPU. Their points are spread once, and follow the mesh when it moves."""

import numpy as np

from ..geometry import emitters
from ..geometry.emitters import Points
from ..geometry.receivers import Receivers
from ..scene.snapshot import Array, Emitter, Light, Mesh, Surface
from .device import block
from .graphs import probe_points
from .meshes import GpuScene
from .program import Inputs


def fitted_lamps(scene: GpuScene, light: Light, receivers: Receivers) -> list[Light]:
    emitter = light.emitter
    assert emitter
    if (points := _points(scene, emitter)) is None:
        return []
    few = scene.device.derived(emitter.body, "few", lambda: emitters.few(points)).moved(emitter.matrix)
    groups = scene.device.derived(emitter.body, "groups", lambda: emitters.grouped(few))
    return emitters.fit_lamps(light, few, groups, receivers)


def emitter_inputs(scene: GpuScene, emitter: Emitter) -> Inputs:
    """Of glsl/lib/patch_lib.glsl, for one that has fitted lamps."""

    def upload() -> Inputs:
        points = _points(scene, emitter)
        assert points
        points = points.moved(emitter.matrix)
        table = scene.device.pool.table(emitters.point_rows(points))
        return {"patches": block(emitters.patch_rows(points)), "sources": table, "source_count": len(points.instance)}

    return scene.device.derived(emitter, "inputs", upload)


def _points(scene: GpuScene, emitter: Emitter) -> Points | None:
    def emit(surface: Surface, mesh: Mesh, instances: Array, triangles: Array, weights: Array) -> Array:
        assert surface.emission
        if color := surface.emission.constant():
            return np.tile(color, (len(instances), 1))
        a, b, c = mesh.positions[triangles].transpose(1, 0, 2)
        local, *layers = (
            np.einsum("nc,nci->ni", weights, values[triangles])
            for values in (mesh.positions, *map(mesh.layer, surface.layers))
        )
        where = emitter.matrix[instances], emitter.body.about[instances]
        return scene.library.evaluate(surface.emission, probe_points(local, np.cross(b - a, c - a), *where, layers))

    return scene.device.derived(emitter.body, "points", lambda: emitters.spread_points(emitter, emit))
