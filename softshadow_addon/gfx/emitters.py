"""Emissive meshes on the GPU. Their points are spread once, and follow the mesh when it moves."""

from dataclasses import replace

import numpy as np

from ..geometry import emitters
from ..geometry.emitters import Points
from ..geometry.receivers import Receivers
from ..scene.snapshot import Array, Emitter, Flag, Light, Material, Mesh, vec3
from .device import block
from .graph_library import points_within
from .meshes import GpuScene
from .program import Inputs

CLEARANCE = 0.05  # It is a share of the lamp's shorter half side.


def fitted_lamps(scene: GpuScene, light: Light, receivers: Receivers) -> list[Light]:
    emitter = light.emitter
    assert emitter
    if (few := few_points(scene, emitter)) is None:
        return []
    groups = scene.device.derived(emitter.body, "groups", lambda: emitters.grouped(few))
    light = light if light.has_highlights else replace(light, rays=light.rays & Flag.DIFFUSE.value)
    return emitters.fit_lamps(light, few, groups, receivers)


def is_softbox(scene: GpuScene, emitter: Emitter) -> bool:
    """Tells if one rectangle looks like the mesh, even in a mirror."""

    def decide() -> bool:
        materials = [model.material(slot) for model in emitter.body.models for slot in model.mesh.parts]
        points = few_points(scene, emitter)
        return all(x.emission and x.emission.constant() for x in materials) and bool(
            points and emitters.is_panel(points)
        )

    return scene.device.derived(emitter.body, "is softbox", decide)


def softbox_lamps(scene: GpuScene, light: Light, receivers: Receivers) -> list[Light]:
    """Returns a softbox's lamps, a little in front of its mesh, which would else stop the shadow rays."""
    return [
        replace(lamp, position=vec3(lamp.position + np.multiply(lamp.direction, CLEARANCE * min(lamp.half_size))))
        for lamp in fitted_lamps(scene, light, receivers)
    ]


def is_dark(scene: GpuScene, light: Light) -> bool:
    """Tells if it is a mesh that turns out to emit nothing."""
    return light.emitter is not None and _points(scene, light.emitter) is None


def few_points(scene: GpuScene, emitter: Emitter) -> Points | None:
    """Returns a small sample of the emitter's points, or None if it is dark."""
    if (points := _points(scene, emitter)) is None:
        return None
    few = scene.device.derived(emitter.body, "few", lambda: emitters.few(points))
    return scene.device.derived(emitter, "few", lambda: few.moved(emitter.matrix))


def emitter_inputs(scene: GpuScene, emitter: Emitter) -> Inputs:
    """Returns the inputs of glsl/lib/patch_lib.glsl. The emitter must not be dark."""

    def upload() -> Inputs:
        points = _points(scene, emitter)
        assert points
        points = points.moved(emitter.matrix)
        table = scene.device.pool.table(emitters.point_rows(points))
        return {"patches": block(emitters.patch_rows(points)), "sources": table, "source_count": len(points.instance)}

    return scene.device.derived(emitter, "inputs", upload)


def _points(scene: GpuScene, emitter: Emitter) -> Points | None:
    def emit(material: Material, mesh: Mesh, instances: Array, triangles: Array, weights: Array) -> Array:
        assert material.emission
        tint = np.array(dict(emitter.body.tints)[material.tint_key])
        if color := material.emission.constant():
            return np.tile(tint * color, (len(instances), 1))
        where = emitter.matrix[instances], emitter.body.object_info[instances]
        return tint * scene.library.evaluate(
            material.emission, points_within(mesh, material.layers, triangles, weights, *where)
        )

    return scene.device.derived(emitter.body, "points", lambda: emitters.spread_points(emitter, emit))
