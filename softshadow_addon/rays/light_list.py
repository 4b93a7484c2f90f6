"""All lights in one table, for paths. glsl/lib/light_list_lib.glsl has the layout."""

from collections.abc import Sequence

import numpy as np

from ..constants import LIGHT_LIST_TEXELS, MAX_CANDIDATES
from ..geometry.emitters import point_rows
from ..geometry.receivers import Receivers
from ..gfx.emitters import few_points
from ..gfx.lights import light_rows
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..scene.node_graph import Shape
from ..scene.snapshot import Array, Light, Links
from .sampler import Shot
from .sky import sky_inputs


def light_list(
    lights: Sequence[Light], shot: Shot, first_shape: int, is_weighted: bool = True
) -> tuple[list[str], Inputs, list[Shape]]:
    """Returns the defines and inputs of glsl/rays/light_select_lib.glsl, and the lamps' shapes from `first_shape` on.

    A list that `is_weighted` has several copies of the brighter ones among many lamps.
    """
    scene, world = shot.scene, next((light for light in lights if light.environment), None)
    points = {light: few_points(scene, light.emitter) for light in lights if light.emitter}
    lamps = [light for light in lights if not light.environment and points.get(light, True)]
    copies = np.ones(len(lamps), np.int64)
    if is_weighted and len(lamps) > MAX_CANDIDATES:
        weights = np.sqrt([exposure(lamp, scene, shot.receivers) for lamp in lamps]) + 1e-30
        copies = np.ceil(2 * len(lamps) * weights / weights.sum()).astype(np.int64)
    shapes = list(dict.fromkeys(lamp.graph.shape for lamp in lamps if lamp.graph))
    rows, tail = np.zeros((1 + len(lamps), LIGHT_LIST_TEXELS, 4)), list[Array]()
    rows[:, 7, 2:], rows[:, 8, 0] = -1, -1
    masks: dict[Links | None, int] = {None: -1}

    def append(texels: Array) -> int:
        tail.append(texels)
        return LIGHT_LIST_TEXELS * (1 + int(copies.sum())) + sum(map(len, tail[:-1]))

    for row, light, count in zip(rows, [world, *lamps], [1, *copies], strict=True):
        if light is None:
            continue
        row[:6], row[6] = light_rows(light), (*np.divide(light.color, count), light.casts_shadow)
        row[8, 2] = light.max_bounces
        if some := points.get(light):
            row[7, :2] = append(point_rows(some)), len(some.area)
        for links in (light.receivers, light.blockers):
            if links and links not in masks:
                admitted = scene.admitted(links)
                masks[links] = append(np.pad(admitted, (0, -len(admitted) % 4)).reshape(-1, 4))
        row[7, 2:] = masks[light.receivers], masks[light.blockers]
        if light.graph:
            row[8, :2] = first_shape + shapes.index(light.graph.shape), scene.library.base[light.graph]

    table = scene.device.pool.table(np.concatenate([rows.repeat([1, *copies], 0).reshape(-1, 4), *tail]))
    defines, inputs = sky_inputs(scene.device, world, shot.room) if world else ([], {})
    defines += [*["SKY"] * bool(world), *["MESHES"] * bool(points), *["LINKED"] * (len(masks) > 1)]
    if shapes:
        defines, inputs = [*defines, "LAMP_GRAPH"], inputs | scene.library.inputs
    return defines, inputs | {"lamps": table, "lamp_count": int(copies.sum())}, shapes


def exposure(light: Light, scene: GpuScene, receivers: Receivers) -> float:
    """Roughly the irradiance that it gives to what is seen."""
    points = few_points(scene, light.emitter) if light.emitter else None
    # An emissive mesh's light has the colour of one watt.
    return receivers.exposure(light) * (2 * np.pi * float(points.intensity.sum()) if points else 1.0)
